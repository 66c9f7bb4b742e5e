import io

import pytest

from ownvoice import Final, Word
from ownvoice.models import loading
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.review import worth_correcting
from ownvoice.profiles.store.database import transaction
from ownvoice.utterance import Utterance
from ownvoice_tools.desktop.ui import sounds
from pages import Told
from templates import noise

MISHEARD, MEANT = "Please close the widow now.", "Please close the window now."


@pytest.fixture
def personal(monkeypatch):
    model = Told()
    model.told.update(text=MISHEARD, others=[MEANT])
    monkeypatch.setattr(loading, "KINDS", [lambda *_: model])
    return AdaptedModel("default", create=True, language="en")


@pytest.fixture
def review(cli, monkeypatch):
    def run(*answers):
        played = []
        monkeypatch.setattr(sounds, "play", played.append)
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{each}\n" for each in answers)))
        return cli("review"), len(played)

    return run


def say(personal, text, confidence=0.5):
    words = tuple(Word(each, 0, 1, confidence) for each in text.split())
    return personal.store(Utterance(noise(len(text)), final=Final(text, words)))


def offered(personal):
    return [each.id for each in worth_correcting(personal)]


def true_texts(personal):
    return [each.text for each in personal.profile.utterances.all()]


def test_the_owners_most_doubtful_utterances_come_first_and_each_text_once(personal):
    say(personal, "I am sure of this.", 0.99)
    few, many = say(personal, "Two words."), say(personal, "Here are five doubtful words.")
    say(personal, "two words", 0.7)
    personal.correct(MEANT, say(personal, MISHEARD))
    guest = say(personal, "The television says a great many words.")
    with transaction(personal.profile.path, write=True) as db:
        db.execute("UPDATE utterances SET guest = 1 WHERE id = ?", (guest,))
    assert offered(personal) == [many, few]


def test_speech_from_a_file_is_listened_to_once(personal, cli):
    number = personal.store(Utterance(noise(1)))
    assert cli("review", "--list") == f"{number}\t{MISHEARD}\n"
    personal.stock.told["text"] = MEANT  # of which it would be sure
    assert offered(personal) == [number]


def test_a_choice_is_a_correction_that_can_be_undone(personal, review, cli):
    number = say(personal, MISHEARD)
    output, played = review("-p", "2")
    assert (f"1  {MISHEARD}\n  2  {MEANT}\n" in output, played) == (True, 2)
    assert (true_texts(personal), offered(personal)) == ([MEANT], [])
    cli("correct", "--undo")
    assert (true_texts(personal), offered(personal)) == ([""], [number])


@pytest.mark.parametrize("answers", [[], [""], ["-q"], ["7", ""], ["n", ""], ["Unrelated.", ""]])
def test_no_slip_of_the_hand_is_stored(personal, review, answers):
    number = say(personal, MISHEARD)
    review(*answers)
    assert (true_texts(personal), offered(personal)) == ([""], [number])


def test_a_change_that_is_made_twice_is_told_and_offered_as_a_replacement(personal, review):
    personal.correct(MEANT, say(personal, MISHEARD))
    say(personal, MISHEARD)
    output, _ = review("2", "y")
    assert "Corrected: \u201cwindow\u201d, not \u201cwidow\u201d." in output
    assert personal.profile.replacements.all() == {"widow": "window"}


def test_one_can_insist_on_a_text_or_be_asked_no_more(personal, review):
    say(personal, MISHEARD), say(personal, "Hm, well.")
    review("Unrelated.", "Unrelated.", "-n")
    assert (true_texts(personal), offered(personal)) == (["Unrelated.", ""], [])
