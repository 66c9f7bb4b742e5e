import re
from dataclasses import replace
from pathlib import Path
from string import ascii_lowercase
from types import SimpleNamespace

import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.dictation.commands.grammar import PhraseSet, Slot, phrases_of
from ownvoice.dictation.commands.slots import load_slots
from ownvoice.dictation.tables import load_table
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.schedule import Tracked, held_out
from ownvoice.models import loading
from ownvoice.models.adaptable import AlignedText
from ownvoice.models.base import Fit
from ownvoice.models.loading import open_model
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.cli.commands import enroll
from ownvoice_tools.cli.pausing import dictation_pauser
from ownvoice_tools.datasets import Recording
from ownvoice_tools.desktop.input.switch import Switch
from ownvoice_tools.enrolment import (
    COMMANDS,
    SHORT,
    judged,
    our_items,
    read_sentences,
    sentences_for,
    starts_sentence,
)
from ownvoice_tools.enrolment.sentences import next_sentences
from scripted import Scripted
from templates import WORDS, Templates

SENTENCE, MISHEARD = "Please close the window now.", "Please close the kitchen now."


def read(text, heard=""):
    return StoredUtterance(1, "transcript", text, heard or text, (), None, 1, True)


def hearing(fit, *texts):
    model = Scripted(*texts)
    model.fit = lambda samples, text: fit
    return model


@pytest.mark.parametrize("language", ["en", "de", "nl", "fr", "es"])
def test_five_languages_have_sentences_for_several_sittings(tiny, language):
    stored = []
    for _ in range(3):
        stored += map(read, sentences_for(tiny.with_language(language), 30, stored))
    assert len({each.text for each in stored}) == 90


@pytest.mark.parametrize("language", ["en", "de", "nl", "fr", "es"])
def test_short_items_last_two_sittings_and_each_command_is_read(tiny, language):
    model, table = tiny.with_language(language), load_table(language, Path("nowhere"))
    short, items = our_items(model, SHORT), our_items(model, COMMANDS)
    assert len({*short}) == 60
    assert max(len(re.findall(r"\w\S*", each)) for each in short) <= 5
    slots = load_slots(language)
    phrases = phrases_of(table.commands, [*slots, "number"])
    fixed = {part: Slot({part: ""}) for each in phrases for part in each.parts if "{" not in part}
    heard = [{call.name for call in PhraseSet(phrases, fixed).calls(each)} for each in items]
    assert {each.split()[0] for each in table.commands.values() if not each.isdigit()} <= set.union(
        *heard
    )
    assert all(
        name in each for name, each in zip(["scratch", "undo", "numbers"], heard, strict=False)
    )
    assert sorted(re.findall(r"\w+", " ".join(items[5:10]).lower())) == sorted(table.digits[:10])
    alphabet = [word for each in items[10:] if each.endswith(".") for word in each[:-1].split(", ")]
    assert "".join(slots["letter"][word] for word in alphabet).startswith(ascii_lowercase)


def test_no_reading_is_held_out_for_its_number_alone():
    reading = replace(read(SENTENCE), id=10, trusted=True)
    assert held_out([Tracked(reading)]) == []
    assert held_out([Tracked(replace(reading, heard=""))]) != []


@pytest.mark.parametrize(("on", "asleep"), [(True, False), (False, False), (True, True)])
def test_a_running_dictation_does_not_hear_what_is_read_and_is_left_as_it_was(on, asleep):
    with (switch := Switch()).owned(on=on):
        switch.mark_asleep(asleep)
        with dictation_pauser() as pause:
            pause()
            assert switch.is_asleep() or not switch.is_on()
        assert (switch.is_on(), switch.is_asleep()) == (on, asleep)


def test_the_next_sentence_has_the_sounds_that_were_misheard():
    offered = ["A big pot of jam.", "Think of those three things.", "Shall she wash the dishes?"]
    assert next_sentences(offered, [], 1) == offered[:1]
    assert next_sentences(offered, [read("Thank them both.", "Sank zem boss.")], 1) == [offered[1]]
    assert next_sentences(offered, [read("Shut the shop.", "Sut the sop.")], 1) == [offered[2]]


def test_a_list_that_has_been_read_whole_comes_round_again():
    assert next_sentences(["One.", "Two."], [read("One."), read("Two.")], 5) == ["One.", "Two."]


def test_running_text_is_cut_into_sentences(tmp_path):
    (path := tmp_path / "letter.txt").write_text("Dr. Lee came at noon. Did she stay? " * 6)
    assert read_sentences(path) == ["Dr. Lee came at noon.", "Did she stay?"] * 6
    path.write_text("word " * 41)
    with pytest.raises(OwnvoiceError, match="line 1"):
        read_sentences(path)


def test_a_wrong_word_is_a_misreading_only_in_a_voice_that_is_heard_well():
    def believed(heard, stored, again=False):
        return judged(hearing(Fit.LIKELY, heard), np.zeros(1), SENTENCE, stored, again=again)[1]

    clear, unclear = [read(SENTENCE)] * 5, [read(SENTENCE, "Peas clothe the wind oh now.")] * 5
    assert not believed(MISHEARD, clear)
    assert believed(MISHEARD, clear, again=True)
    assert believed(MISHEARD, unclear)
    assert not believed("Please close.", unclear)


@pytest.mark.parametrize(
    ("enter", "trust", "readings", "believed"),
    [(True, False, 1, True), (False, True, 1, True), (False, False, 3, False)],
)
def test_a_reading_that_does_not_fit_is_asked_about_and_never_lost(
    enter, trust, readings, believed
):
    model = hearing(Fit.NONE, *["Something else."] * 3)
    speech = SimpleNamespace(next=lambda: np.zeros(1), is_confirmed=lambda: enter)
    reading, found = enroll._reading(model, SENTENCE, speech, [], trust)
    assert (reading.text, found, len(model.passes)) == (SENTENCE, believed, readings)


def test_adapt_believes_any_transcript_when_told_to(cli, clips, tmp_path, monkeypatch):
    stock = Templates()
    stock.align = lambda features, text, trusted=False: AlignedText(text, np.array([0]), Fit.NONE)
    monkeypatch.setattr(loading, "KINDS", [lambda name, options: stock])
    manifest = write_manifest(tmp_path / "a.tsv", [Recording(clips[0].path, WORDS[0])])
    command = "adapt", manifest, "--profile", "p", "--model", "templates"
    assert "did not fit" in cli(*command)
    assert "did not fit" not in cli(*command, "--trust")
    assert [each.trusted for each in Profile("p").utterances.all()] == [True]


def test_true_readings_of_a_hard_voice_pass_and_other_sentences_do_not(tiny, clips):
    for clip, other in zip(clips[:6], clips[6:], strict=False):
        samples = read_file(clip.path)
        found = [judged(tiny, samples, each.text, [], again=False)[1] for each in (clip, other)]
        assert found == [True, False]


@pytest.mark.parametrize("fit", [Fit.POSSIBLE, Fit.LIKELY, Fit.CLOSE])
@pytest.mark.parametrize("heard", ["", "We walked along the river,", "the river until it got dark"])
def test_a_part_of_the_sentence_is_not_believed_at_a_second_try(fit, heard):
    sentence = "We walked along the river until it got dark."
    assert not judged(hearing(fit, heard), np.zeros(1), sentence, [], again=True)[1]


@pytest.mark.parametrize("first", ["", "Please close"])
def test_the_try_after_a_silent_or_broken_one_is_judged_as_a_first(first):
    model, clear = hearing(Fit.LIKELY, first, MISHEARD, SENTENCE), [read(SENTENCE)] * 5
    speech = SimpleNamespace(next=lambda: np.zeros(1), is_confirmed=lambda: False)
    reading, believed = enroll._reading(model, SENTENCE, speech, clear, False)
    assert (reading.final.text, believed) == (SENTENCE, True)


def test_a_last_try_that_stops_half_way_is_not_stored_with_the_whole_text():
    model = hearing(Fit.LIKELY, *["Please close"] * 3)
    speech = SimpleNamespace(next=lambda: np.zeros(1), is_confirmed=lambda: False)
    assert enroll._reading(model, SENTENCE, speech, [], False) == (None, False)


@pytest.mark.parametrize(("spoken", "believed"), [(3, False), (5, True)])
def test_an_ending_that_the_model_has_made_up_does_not_count(spoken, believed):
    model = hearing(Fit.LIKELY, "Please close the thing again.")
    model.language_model = lambda: lambda text: 0
    # Each word that is in the audio gains two nats.
    model.audio_scorer = lambda samples: lambda text: 2 * min(spoken, len(text.split()))
    assert judged(model, np.zeros(1), SENTENCE, [], again=True)[1] == believed


def test_the_rest_of_a_sentence_is_told_from_a_fresh_start(tiny):
    sentence = "Please close the window before you leave."
    readings = (Utterance(speak(each), sentence) for each in (sentence, "before you leave."))
    assert [starts_sentence(tiny, each) for each in readings] == [True, False]


def test_a_grammars_sentences_go_on_after_those_that_were_read(grammar):
    model = open_model("compact", grammar=grammar)
    first = sentences_for(model)
    read = [StoredUtterance(n, "transcript", first[n], "", (), None, 1, True) for n in range(2)]
    assert sentences_for(model, stored=read) == first[2:] + first[:2] != first
