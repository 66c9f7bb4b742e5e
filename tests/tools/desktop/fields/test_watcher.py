"""Following our text through a user's edits, in a field and on a clock that the test moves."""

import pytest

from ownvoice.dictation.writer import Dictated
from ownvoice_tools.desktop.fields.watcher import Watcher

BEFORE, AFTER = (
    "Dear Bo, the code is 4711 and all the rest of it is for your eyes only. ",
    " Yours, the other Al.",
)
TYPED = "Send the file to Shivon."


class Editor:
    def __init__(self, before=BEFORE, after=AFTER):
        self.content, self.caret, self.is_focused = before + after, len(before), True
        self.now, self.reports, self.reads = 0.0, [], []
        self.watcher = Watcher(self, lambda *given: self.reports.append(given), lambda: self.now)

    def focused(self):
        return self

    def has_focus(self):
        return self.is_focused

    def extent(self):
        return len(self.content), self.caret

    def text(self, start, end):
        self.reads.append(self.content[start:end])
        return self.reads[-1]

    def wait(self, seconds=0.25):
        for _ in range(round(4 * seconds)):
            self.now += 0.25
            self.watcher.look()

    def put(self, start, erased, text):
        self.content = self.content[:start] + text + self.content[start + erased :]
        self.caret = start + len(text)

    def dictate(self, text, number=1):
        self.watcher.drop(number)
        self.put(self.caret, 0, text)
        self.watcher.follow(Dictated(text, utterance=number, written=text, start=number))
        self.wait()

    def change(self, old, new, *, slowly):
        start = self.content.index(old)
        for left in reversed(range(len(old))) if slowly else ():
            self.put(start + left, 1, "")
            self.wait()
        self.put(start, 0 if slowly else len(old), "" if slowly else new)
        for each in new if slowly else ():
            self.put(self.caret, 0, each)
            self.wait()


@pytest.mark.parametrize("slowly", [False, True])
@pytest.mark.parametrize(
    ("changes", "reported"),
    [
        ([("file", "files")], "Send the files to Shivon."),
        ([("Shivon.", "Siobhan.")], "Send the file to Siobhan."),
        ([("Shivon.", "Shiv.")], "Send the file to Shiv."),
        ([("Send", "Lend")], "Lend the file to Shivon."),
        ([("Send", "Please send")], "Please send the file to Shivon."),
        ([("Shivon.", "Siobhan. My PIN is 12.")], "Send the file to Siobhan."),
        ([("Bo", "Bo and all of you"), ("file", "tile")], "Send the tile to Shivon."),
        ([("Dear Bo, ", ""), ("Al.", "Alfred."), ("file ", "")], "Send the to Shivon."),
        ([("Bo", "Bob"), ("Yours", "Ever yours")], None),
    ],
)
def test_the_edited_stretch_is_reported_and_nothing_around_it(changes, reported, slowly):
    editor = Editor()
    editor.dictate(TYPED)
    for change in changes:
        editor.change(*change, slowly=slowly)
    editor.wait(5)
    assert editor.reports[-1:] == [(reported, 1)] * bool(reported)
    assert not any("4711" in each for each in editor.reads)


def test_a_sentence_that_is_typed_afresh_is_reported():
    editor = Editor()
    editor.dictate("Why are we all?")
    editor.change("Why are we all?", "", slowly=False)
    editor.wait()
    editor.put(editor.caret, 0, "Raoul listened.")
    editor.wait(5)
    assert editor.reports == [("Raoul listened.", 1)]


def test_each_utterance_gets_its_own_edit():
    editor = Editor()
    editor.dictate("Call Shivon", 1)
    editor.dictate(" and then ring Bronwin.", 2)
    editor.change("Shivon", "Siobhan", slowly=True)
    editor.change("Bronwin", "Bronwyn", slowly=True)
    editor.wait(5)
    assert editor.reports == [("Call Siobhan", 1), ("and then ring Bronwyn.", 2)]


def test_a_fix_counts_though_the_message_is_sent_at_once_and_the_next_is_not_read():
    editor = Editor("", "")
    editor.dictate(TYPED)
    editor.change("Shivon", "Siobhan", slowly=True)
    assert editor.reports == []
    editor.put(0, 99, "")
    editor.wait()
    editor.put(0, 0, "A secret.")
    editor.wait(5)
    assert editor.reports == [("Send the file to Siobhan.", 1)]
    assert not any("secret" in each for each in editor.reads)


@pytest.mark.parametrize("ending", ["focus", "time", "scratch"])
def test_reading_ends(ending):
    editor = Editor()
    editor.dictate(TYPED)
    editor.is_focused = ending != "focus"
    if ending == "scratch":
        editor.watcher.drop(1)
    editor.wait(121 if ending == "time" else 0.25)
    editor.reads.clear()
    editor.change("file", "tile", slowly=False)
    editor.wait(5)
    assert (editor.reads, editor.reports) == ([], [])


@pytest.mark.parametrize("seen_empty", [False, True])
@pytest.mark.parametrize("second", ["Send the file to Chevonne.", "Quite another thing."])
def test_what_is_dictated_in_the_place_of_a_sentence_is_no_edit_of_it(second, seen_empty):
    editor = Editor("", "")
    editor.dictate(TYPED)
    editor.put(0, 99, "")
    editor.wait(seen_empty)
    editor.dictate(second, 2)
    editor.wait(5)
    assert editor.reports == []
    editor.change(".", " now.", slowly=False)
    editor.wait(5)
    assert [number for _, number in editor.reports] == [2] * len(editor.reports)


@pytest.mark.parametrize(
    ("old", "pasted"),
    [
        ("Call Bo.", TYPED),
        ("Call Bo.", "Send"),
        ("Bo", "to Shivon"),
        (" Bo.", ""),
        ("Bo", "the file Send the"),
    ],
)
def test_dictated_text_that_is_pasted_or_comes_back_is_no_edit(old, pasted):
    editor = Editor("", "")
    editor.dictate(TYPED)
    editor.put(0, 99, "")
    editor.dictate("Call Bo.", 2)
    editor.change(old, pasted, slowly=False)
    editor.wait(5)
    assert editor.reports == []


def test_a_name_that_was_dictated_elsewhere_can_still_be_typed_as_a_fix():
    editor = Editor("", "")
    editor.dictate("Siobhan Murphy is here.")
    editor.dictate(" Call Shivon Murthy today.", 2)
    editor.change("Shivon Murthy", "Siobhan Murphy", slowly=True)
    editor.wait(5)
    assert editor.reports == [("Call Siobhan Murphy today.", 2)]


def test_a_fix_that_comes_at_once_may_be_much_like_the_word_that_it_replaces():
    editor = Editor()
    editor.dictate("Open the certain.")
    editor.change("certain", "curtains", slowly=False)
    editor.wait(5)
    assert editor.reports == [("Open the curtains.", 1)]
