import io
from dataclasses import replace
from unittest.mock import MagicMock

import pytest

from ownvoice import Final
from ownvoice.audio.files import read_file
from ownvoice.learning import learner, schedule, teacher
from ownvoice.learning.learner import Learner
from ownvoice.models import loading
from ownvoice.models.loading import Larger, teachers_of
from ownvoice.models.whisper import stock
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.store.versions import STOCK, Report
from ownvoice.recipe import Recipe
from ownvoice.text.words import word_errors
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.cli.teacher import offer_teacher
from scripted import Scripted
from templates import WORDS, Templates


@pytest.fixture
def teaching(monkeypatch):
    """Makes a model the downloaded teacher of any other."""

    def install(model):
        monkeypatch.setattr(teacher, "teachers_of", lambda _: [Larger("larger", 1, True)])
        monkeypatch.setattr(teacher, "open_model", lambda *_, **__: model)

    return install


@pytest.mark.parametrize(
    ("own", "language", "memory_gb", "expected"),
    [
        ("base", "en", 3, ["small"]),
        ("base", "en", 2, []),
        ("small", "de", 8, ["parakeet", "turbo"]),
        ("small", "ja", 8, ["turbo"]),
        ("parakeet", "en", 8, ["small", "base"]),
        ("turbo", "en", 64, []),
    ],
)
def test_teachers_have_the_language_and_fit_in_memory(
    own, language, memory_gb, expected, monkeypatch
):
    monkeypatch.setattr("ownvoice.machine.memory_gb", lambda: memory_gb)
    model = Scripted()
    model.manifest = replace(model.manifest, model=own)
    model.language = language
    assert [each.name for each in teachers_of(model)] == expected


@pytest.mark.parametrize(
    ("is_terminal", "typed", "supervisor", "downloaded"),
    [
        (1, "y\n", "auto", ["base"]),
        (1, "\n", "auto", []),
        (0, "y\n", "auto", []),
        (1, "y\n", "self", []),
    ],
)
def test_nothing_is_downloaded_without_a_yes(
    tiny, monkeypatch, is_terminal, typed, supervisor, downloaded
):
    fetched, keys = [], io.StringIO(typed)
    keys.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stdin", keys)
    monkeypatch.setattr(loading, "KINDS", [replace(stock.FAMILY, download=fetched.append)])
    monkeypatch.setattr(teacher, "open_model", lambda name, **_: fetched.append(name))
    offer_teacher(tiny, recipe := Recipe(supervisors=(supervisor,)))
    assert teacher.Teacher(tiny, recipe, None).open() is None
    assert fetched == downloaded


@pytest.mark.parametrize(("own_errors", "is_used"), [(4, True), (2, False)])
def test_a_teacher_that_makes_more_errors_than_the_persons_model_is_not_used(
    teaching, own_errors, is_used
):
    teaching(Scripted(*["Open the bore."] * 3))
    true = [
        StoredUtterance(n, "transcript", "Open the door.", "", (), None, 1, True) for n in (1, 2, 3)
    ]
    report = Report(sentences=3, words=9, wrong_words=own_errors)
    profile = MagicMock()
    profile.versions.base.return_value = STOCK, {}
    found = teacher.Teacher(Scripted(), Recipe(), profile)
    assert found.helps(report, true) == is_used


@pytest.mark.slow
def test_a_larger_model_mends_labels_and_is_outvoted_where_it_is_lost(tiny, clips):
    def errors(own, supervisor, some):
        found = (own.hypothesis(read_file(e.path), supervisor, views=True) for e in some)
        return sum(
            word_errors(e.text, f.text if f else "") for e, f in zip(some, found, strict=True)
        )

    base = open_whisper("base")
    assert errors(tiny, base, clips[:6]) < errors(tiny, tiny, clips[:6])
    deaf = base.with_frontend("mfcc")
    object.__setattr__(deaf.network, "features", lambda samples: base.features(samples[::-1]))
    assert errors(tiny, deaf, clips[:2]) == errors(tiny, tiny, clips[:2])


@pytest.mark.parametrize("patient", [True, False])
def test_the_teacher_labels_speech_at_once_or_when_idle_and_only_once(
    teaching, monkeypatch, patient
):
    audio = [speak(word) * (1 - n / 99) for n, word in enumerate(WORDS * 5)]
    asked, by_length = [], {len(speak(word)): Final(word) for word in WORDS}
    knowing = Templates()
    knowing.listener = lambda: lambda samples: asked.append(1) or by_length[len(samples)]
    teaching(knowing)
    monkeypatch.setattr(loading, "KINDS", [lambda *_: Templates()])
    monkeypatch.setattr(schedule, "_HELD_OUT_EVERY", 2)
    monkeypatch.setattr(learner, "_LEAST_PUPILS", 4)
    personal = AdaptedModel("p", create=True, model="templates")
    for each in audio:
        personal.store(Utterance(each))
    learning = Learner(personal.stock, personal.profile, Recipe(all_voices=True), patient=patient)

    def first_word_score():  # the stock model takes it for the second
        model = personal.refresh()
        return model.log_posteriors(model.features(audio[0]), 0)[0, 0]

    before = first_word_score()
    assert learning.learn().version
    assert (bool(asked), first_word_score() > before) == (patient, patient)
    if not patient:
        before = first_word_score()
        assert learning.improve().version
        assert first_word_score() > before
    asked.clear()
    assert (learning.improve(), asked) == (None, [])
