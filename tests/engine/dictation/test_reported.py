"""Situations that users of other programs have reported, on the default model.

OWNVOICE_TEST_REPORTS_MODEL names another.
"""

import csv
import os
import re
from pathlib import Path

import numpy as np
import pytest

from ownvoice import Final
from ownvoice.audio.files import read_file
from ownvoice.audio.levels import levelled
from ownvoice.dictation.document.history import Mend
from ownvoice.dictation.events import Dictated, VoiceCommand
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.learning.edits import what_was_said
from ownvoice.models.loading import open_model
from ownvoice.recognition.files import transcribe
from ownvoice.utterance import Utterance
from speech import silence

SHARED = Path(__file__).parents[4] / "shared"
REPORTS = Path(os.environ.get("OWNVOICE_TEST_REPORTS", SHARED / "reports"))
MODEL = os.environ.get("OWNVOICE_TEST_REPORTS_MODEL", "parakeet")
# What Parakeet still gets wrong. One that comes right fails, and must leave this list.
MISHEARD = {
    "scratch-1": '"rice" is heard as "rise"',
    "sentence-end-counter": '"hall" is heard as "hole"',
    "edit-count-counter": '"long" is heard as "law"',
    "same-sound-1": '"long" is heard as "lum"',
    "by-number-1": '"yellow" is heard as "hello"',
}

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not REPORTS.exists(), reason="no reported cases: set OWNVOICE_TEST_REPORTS"),
]


def cases():
    if not REPORTS.exists():
        return []
    with (REPORTS / "cases.tsv").open(encoding="utf-8") as table:
        rows = [*csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE)]
    return [pytest.param(row, id=row["file"], marks=known(row["file"])) for row in rows]


def known(file):
    reason = MISHEARD.get(file.removesuffix(".opus")) if MODEL == "parakeet" else None
    return [pytest.mark.xfail(reason=reason, strict=True)] if reason else []


@pytest.fixture(scope="module")
def model():
    return open_model(MODEL, threads=1)


@pytest.mark.parametrize("case", cases())
def test_a_reported_situation_gives_what_was_meant(model, case):
    language = re.search(r"--language (\S+)|$", case["options"])[1] or "en"
    if language.partition("-")[0] not in model.languages:
        model = open_model("base", threads=1)
    model = model.with_language(language)
    samples = read_file(REPORTS / case["file"])
    if case["command"] == "transcribe":
        text = transcribe(model, [samples]).text
    else:
        own = re.findall(r"glossary add (\w+) --heard (\w+)", case["said"])
        dictation = Dictation(replacements=lambda: {heard: written for written, heard in own})
        [*DictationStream(model, dictation).play([samples])]
        text = dictation.document.state.text
    assert re.search(case["must"], text)
    assert not re.search(case["must_not"] or "(?!)", text)


def clip(name):
    return read_file(REPORTS / "commands" / f"{name}.opus")


def played(model, names, before=(), **options):
    """The events of some clips, after some utterances that are heard word for word."""
    dictation = Dictation(**options)
    for start, text in enumerate(before, -len(before)):
        dictation.handle(Utterance(np.zeros(1), final=Final(text), start=start), model)
    audio = [part for name in names for part in (clip(name), silence(1.5))]
    events = DictationStream(model, dictation).play(audio)
    return [e for e in events if isinstance(e, Dictated | VoiceCommand)], dictation.document.state


def test_a_change_of_mind_is_not_learnt(model):
    events, state = played(model, ["clear-tuesday", "clear-replace-tuesday"])
    assert "Thursday" in state.text
    samples = levelled(clip("clear-tuesday"))
    assert what_was_said(model, samples, events[0].text, state.text) is None


def test_a_word_is_replaced_by_one_that_sounds_the_same(model):
    events, state = played(model, ["clear-replace-leeds"], ["We are moving to leads."])
    assert "Leeds" in (*state.text[:-1].split(), *events[-1].numbered.choices)


def test_nothing_is_learnt_from_a_guess(model):
    events, state = played(
        model, ["clear-okafor"], ["Ask a cafe logistics.", "Select cafe logistics."]
    )
    mends = [each for event in events for each in event.taught if isinstance(each, Mend)]
    assert "Okafor" in state.text or mends == []


def test_a_word_that_is_no_word_can_be_selected(model):
    _, state = played(model, ["clear-select-burb"], ["The burb is singing."])
    assert state.text[slice(*state.selection)] == "burb"


def test_a_colon_can_be_had(model):
    _, state = played(model, ["clear-colon"])
    dictation = Dictation()
    said = [state.text, "Select last word.", "Correct that."]
    for start, text in enumerate(said):
        done = dictation.handle(Utterance(np.zeros(1), final=Final(text), start=start), model)
    assert ":" in state.text or "colon" in done.numbered.choices


def test_a_phone_number_is_right_or_marked(model):
    events, state = played(model, ["clear-phone"])
    assert "07700900123" in re.sub(r"[ -]", "", state.text) or any(
        "Check" in each.message for each in events
    )


def test_a_misheard_command_takes_no_sentence_with_it(model):
    first, _ = played(model, ["disordered-pain"])
    names = ["disordered-pain", "disordered-correct-that", "disordered-scratch-that"]
    events, state = played(model, names, on_desktop=True)
    opened = any(isinstance(each, VoiceCommand) and each.name == "correct" for each in events)
    assert opened or state.text.startswith(first[-1].state.text[:-1])


@pytest.mark.parametrize("name", ["scratch-that", "replace", "spell", "delete-pause"])
def test_a_disordered_command_is_not_typed_by_the_stock_model(model, name):
    events, _ = played(model, [f"disordered-{name}"], ["I want to go home."], has_keyboard=True)
    assert events[-1].is_command


@pytest.mark.parametrize("name", ["replace", "spell", "press", "delete-pause"])
def test_in_command_mode_a_disordered_command_is_never_typed(model, name):
    before = ["I want to go home.", "Command mode."]
    events, _ = played(model, [f"disordered-{name}"], before, has_keyboard=True)
    assert events
    assert all(each.is_command for each in events) or events[-1].message.startswith("Spelt")
