"""Commands in a field that can be read, in one that cannot, and where not even the focus can."""

from contextlib import nullcontext
from unittest.mock import Mock

import numpy as np
import pytest

from ownvoice import Final
from ownvoice.dictation.writer import Dictation
from ownvoice.utterance import Utterance
from ownvoice_tools.desktop.fields.base import Field as Readable
from ownvoice_tools.desktop.fields.editor import Sight
from ownvoice_tools.desktop.output.typist import Typist
from played_desktop import Field
from scripted import Scripted


class Editor(Field, Readable):
    """It tells its text and its caret, but cannot select."""

    def __init__(self, text="", *, readable=True, sees_keys=True, **options):
        self.before, self.after, self.messages, self.count = text, "", [], 0
        activity = Mock(ignored=nullcontext, is_watching=sees_keys, **{"count.return_value": 0})
        sight = Sight(Mock(focused=lambda: self), self) if readable else None
        self.typist = typist = Typist(self, activity, sight=sight, **options)
        typist.tell = self.messages.append
        self.dictation = Dictation(
            place=typist.place, touched=typist.touched, read=typist.read, has_keyboard=True
        )

    def extent(self):
        return len(self.before + self.after), len(self.before)

    def text(self, start, end):
        return (self.before + self.after)[start:end]

    def hear(self, text):
        self.count += 1
        heard = Utterance(np.zeros(1), final=Final(text), start=self.count, language="en")
        return self.dictation.handle(heard, Scripted())

    def say(self, *texts):
        for text in texts:
            self.typist(self.hear(text))
        return self.before + self.after


def test_text_that_was_there_already_is_edited():
    editor = Editor("The contract was signed.", sees_keys=False)
    editor.say("Select contract.", "Agreement.", "Go to end.", "Good.", "Delete was.")
    assert editor.say("Scratch that.", "Scratch that.") == "The agreement was signed."
    editor.before = editor.after = ""  # it has been sent
    assert editor.say("Hello.") == "Hello."


def test_nothing_is_erased_if_the_field_has_changed_meanwhile():
    editor = Editor("Call Sam now.")
    waiting = editor.hear("Delete Sam.")
    editor.before = "Another window's text."
    editor.typist(waiting)
    assert editor.say() == "Another window's text."
    assert editor.messages[-1].startswith("Nothing was done")


def test_a_selection_that_the_field_has_not_taken_is_reported(monkeypatch):
    monkeypatch.setattr("ownvoice_tools.desktop.fields.editor._STILL_S", 0.05)
    editor = Editor("Call Sam now.")
    editor.apply = lambda edit: None  # its caret does not move
    editor.say("Select Sam.")
    assert editor.messages[-1].startswith("Nothing was done")


def test_utterances_that_are_recognised_together_build_on_each_other():
    editor = Editor()
    for event in [editor.hear(text) for text in ("Call Sam.", "Replace Sam with Paris.", "Now.")]:
        editor.typist(event)
    assert editor.say() == "Call Paris. Now."


@pytest.mark.parametrize("said", ["Scratch that.", "Delete last word.", "Undo that."])
def test_where_nothing_can_be_seen_it_erases_only_if_that_is_allowed(said):
    blind = Editor(readable=False, sees_keys=False)
    assert blind.say("One.", "Two.", said) == "One. Two."
    assert "--erase-unseen" in blind.messages[-1]
    allowed = Editor(readable=False, sees_keys=False, erases_unseen=True)
    assert allowed.say("One.", "Two.", said) == "One."


def test_a_change_is_undone_after_a_shortcut_that_has_left_the_text_alone():
    editor = Editor("The contract was signed.")
    editor.press = lambda keys: None
    assert editor.say("Delete last word.", "Press control S.") == "The contract was"
    assert editor.say("Undo that.") == "The contract was signed."


def test_a_line_that_a_terminal_may_have_taken_is_not_typed_again():
    terminal = Editor(readable=False)
    terminal.say("Call Sam.", "New line.", "Buy milk.", "Replace Sam with Paris.")
    assert terminal.say("Replace milk with tea.") == "Call Sam.\nBuy tea."
