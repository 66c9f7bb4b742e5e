import pytest

from ownvoice.learning.edits import what_was_said
from ownvoice_benchmarks.synthesis import speak
from scripted import Scripted
from speech import SENTENCES

SAID = SENTENCES[0]
MISHEARD = "Please close the widow before you leave."


@pytest.mark.parametrize(
    ("heard", "edited", "learnt"),
    [
        (MISHEARD, SAID, SAID),
        ("Please close window before you leave.", SAID, SAID),
        (MISHEARD, "Please shut the window before you leave.", SAID),
        ("Please close the window before you leaf", f"{SAID[:-1]} on Friday", SAID[:-1]),
        (SAID, "Please shut the window before you leave.", None),
        (SAID, "Please close the window before you", None),
        (SAID, "Close the window please before you leave.", None),
        (SAID, "Please close the window, before you leave!", None),
        (MISHEARD, "Please close the garage before you leave.", None),
        (SAID, "", None),
    ],
)
def test_only_what_the_audio_says_is_learnt(tiny, heard, edited, learnt):
    assert what_was_said(tiny, speak(SAID), heard, edited) == learnt


def test_a_rare_name_is_learnt_but_not_another_name(tiny):
    heard, samples = "Call Ragnall today.", speak("Call Ragnhild today.")
    assert what_was_said(tiny, samples, heard, "Call Ragnhild today.") == "Call Ragnhild today."
    assert what_was_said(tiny, samples, heard, "Call Xiomara today.") is None


@pytest.mark.parametrize(
    ("said", "heard", "edited"),
    [
        ("Call Ragnhild today.", "Call Ragnall today.", "Call"),
        ("Call Ragnhild today.", "Call Ragnall today.", "Call."),
        ("We are going to the station.", "We are going to the station.", "We are going to the"),
    ],
)
def test_words_that_were_said_are_not_unlearnt_by_deleting_them(tiny, said, heard, edited):
    assert what_was_said(tiny, speak(said), heard, edited) is None


def test_a_model_without_a_scorer_goes_by_the_fit():
    assert what_was_said(Scripted(), speak(SAID), MISHEARD, SAID) == SAID
