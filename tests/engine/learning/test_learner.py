import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.learning import schedule
from ownvoice.learning.guard import Guard, Trial, expected_errors, is_worse
from ownvoice.learning.learner import Learner
from ownvoice.learning.supervision import Supervision
from ownvoice.learning.training import Training
from ownvoice.learning.validator import CorrectionValidator
from ownvoice.models.whisper.gradient import GradientGraph
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe
from ownvoice.recognition.files import transcribe
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from speech import RATE, SENTENCES, says

QUICK = Recipe(passes=1, views=False)


@pytest.fixture
def personal():
    return AdaptedModel("new", create=True, model="tiny")


def trials_of(model, clips):
    units = [np.array([*model.tokens.encode(c.text), model.tokens.end]) for c in clips]
    return [*map(Trial, [cepstra_of(read_file(c.path), "mfcc") for c in clips], units)]


def learn(personal, utterances, recipe=QUICK):
    for each in utterances:
        personal.store(each)
    return Learner(personal.stock, personal.profile, recipe).learn()


def test_transcripts_lower_the_errors_on_other_sentences(ada, tiny, clips):
    # Tokens, not words: on ten sentences, one that tiny garbles would decide the word errors.
    before, after = (
        expected_errors(model, trials_of(tiny, clips[14:])).mean()
        for model in (tiny, AdaptedModel(ada).refresh())
    )
    assert after < 0.85 * before


@pytest.mark.slow
def test_plain_transcripts_cost_neither_case_nor_punctuation(personal):
    assert learn(
        personal, [Utterance(speak(s), s.lower().strip(".")) for s in SENTENCES[:3]], Recipe()
    ).version
    assert transcribe(personal.refresh(), [speak(SENTENCES[3])]).text == SENTENCES[3]


@pytest.mark.slow
def test_the_guard_refuses_a_ruined_student_and_the_profile_stays(ada, clips):
    personal = AdaptedModel(ada)
    outcome = learn(
        personal,
        [Utterance(read_file(c.path), c.text) for c in clips[14:18]],
        Recipe(passes=1, rate=0.2),
    )
    assert outcome.version is None
    assert personal.profile.versions.current().number == 1
    assert "rose" in personal.profile.versions.refusals()[-1][1]


@pytest.mark.slow
def test_the_guard_refuses_what_is_worse_for_the_user_alone(ada, tiny, clips):
    personal = AdaptedModel(ada).refresh()
    trials = trials_of(tiny, clips[:9])
    guard = Guard(tiny, 0.015)
    assert guard.judge(personal, trials, expected_errors(tiny, trials)).accepted
    verdict = guard.judge(tiny, trials, expected_errors(personal, trials))
    assert not verdict.accepted
    assert "held-out" in verdict.summary


@pytest.mark.slow
def test_held_out_speech_is_labelled_before_the_candidate_could_label_it(personal, monkeypatch):
    monkeypatch.setattr(schedule, "_HELD_OUT_EVERY", 2)
    utterances = [Utterance(speak(sentence)) for sentence in SENTENCES]
    learn(personal, utterances, Recipe(passes=1, views=False, rate=0.2, all_voices=True))
    assert "held-out" in personal.profile.versions.refusals()[0][1]


def test_a_learner_that_resumes_starts_from_the_version_as_it_is(ada):
    personal = AdaptedModel(ada)
    stored = personal.profile.versions.adapters(1)
    audio = personal.profile.utterances.samples
    resumed = Training(
        personal.stock, QUICK, stored, audio, CorrectionValidator(personal.stock, audio)
    ).candidate()
    for name, values in stored.items():
        np.testing.assert_allclose(resumed[name], values, rtol=1e-5)


def test_noise_is_not_worse_but_a_steady_rise_and_nan_are():
    before = np.full(4, 0.3)
    assert not is_worse(before, np.array([0.2, 0.45, 0.25, 0.4]), 0.01)
    assert is_worse(before, np.array([0.33, 0.34, 0.33, 0.35]), 0.01)
    assert is_worse(before, np.array([0.3, 0.3, 0.3, 0.95]), 0.01)
    assert is_worse(before, np.full(4, np.nan), 0.01)


@pytest.mark.slow
def test_a_swapped_transcript_is_not_believed(personal):
    texts = [SENTENCES[0], SENTENCES[3], SENTENCES[2]]
    outcome = learn(
        personal, [Utterance(speak(s), t) for s, t in zip(SENTENCES, texts, strict=False)]
    )
    assert outcome.misfits == 1
    assert says(transcribe(personal.refresh(), [speak(SENTENCES[1])]).text, SENTENCES[1])


def test_a_guest_changes_nothing_of_the_owners_adapters(ada):
    personal = AdaptedModel(ada)
    outcome = learn(personal, [Utterance(speak(sentence)) for sentence in SENTENCES])
    assert (outcome.other_voices, outcome.version) == (len(SENTENCES), None)
    assert sum(each.guest for each in personal.profile.utterances.all()) == len(SENTENCES)


@pytest.mark.slow
def test_each_utterance_is_learnt_in_its_own_language(personal, monkeypatch):
    prompts, gradient = set(), GradientGraph.gradient
    monkeypatch.setattr(
        GradientGraph, "gradient", lambda *given: prompts.add(tuple(given[5])) or gradient(*given)
    )
    said = [(SENTENCES[0], "en"), ("Hotel, Taxi.", "de")]
    learn(personal, [Utterance(speak(t), t, corrected=True, language=name) for t, name in said])
    assert prompts == {tuple(personal.stock.with_language(n).tokens.prompt) for n in ("en", "de")}


def test_a_gain_in_one_language_does_not_excuse_a_loss_in_another(tiny, clips):
    trials = [
        each._replace(language=name)
        for each, name in zip(trials_of(tiny, clips[:4]), ["en", "en", "de", "de"], strict=True)
    ]
    before = expected_errors(tiny, trials) + np.array([0.3, 0.3, -0.1, -0.1])
    assert not Guard(tiny, 1).judge(tiny, trials, before).accepted


def test_noise_teaches_nothing(personal):
    noise = np.random.default_rng(0).normal(0, 0.05, 2 * RATE).astype(np.float32)
    assert learn(personal, [Utterance(noise)], Recipe()).version is None


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "prefix"), [("lin", "encoder.input"), ("decoder", "decoder.")])
def test_only_the_chosen_adapters_are_learnt(personal, kind, prefix):
    recipe = Recipe(adapters=(kind,), targets=("ct", "kld"), passes=1)
    adapters = personal.profile.versions.adapters(
        learn(personal, [Utterance(speak(SENTENCES[0]), SENTENCES[0])], recipe).version
    )
    assert adapters
    assert all(name.startswith(prefix) and values.any() for name, values in adapters.items())


@pytest.mark.parametrize(("language", "adapted"), [("en", False), ("de", True)])
def test_the_decoder_is_adapted_outside_english(tiny, language, adapted):
    _, rates = tiny.with_language(language).trainer(Recipe()).prepare({}, [])
    assert any(name.startswith("decoder.") for name in rates) == adapted


@pytest.mark.parametrize(("rover", "count"), [(False, 3), (True, 1)])
def test_supervisions_are_all_kept_or_voted_into_one(tiny, rover, count):
    other, unrelated = "Please close the windows before you leave.", SENTENCES[1]
    supervision = Supervision(tiny, Recipe(supervisors=("self", "plp", "texts"), rover=rover))
    labels = supervision.of_speech(speak(SENTENCES[0]), tiny, texts=(other, unrelated))
    texts = [tiny.tokens.decode(each.units[:-1]) for each in labels]
    assert len(texts) == count
    assert says(texts[0], SENTENCES[0])
    assert (other in texts) != rover
