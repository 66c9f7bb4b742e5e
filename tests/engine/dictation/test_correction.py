"""The texts that a correction session offers."""

from ownvoice import Final
from ownvoice.dictation.correction import CorrectionSession, said_again, wording
from ownvoice.models import loading
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from pages import Told
from templates import noise


def test_choices_change_only_the_words_that_are_meant_and_none_comes_twice(monkeypatch):
    text = "Call Pam on Monday."
    others = ["Call Jan on Monday!", "Call Tom on Sunday.", "CALL TOM ON MONDAY."]
    model = Told()
    model.told.update(text=text.lower(), others=others)
    monkeypatch.setattr(loading, "KINDS", [lambda *_: model])
    personal = AdaptedModel("me", create=True, language="en")
    number = personal.store(Utterance(noise(1), final=Final(text)))
    session = CorrectionSession(personal, number, span=(5, 8))
    session.turned_down.add(wording("Call Jan on Monday."))
    assert session.choices() == ["Call Tom on Monday."]


def test_a_word_that_is_said_again_takes_the_place_of_the_likest(tiny):
    said = "Please close the window before you leave."
    texts = said_again(tiny, said.replace("window", "widow"), None, speak(said), speak("Window."))
    assert texts[0] == said
