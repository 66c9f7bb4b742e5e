"""Reading and editing the text of real Qt programs."""

import subprocess

import pytest

from listening import wait_for
from ownvoice.dictation.document import Change, Edit, View
from ownvoice.dictation.events import Dictated
from ownvoice.dictation.roles import Role
from ownvoice_tools.desktop.fields import open_fields
from ownvoice_tools.desktop.fields.editor import Sight
from ownvoice_tools.desktop.fields.watcher import Watcher
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from private_desktop import focus, need, private_desktop, xdotool

TEXT = "I 😀😀 Call Sam now."
PYTHON = "/usr/bin/python3"
QT6_EDITOR = """
import sys
from PyQt6.QtWidgets import *
app = QApplication(sys.argv[:1])
window = QWidget(windowTitle="letter.txt")
editor = QPlainTextEdit(open(sys.argv[1], encoding="utf-8").read(), tabChangesFocus=True)
password = QLineEdit(echoMode=QLineEdit.EchoMode.Password)
layout = QVBoxLayout(window)
for widget in (editor, QLineEdit(), password, QPushButton("Send")):
    layout.addWidget(widget)
window.show()
app.exec()
"""


def reported_fix(fields):
    """Type a sentence after the emoji, change a name in it by hand, and return what is seen."""
    reports, now = [], [0.0]
    watcher = Watcher(fields, lambda text, _: reports.append(text), lambda: now[0])
    typed = "Send it to Sam 😀 today."
    xdotool("key", "ctrl+End")
    open_keyboard().apply(Edit(text=f" {typed}"))
    wait_for(lambda: fields.focused().view().text.endswith(typed))
    watcher.drop(0)
    watcher.follow(Dictated(typed, utterance=1, written=typed))
    watcher.look()
    open_keyboard().apply(Edit(1, "P", move_before=-11))
    wait_for(lambda: "Pam" in fields.focused().view().text)
    for now[0] in (2, 10):
        watcher.look()
    return reports


@pytest.mark.slow
@pytest.mark.parametrize("qt", [5, 6])
def test_a_qt_editor_outlives_our_questions_and_is_edited_after_emoji(qt, tmp_path, monkeypatch):
    command = ["featherpad", "--standalone"] if qt == 5 else [PYTHON, "-c", QT6_EDITOR]
    need(command[0])
    if qt == 6 and subprocess.run([PYTHON, "-c", "import PyQt6.QtWidgets"]).returncode:
        pytest.skip("python3-pyqt6 is not installed")
    (letter := tmp_path / "letter.txt").write_text(TEXT, "utf-8")
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    with private_desktop(tmp_path, monkeypatch) as start:
        fields = open_fields([])
        editor = start(*command, letter)
        focus("letter.txt")
        sight = Sight(fields, open_keyboard())
        wait_for(lambda: editor.poll() is not None or sight.read())
        assert editor.poll() is None
        xdotool("key", "ctrl+End", "Left")
        wait_for(lambda: sight.read() == View(TEXT, 17, 17))
        assert sight.apply(Change(10, 10, "", (10, 13), TEXT), Edit(move_before=-4))
        assert fields.focused().view() == View(TEXT, 10, 13)
        assert sight.apply(Change(10, 13, "Jo\nMay", (16, 16), TEXT), Edit(3, "Jo\nMay"))
        assert fields.focused().view() == View("I 😀😀 Call Jo\nMay now.", 16, 16)
        assert fields.widget().role is Role.LINES
        assert reported_fix(fields) == ["Send it to Pam 😀 today."]
        for role in (Role.LINE, Role.PASSWORD, Role.NO_TEXT) if qt == 6 else ():
            xdotool("key", "Tab")
            wait_for(lambda wanted=role: fields.widget().role is wanted)
        assert editor.poll() is None
