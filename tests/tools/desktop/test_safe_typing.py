"""Where speech goes and what is kept of it, by the role of what has the focus."""

import io
from unittest.mock import Mock

import numpy as np
import pytest

from listening import wait_for
from ownvoice import OwnvoiceError
from ownvoice.dictation.roles import Role
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice_tools.cli import dictating, main
from ownvoice_tools.cli.commands import desktop as desktop_command
from ownvoice_tools.cli.commands import setup
from ownvoice_tools.desktop.input import controls
from played_desktop import Desktop, speech
from speech import RATE

COMMANDS = [("desktop", "--no-sounds"), ("dictate", "--type")]


@pytest.fixture
def desktop(monkeypatch):
    return Desktop(monkeypatch)


def run(desktop, script, command=COMMANDS[0], *options):
    def listening():
        assert main(["toggle", "on"]) == 0
        script()

    desktop.run(listening, "--push-to-talk", *options, command=command)


def stored():
    return [each.heard for each in Profile("default").utterances.all()]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda each: each[0])
def test_speech_into_a_terminal_is_typed_and_edited_but_kept_nowhere(desktop, home, command):
    def script():
        desktop.role = Role.UNKNOWN
        desktop.say("Swordfish.", "Oops.", "Scratch that.", "New line.", "Spell that Q X Z V.")

    run(desktop, script, command)
    assert desktop.field.before.lower().split() == ["swordfish.", "qxzv."]
    assert "\n" not in desktop.field.before
    files = b"".join(each.read_bytes().lower() for each in home.rglob("*") if each.is_file())
    assert (b"swordfish" in files, b"qxzv" in files, stored()) == (False, False, [])
    assert [each for folder in session_folders() for each in read_session(folder)] == []


def test_a_sentence_in_a_terminal_is_kept_once_it_is_corrected(desktop):
    def script():
        desktop.role = Role.UNKNOWN
        desktop.say("Swordfish.")
        with pytest.raises(OwnvoiceError):
            desktop.app.act("correct", {"parts": ["Sam", "Pam"]})
        desktop.say("Call Sam.", "Correct that.")
        assert desktop.app.window()["text"] == "Call Sam."
        desktop.app.act("choose", {"name": "accept", "text": "Call Pam."})
        desktop.app.act("closed", {})
        desktop.wait()

    run(desktop, script)
    assert (desktop.field.before, stored()) == ("Swordfish. Call Pam.", ["Call Sam."])


@pytest.mark.parametrize("command", COMMANDS, ids=lambda each: each[0])
def test_words_wait_for_a_field_and_can_be_scratched_meanwhile(desktop, command):
    def script():
        desktop.say("Dear Sam.")
        desktop.role = Role.NO_TEXT
        desktop.say("It is late.", "Delete Sam.", "Oops.", "Scratch that.")
        desktop.role = Role.PASSWORD
        desktop.app.gate.later(lambda: None)
        desktop.wait()
        assert desktop.field.before == "Dear Sam."
        desktop.role = Role.LINES
        wait_for(lambda: "late" in desktop.field.before)
        desktop.say("Bye.")

    run(desktop, script, command)
    assert desktop.field.before == "Dear Sam. It is late. Bye."
    if command[0] == "desktop":
        assert "“It is late.”" in desktop.notices[0]


def test_words_that_no_field_took_are_printed_at_the_end(desktop, capsys):
    desktop.role = Role.NO_TEXT
    run(desktop, lambda: desktop.say("It is late."), COMMANDS[1])
    assert (desktop.field.before, capsys.readouterr().out) == ("", "listening\nIt is late.\n")


def test_words_that_a_window_refuses_go_to_the_next_and_not_to_the_desktops_log(desktop, capsys):
    def script():
        write = desktop.field._type
        desktop.field._type = Mock(side_effect=OwnvoiceError("it runs as administrator."))
        desktop.say("Call Sam.")
        desktop.field._type = write
        desktop.field.window = lambda: "another"
        wait_for(lambda: desktop.field.before)

    run(desktop, script)
    assert (desktop.field.before, "Sam" in capsys.readouterr().out) == ("Call Sam. ", False)


@pytest.mark.parametrize(("answer", "is_read"), [("", False), ("false", False), ("true", True)])
def test_a_yes_to_learning_from_edits_is_no_yes_to_reading_the_whole_field(
    desktop, home, monkeypatch, answer, is_read
):
    field = Mock(**{"view.return_value": None, "extent.side_effect": OwnvoiceError("")})
    for module in (dictating, desktop_command):
        monkeypatch.setattr(module, "open_fields", lambda _: Mock(focused=lambda: field))
    home.mkdir()
    later = f"read-field = {answer}\n" if answer else ""
    (home / "settings.toml").write_text(f"[desktop]\nlearn-edits = true\n{later}")
    run(desktop, lambda: desktop.say("Call Sam."))
    assert field.view.called == is_read
    assert any("`ownvoice setup --terminal`" in each for each in desktop.notices) == (not answer)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda each: each[0])
def test_speech_under_a_held_key_is_surely_the_owners(desktop, monkeypatch, command):
    down = [True]
    monkeypatch.setattr(controls, "held_key", lambda _: lambda: down[0])

    def script():
        desktop.say("Held.")
        down[0] = False
        wait_for(lambda: desktop.fall_silent() or not desktop.app.gate.is_open)
        assert main(["toggle", "on"]) == 0
        desktop.say("Overheard.")

    desktop.run(script, "--push-to-talk", "f9", command=command)
    kept = [(each.heard, each.by_owner) for each in Profile("default").utterances.all()]
    assert kept == [("Held.", True), ("Overheard.", False)]


@pytest.mark.parametrize(("answer", "kept"), [("\n", [True]), ("no\n", [])])
def test_the_set_up_keeps_a_sentence_that_the_user_calls_their_own(
    desktop, monkeypatch, answer, kept
):
    desktop.said.append("It is me.")
    desktop.read = lambda: np.concatenate([speech(), np.zeros(7 * RATE, np.float32)])
    monkeypatch.setattr(setup, "Microphone", lambda _: desktop)
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    setup._own_voice(AdaptedModel("default", create=True), None)
    assert [each.by_owner for each in Profile("default").utterances.all()] == kept
