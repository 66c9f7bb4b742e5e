"""The random Parakeet writes nonsense, so these tests are of everything but its words."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from ownvoice import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.models.examples import Label, SparsePosteriors, TrainingExample
from ownvoice.models.loading import open_model
from ownvoice.models.parakeet.network import ParakeetNetwork
from ownvoice.models.parakeet.spellings import as_listed
from ownvoice.models.parakeet.tokens import ParakeetTokens
from ownvoice.recipe import Recipe
from ownvoice.results import Final, Word
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES, silence


def favouring(monkeypatch, bonus):
    """Let the tokens that `bonus` gives a number for win by that much more."""
    allowed = ParakeetTokens.allowed

    def biased(self, scores, position):
        extra = [bonus(piece, position) for piece in (*self.table.pieces, None)]
        return allowed(self, scores + np.array(extra, np.float32), position)

    monkeypatch.setattr(ParakeetTokens, "allowed", biased)


@pytest.mark.parametrize(
    ("language", "letters"), [("en", "[a-zA-Z\u00e9]+"), ("ru", "[\u0434\u0436]+")]
)
def test_only_the_script_of_the_language_is_written(exact, monkeypatch, language, letters):
    favouring(monkeypatch, lambda piece, _: {"\u03bb": 60, "\u0434": 30, "e": 20}.get(piece, 0))
    text = exact.with_language(language).listener()(speak(SENTENCES[0])).text
    assert re.fullmatch(letters, "".join(filter(str.isalpha, text)))


def test_a_language_that_it_lacks_is_refused_with_those_that_it_has(exact):
    with pytest.raises(OwnvoiceError, match=r'no language "ja".*de, el, en'):
        exact.with_language("ja")


def test_a_character_without_a_token_never_becomes_the_unknown_one(exact):
    tokens = exact.tokenizer
    found = tokens.encode('It\u2019s (Zo\u00eb); "R&D" <pad> \u4e2d')
    assert tokens.decode(found) == "It's Zoe, R D pad"
    assert min(found) > 2


def test_utterances_in_a_batch_get_the_words_and_times_that_they_get_alone(exact):
    utterances = [(speak(text), 10.0 * n) for n, text in enumerate(SENTENCES[:3])]
    alone = [exact.listener(start_s)(samples) for samples, start_s in utterances]
    together = exact.recognize_all(utterances)
    for own, other, (samples, start_s) in zip(alone, together, utterances, strict=True):
        assert own.text == other.text != ""
        times = [time for word in other.words for time in (word.start, word.end)]
        assert times == [time for word in own.words for time in (word.start, word.end)]
        assert times == sorted(times)
        assert start_s <= times[0] and times[-1] <= start_s + len(samples) / 16000 + 0.01


def test_partial_texts_do_not_encode_a_long_utterance_again_and_again(exact, monkeypatch):
    favouring(monkeypatch, lambda piece, at: 30 * (piece == ("\u2581", "a")[at % 2]))
    frames, encode_all = [], ParakeetNetwork.encode_all

    def counted(self, utterances):
        frames.extend(map(len, utterances))
        return encode_all(self, utterances)

    monkeypatch.setattr(ParakeetNetwork, "encode_all", counted)
    samples, listen = np.concatenate([speak(each) for each in SENTENCES * 2]), exact.listener()
    for end in range(16000, len(samples), 16000):
        listen(samples[:end], partial=True)
    assert len(samples) > 16 * 16000 and max(frames) < 800
    assert listen(samples).text == exact.listener()(samples).text


class Companion(Model):
    language, frontend = "en", "mfcc"

    def __init__(self, text):
        self.text = text

    def listener(self, start_s=0):
        words = tuple(Word(each, start_s, start_s + 1, 0.5) for each in self.text.split())
        return lambda samples, partial=False: Final(self.text, words)


@pytest.mark.parametrize(("other", "written"), [("Close it.", "Close it."), ("\u0434\u0430", "")])
def test_speech_without_a_text_gets_a_second_opinion(exact, monkeypatch, other, written):
    favouring(monkeypatch, lambda piece, _: 100 * (piece is None))
    helped = exact.with_network(replace(exact.network, open_companion=lambda: Companion(other)))
    assert exact.listener()(speak(SENTENCES[0])).text == ""
    assert helped.listener()(speak(SENTENCES[0])).text == written


def test_a_new_version_loads_no_weights(exact):
    session = exact.load().network.graphs.session("encoder")
    adapters, _ = exact.trainer(Recipe()).prepare({}, [])
    merged = exact.merged(adapters)
    assert merged.network.graphs.session("encoder") is session
    assert merged.network.unmerged().adapters == {}


@pytest.mark.slow
def test_the_real_model_writes_whole_cut_and_padded_speech():
    model = open_model("parakeet", threads=1, language="en,de")
    speech = [speak(each) for each in SENTENCES]
    finals = model.recognize_all([(each, 0) for each in speech])
    assert [each.text for each in finals] == SENTENCES
    assert {each.language for each in finals} == {"en"}
    for samples, final in zip(speech, finals, strict=True):
        second, last = final.words[1], final.words[-1]
        cut = samples[round(16000 * (second.start + 0.1)) : round(16000 * (last.start + 0.15))]
        inner = " ".join(word.text for word in final.words[2:-1])
        assert inner.lower() in model.listener()(cut).text.lower()
    padded = model.listener()(np.concatenate([silence(4), speech[0], silence(4)]))
    assert padded.text == SENTENCES[0]
    assert abs(padded.words[-1].start - 4 - finals[0].words[-1].start) < 0.25
    assert all(a.end <= b.start for a, b in itertools.pairwise(padded.words))


@pytest.mark.parametrize(("text", "is_taught"), [("yes", False), ("Yes.", True)])
def test_a_text_that_is_left_open_does_not_teach_where_texts_end(
    exact, monkeypatch, text, is_taught
):
    favouring(monkeypatch, lambda piece, _: 100 * (piece is None))
    found = exact.align(exact.features(speak("Yes.")), text, trusted=True)
    trust = np.broadcast_to(found.confidence, len(found.units))
    assert trust[:-1].all() and bool(trust[-1]) == is_taught


def test_speech_in_doubt_is_heard_again_with_the_starter_but_not_by_a_learnt_model(
    exact, monkeypatch
):
    rng, samples = np.random.default_rng(0), speak(SENTENCES[0])
    identity, _ = exact.trainer(Recipe()).prepare({}, [])
    starter = {n: v + rng.normal(0, 0.2, v.shape).astype(np.float32) for n, v in identity.items()}
    stock, started = (each.listener()(samples).words for each in (exact, exact.merged(starter)))
    monkeypatch.setattr("ownvoice.models.parakeet.network.shipped_starter", lambda *_: starter)
    assert exact.listener()(samples).words == started != stock
    assert exact.merged(identity).listener()(samples).words == stock


def test_commands_are_searched_with_the_starter_where_the_speech_is_in_doubt(exact, monkeypatch):
    rng, samples = np.random.default_rng(0), speak("Show numbers.")
    identity, _ = exact.trainer(Recipe()).prepare({}, [])
    starter = {n: v + rng.normal(0, 0.2, v.shape).astype(np.float32) for n, v in identity.items()}
    models = (exact, exact.merged(starter))
    stock, started = (each.closed_search(samples).score("Yes.") for each in models)
    monkeypatch.setattr("ownvoice.models.parakeet.network.shipped_starter", lambda *_: starter)
    assert exact.closed_search(samples).score("Yes.") == started != stock


@pytest.mark.parametrize(("posterior", "has_noise"), [(0.99, True), (0.1, False)])
def test_each_true_text_is_trained_on_and_one_that_is_right_is_made_hard(
    exact, posterior, has_noise
):
    trainer = exact.trainer(Recipe())
    scores = np.log(np.tile([posterior, 1 - posterior], (3, 1)), dtype=np.float32)
    features = exact.features(speak("Yes."))
    units, trust = np.zeros(3, np.int64), np.ones(3, np.float32)
    labels = [Label(units, trust, SparsePosteriors.of(scores)) for _ in range(20)]
    examples = [TrainingExample(features, each) for each in labels]
    _, batches = trainer.batches(examples, np.random.default_rng(0))
    assert sum(map(len, batches)) == 20
    assert bool(trainer.augmentation_of_true(labels[0]).noise_chance) == has_noise


@pytest.mark.parametrize(
    ("heard", "written"),
    [("Ask Nguyen at AT T.", "Ask Nguy\u1ec5n at AT&T."), ("Plan C at T", "Plan C at T")],
)
def test_a_listed_word_gets_back_the_characters_that_have_no_token(exact, heard, written):
    options = replace(exact.options, glossary=("Nguy\u1ec5n", "AT&T", "C++"))
    words = [Word(each, 0, 1, 1) for each in heard.split()]
    assert " ".join(e.text for e in as_listed(words, options, exact.tokenizer)) == written


def test_a_hyphen_that_the_model_would_not_write_is_not_taught(exact):
    found = exact.align(exact.features(speak("Yes.")), "Ja-ja.", trusted=True)
    pairs = zip(found.units[:-1].tolist(), found.confidence, strict=False)
    assert [exact.tokenizer.decode([unit]) for unit, trust in pairs if not trust] == ["-"]
