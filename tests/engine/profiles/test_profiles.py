import sqlite3

import numpy as np
import pytest

from ownvoice import Final, OwnvoiceError
from ownvoice.profiles.profile import Basis, Profile
from ownvoice.profiles.store import utterances
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.versions import Report
from ownvoice.storage.atomic import appearing
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES


@pytest.fixture
def profile():
    made = Profile("p")
    made.create(Basis("tiny", "0", "en", "mfcc"))
    return made


def add_version(profile, value, guests=()):
    """End a round on all that is new."""
    adapters = {"s/up": np.full((2, 2), value, np.float32)}
    number = profile.versions.add(adapters, profile.versions.current().number, Report())
    new = [each for each in profile.utterances.all() if not each.learnt]
    profile.utterances.mark_learnt(new, number, guests)


def say(profile):
    return profile.utterances.add(Utterance(np.ones(9), final=Final("heard")))


def in_use(profile):
    return [each.id for each in profile.utterances.all()]


def execute(profile, statement):
    database = sqlite3.connect(profile.path, isolation_level=None)
    database.execute(statement)
    database.close()


@pytest.mark.parametrize("name", ["", "..", "../x", "a/b", "a\\b", "/etc", "a\n", "x" * 200])
def test_a_name_cannot_leave_the_data_folder(name):
    with pytest.raises(OwnvoiceError, match="cannot name a profile"):
        Profile(name)


@pytest.mark.parametrize("learnt_before", [False, True])
def test_rollback_sets_a_later_correction_aside_and_can_be_undone(profile, learnt_before):
    first = say(profile)
    if not learnt_before:
        add_version(profile, 1)
    second = say(profile)
    if learnt_before:
        add_version(profile, 1)
    profile.corrections.add(second, "Nkechi", ["Nkechi"])
    add_version(profile, 2)
    assert profile.versions.roll_back().number == 1
    assert ([u.id for u in profile.utterances.all()], profile.utterances.lexicon()) == ([first], [])
    profile.versions.roll_back(2)
    assert profile.versions.adapters(profile.versions.current().number)["s/up"][0, 0] == 2
    assert profile.utterances.lexicon() == ["Nkechi"]


def test_rollback_to_stock_takes_back_a_word_whose_utterance_has_left_the_store(profile):
    profile.corrections.add(say(profile), "Nkechi", ["Nkechi"])
    add_version(profile, 1)
    execute(profile, "DELETE FROM utterances")
    assert profile.utterances.lexicon() == ["Nkechi"]
    profile.versions.roll_back(0)
    assert profile.utterances.lexicon() == []
    profile.versions.roll_back(1)
    assert profile.utterances.lexicon() == ["Nkechi"]


def test_a_second_rollback_does_not_bring_back_what_the_first_set_aside(profile):
    def learn_one():
        number = say(profile)
        add_version(profile, number)
        return number

    good, _ = learn_one(), learn_one()
    profile.versions.roll_back()
    later, _ = learn_one(), learn_one()
    assert profile.versions.roll_back().number == 3
    assert in_use(profile) == [good, later]
    assert profile.versions.roll_back().number == 1


def test_speech_that_waits_is_set_aside_and_returns_with_its_version(profile):
    add_version(profile, 1)
    waiting = say(profile)
    profile.versions.roll_back()
    assert in_use(profile) == []
    profile.versions.roll_back(1)
    assert in_use(profile) == [waiting]


def test_speech_given_on_the_stock_model_still_waits_after_going_forward(profile):
    add_version(profile, 1)
    profile.versions.roll_back(0)
    number = say(profile)
    profile.versions.roll_back(1)
    assert [each.id for each in profile.utterances.waiting()] == [number]


def test_the_version_that_a_rollback_has_left_outlasts_any_number_of_rounds(profile):
    number = say(profile)
    add_version(profile, 1)
    profile.versions.roll_back()
    for value in range(12):
        add_version(profile, value)
    profile.versions.roll_back(1)
    assert in_use(profile) == [number]


def test_a_correction_that_the_guard_has_refused_can_be_tried_again(profile):
    profile.corrections.add(number := say(profile), "Nkechi")
    profile.utterances.mark_learnt(profile.utterances.all(), None)
    assert (profile.utterances.waiting(), profile.utterances.bring_back()) == ([], 1)
    assert [each.id for each in profile.utterances.waiting()] == [number]


def test_a_guest_who_turns_out_to_be_the_owner_is_learnt(profile):
    number = say(profile)
    add_version(profile, 1, guests=[number])
    add_version(profile, 2)
    assert [each.id for each in profile.utterances.waiting()] == [number]


def test_guests_leave_a_full_store_before_the_owner(profile, monkeypatch):
    monkeypatch.setattr(utterances, "_MOST_GUESSED", 3)
    monkeypatch.setattr(utterances, "_HEARD_RESERVE", 1)
    numbers = [say(profile) for _ in range(5)]
    add_version(profile, 1, guests=numbers[2:])
    assert in_use(profile) == [1, 2, 5]


def test_a_round_that_ends_after_a_rollback_does_not_undo_it(profile):
    add_version(profile, 1)
    profile.versions.roll_back()
    assert profile.versions.add({"s/up": np.ones(1, np.float32)}, 1, Report()) is None
    assert profile.versions.current().number == 0


def test_a_correction_during_a_round_still_waits_to_be_learnt(profile):
    number = profile.utterances.add(Utterance(np.ones(9), final=Final("a")))
    at_start = profile.utterances.all()
    profile.corrections.add(number, "b", [])
    profile.utterances.mark_learnt(at_start, None)
    assert not profile.utterances.find(number).learnt


def test_a_full_store_keeps_corrections_then_the_latest_then_transcripts(profile, monkeypatch):
    monkeypatch.setattr(utterances, "CAPACITY_MB", 2 * 18 / 1e6)
    monkeypatch.setattr(utterances, "_HEARD_RESERVE", 2)
    for text in ["", "transcript", "", "", "", ""]:
        profile.utterances.add(Utterance(np.ones(9), text, final=Final("heard")))
    profile.corrections.add(1, "correction", [])
    profile.utterances.mark_learnt(profile.utterances.all(), None)
    assert [each.id for each in profile.utterances.all()] == [1, 2, 5, 6]


def test_no_true_text_leaves_before_a_guessed_one(profile, monkeypatch):
    monkeypatch.setattr(utterances, "CAPACITY_MB", 3 * 18 / 1e6)
    monkeypatch.setattr(utterances, "_HEARD_RESERVE", 0)
    profile.utterances.add(Utterance(np.ones(9), "enrolled"))
    numbers = [say(profile) for _ in range(4)]
    for number in numbers[:2]:
        profile.corrections.add(number, "corrected", [])
    add_version(profile, 1)
    assert in_use(profile) == [1, 2, 3]


@pytest.mark.slow
def test_learnt_speech_is_compressed_without_loss(profile):
    number = profile.utterances.add(Utterance(speak(SENTENCES[0]), SENTENCES[0]))
    samples = profile.utterances.samples(number)
    add_version(profile, 1)
    np.testing.assert_array_equal(profile.utterances.samples(number), samples)
    with transaction(profile.path) as db:
        (size,) = db.execute("SELECT length(audio) FROM utterances").fetchone()
    assert size < 0.75 * 2 * len(samples)


def test_the_lexicon_is_the_latest_words(profile, monkeypatch):
    monkeypatch.setattr(utterances, "_MOST_RARE_WORDS", 2)
    for word in ("Ana", "Zed", "Bo"):
        profile.corrections.add(say(profile), word, [word])
    assert profile.utterances.lexicon() == ["Bo", "Zed"]


def test_a_damaged_version_is_noticed_and_can_be_left(profile):
    add_version(profile, 1)
    add_version(profile, 2)
    execute(profile, "UPDATE versions SET adapters = x'00' WHERE number = 2")
    with pytest.raises(OwnvoiceError, match="rollback"):
        profile.versions.adapters(2)
    assert profile.versions.adapters(profile.versions.roll_back().number)["s/up"][0, 0] == 1


def test_a_profile_from_a_newer_release_is_refused_and_untouched(profile):
    execute(profile, "PRAGMA user_version = 99")
    before = profile.path.read_bytes()
    with pytest.raises(OwnvoiceError, match="newer ownvoice"):
        profile.utterances.add(Utterance(np.ones(9)))
    assert profile.path.read_bytes() == before


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    target = tmp_path / "file"
    target.write_text("old")
    with pytest.raises(OSError, match="disk full"), appearing(target) as path:
        path.write_text("half")
        raise OSError("disk full")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("file", "old")]
