"""What is said of a profile's progress, and emptying a profile that is in use."""

from homes import holding
from ownvoice.profiles.deleting.erasing import erase
from ownvoice.profiles.deleting.forgetting import forget_all
from ownvoice.profiles.progress import progress_lines, verdict
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.drafts import StoredText, read_text, write_text
from ownvoice.profiles.store.parts import Part
from ownvoice.profiles.store.timings import expected_s
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.profiles.store.versions import Report
from ownvoice.text.passages import Passage, joined


def test_the_guards_token_errors_are_no_verdict():
    said = verdict(Report(errors=0.38, stock_errors=0.43, sentences=1, words=8))
    assert said.startswith("Too early to tell.")
    assert "has tested 1. Reading 30 sentences" in said


def test_show_says_wrong_words_and_names_no_deleted_sentence(person, cli):
    kept, deleted = person.say("heard"), person.say("heard")
    for number, text in ((kept, "Row home."), (deleted, "A secret.")):
        person.personal.correct(text, number, force=True)
    report = Report(sentences=6, words=50, wrong_words=4, stock_wrong_words=11, mended=(1, 2))
    person.profile.versions.add({}, 0, report)
    erase(person.profile.path, [deleted], at_once=False)
    first, example = progress_lines(person.profile)
    assert "8 with your model, 22 with the stock model" in first
    assert "6 of your sentences" in first
    assert example.endswith("Row home.")
    assert f"{first}\n{example}\n" in cli("profile", "show")


def test_the_time_of_a_round_is_estimated_from_the_one_nearest_in_size(person):
    path = person.profile.path
    assert expected_s(path, 3) is None
    person.say("hello", learn=True)
    assert expected_s(path, 3) is not None
    with transaction(path, write=True) as db:
        db.execute("UPDATE profile SET rounds = '[[2, 10], [100, 200]]'")
    assert [expected_s(path, count) for count in (2, 14, 210)] == [10, 20, 400]


def test_a_deleted_part_of_a_sentence_leaves_the_pages_text(person):
    store = person.personal.store
    part = store(person.utterance("We are going"), StoreOptions(is_open=True))
    parts = (Part(part, 0, 1000, "We are going", "We are going."),)
    whole = store(person.utterance("We are going to Oslo."), StoreOptions(parts=parts))
    passages = (Passage("Hi.", 10), Passage(" We are going to Oslo.", 20, (whole,)))
    with transaction(person.profile.path, write=True) as db:
        write_text(db, StoredText(passages))
    erase(person.profile.path, [part])
    with transaction(person.profile.path) as db:
        assert joined(read_text(db).passages) == "Hi. to Oslo."


def test_an_emptied_profile_holds_nothing_and_learns_again(person, home):
    person.personal.correct("Call Ragnhild", person.say("Call Ragnall", learn=True), force=True)
    person.profile.glossary.add(["Zyzzyva"])
    forget_all(person.profile)
    assert holding(home, "Ragn", "Zyzzyva") == []
    assert person.versions() == []
    person.say("Hello", learn=True)
    assert person.profile.versions.current().report.utterances == 1
