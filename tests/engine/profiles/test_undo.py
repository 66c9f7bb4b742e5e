import os
from pathlib import Path

import numpy as np
import pytest

from homes import holding
from ownvoice import Final
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice.profiles.store import database
from ownvoice.recognition.corrections import Corrections
from ownvoice.utterance import Utterance
from templates import noise


def test_an_undo_at_once_costs_no_version(person):
    for number in range(4):
        person.say(f"Sentence {number}.", learn=True)
    corrections = Corrections(person.live)
    corrections.give("Wrong.", 2)
    corrections.undo()
    assert (person.versions(), person.waiting()) == ([1, 2, 3, 4], [])


def test_an_undo_says_so_if_the_utterance_had_no_text(person, cli):
    person.personal.store(Utterance(noise(1)))  # as `adapt --unsupervised` does
    person.personal.correct("Wrong.", 1)
    assert "utterance 1: it is again without a text" in cli("correct", "--undo")


def test_an_undo_goes_back_to_just_before_the_correction_and_queues_the_rest(person, monkeypatch):
    monkeypatch.setattr("ownvoice.profiles.store.versions._KEPT_LATEST", 2)
    person.say("One.", learn=True), person.say("Two.", learn=True)
    Corrections(person.live).give("Wrong.", 1)
    later = [person.say(f"Sentence {number}.", learn=True) for number in range(5)]
    Corrections(person.live).undo()
    assert (person.profile.versions.current().number, person.waiting()) == (2, later)


def test_a_round_that_began_before_a_correction_outlasts_its_undo(person):
    person.say("One.")
    person.learner.learn(lambda share: person.personal.correct("Wrong.", 1))
    Corrections(person.live).undo()
    assert (person.versions(), person.waiting()) == ([1], [1])


def test_all_ways_to_correct_share_one_log_that_outlasts_the_process(person, cli, refused, home):
    first, second = person.say("Call Sam."), person.say("Ring Tom.")
    Corrections(person.live).give("Call Pam.", first)
    person.personal.correct("Ring Xyzzy.", second)  # as the page does
    cli("correct", "Ring Plugh.")
    assert "again “Xyzzy”, not “Plugh”" in cli("correct", "--undo")
    assert person.profile.utterances.lexicon() == ["Pam.", "Xyzzy."]
    assert [each.text for each in read_session(*session_folders())] == ["Call Pam.", "Ring Xyzzy."]
    assert Corrections(person.live).undo().before.id == second
    assert holding(home, "Xyzzy", "Plugh") == []
    cli("correct", "--undo", "--utterance", first)
    assert [each.source for each in person.profile.utterances.all()] == ["heard", "heard"]
    assert "no correction to undo" in refused("correct", "--undo")


def test_an_undo_that_names_an_utterance_takes_back_all_of_its_corrections(person):
    corrections, number = Corrections(person.live), person.say("Call Sam.")
    corrections.give("Call Pam.", number), corrections.give("Call Tam.", number)
    assert [each.summary for each in corrections.latest()] == ["“Tam”, not “Pam”"]
    assert corrections.undo(number).summary == "“Tam”, not “Sam”"
    assert (corrections.latest(), person.profile.utterances.find(number).source) == ([], "heard")


def test_a_mended_transcript_replaces_the_old_one_and_what_that_taught(person, home):
    def adapt(*texts):
        return [person.personal.store(Utterance(noise(n), text)) for n, text in texts]

    adapt((1, "One.")), person.learner.learn()
    adapt((2, "Xyzzy."), (3, "Three.")), person.learner.learn()
    assert adapt((1, "One."), (2, "Two."), (3, "")) == [1, 2, 3]
    assert [each.text for each in person.profile.utterances.all()] == ["One.", "Two.", "Three."]
    assert (person.versions(), person.waiting(), holding(home, "Xyzzy")) == ([1], [2, 3], [])


@pytest.mark.parametrize("corrected", ["before the join", "after it", "after it is learnt"])
def test_a_correction_outlasts_a_join_and_no_audio_is_stored_twice(person, corrected):
    pieces = [person.utterance(text) for text in ("Call Sam", "about it", "today.")]
    keep, correct = person.recorder.keep, Corrections(person.live).give
    first = keep(pieces[0], is_open=True)
    if corrected == "before the join":
        correct("Call Pam", first)
    keep(joined(pieces[:2]), is_open=True)
    last = keep(joined(pieces))
    if corrected == "after it is learnt":
        person.recorder.settle(), person.learner.learn()
    if corrected != "before the join":
        correct("Call Pam", first)
    person.recorder.settle()
    stored, replayed = person.profile.utterances.all(), [*read_session(*session_folders())]
    expected = [("Call Pam", "Call Sam"), ("", "about it today.")]
    assert [(each.text, each.heard) for each in stored] == expected
    assert [(each.text, each.final.text) for each in replayed] == expected
    audio = [person.profile.utterances.samples(each) for each in (first, last)]
    np.testing.assert_allclose(audio[0][:1900], pieces[0].samples[:1900], atol=1e-4)
    np.testing.assert_allclose(audio[1], joined(pieces).samples[1900:], atol=1e-4)
    assert len(audio[0]) <= 2000
    assert [len(each.samples) for each in replayed] == [2000, 4000]


@pytest.mark.parametrize("joins_first", [False, True])
def test_a_part_of_a_joined_sentence_is_deleted_alone(person, cli, home, joins_first):
    pieces = [person.utterance(text) for text in ("It is Xyzzy", "you know.")]
    first = person.recorder.keep(pieces[0], is_open=True)
    steps = [
        lambda: cli("forget", "--utterance", first),
        lambda: person.recorder.keep(joined(pieces)),
    ]
    for step in steps[:: -1 if joins_first else 1]:
        person.recorder.settle(), step()
    person.recorder.settle()
    assert holding(home, "Xyzzy") == []
    assert [each.heard for each in person.profile.utterances.all()] == ["you know."]
    assert [(e.final.text, len(e.samples)) for e in read_session(*session_folders())] == [
        ("you know.", 2000)
    ]


def joined(pieces):
    """As dictation joins them: without a little at each seam."""
    last = len(pieces) - 1
    samples = [
        each.samples[50 * bool(n) : 2000 - 100 * (n < last)] for n, each in enumerate(pieces)
    ]
    text = " ".join(each.final.text for each in pieces)
    final = Final(text)
    return Utterance(
        np.concatenate(samples),
        final=final,
        written=text,
        start=pieces[0].start,
        pieces=tuple(pieces),
    )


def test_the_journal_is_overwritten_before_it_is_unlinked(person, tmp_path):
    person.say("It is Xyzzy.")
    journal = Path(f"{person.profile.path}-journal")
    with database.transaction(person.profile.path, write=True) as db:
        db.execute("DELETE FROM utterances")
        os.link(journal, blocks := tmp_path / "blocks")
        assert b"Xyzzy" in blocks.read_bytes()
    assert (journal.exists(), b"Xyzzy" in blocks.read_bytes()) == (False, False)
