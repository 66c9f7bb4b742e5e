"""The commands that dictate, on a model that can only recognise."""

import sys
import threading
import time

import pytest

from listening import wait_for
from ownvoice import Final, OwnvoiceError
from ownvoice.dictation.roles import Role
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import session_folders
from ownvoice.profiles.store import database
from ownvoice.profiles.transfer import backup_of, restore
from ownvoice.recognition.corrections import Corrections
from ownvoice.recognition.service import ProfileService
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import write_audio
from ownvoice_tools.cli import main
from ownvoice_tools.desktop.input import controls
from ownvoice_tools.desktop.ui import browser
from ownvoice_tools.desktop.ui.browser import show_window
from played_desktop import Desktop, speech
from speech import RATE


@pytest.fixture
def desktop(monkeypatch):
    return Desktop(monkeypatch)


def stored():
    return [(each.heard, each.text) for each in Profile("default").utterances.all()]


@pytest.mark.slow
def test_a_model_that_only_listens_gets_a_profile_and_dictates(desktop, cli, tmp_path):
    desktop.said.append("Dear Sam, new line, thanks.")
    file = write_audio(tmp_path / "said.wav", speech())
    assert cli("dictate", "--input", file) == "Dear Sam,\nThanks.\n"
    assert stored() == [(desktop.said[0], "")]


def test_a_model_that_only_listens_types_and_is_corrected_on_the_desktop(desktop):
    def script():
        desktop.say("Start listening.", "Call Sam.", "Oops.", "Scratch that.", "Correct that.")
        assert desktop.app.window()["text"] == "Call Sam."
        desktop.app.act("choose", {"name": "accept", "text": "Call Pam."})
        desktop.app.act("closed", {})
        desktop.wait()

    desktop.run(script)
    assert desktop.field.before == "Call Pam."
    assert stored() == [("Call Sam.", "Call Pam.")]


def restore_another():
    """Its utterance has the ID of the desktop's first."""
    other = AdaptedModel("other", create=True)
    other.store(Utterance(speech(), final=Final("From the backup.")))
    restore(Profile("default"), backup_of(other.profile), replace=True)


@pytest.mark.parametrize("command", ["Scratch that.", "Correct that."])
def test_no_command_takes_a_restored_utterance_for_one_that_was_typed(desktop, command):
    def script():
        desktop.say("Start listening.", "Call Sam.")
        live = desktop.app._parts.live
        live.settle()
        restore_another()
        wait_for(lambda: live._forgotten == Profile("default").versions.forgotten())
        desktop.say(command)
        assert desktop.app.window() is None

    desktop.run(script)
    assert stored() == [("From the backup.", "")]


def test_quitting_waits_once_for_words_that_no_field_has_taken(desktop):
    def script():
        desktop.role = Role.NO_TEXT
        desktop.say("Start listening.", "Call Sam.")
        desktop.app.quit()
        assert "Call Sam." in desktop.notices[-1]
        desktop.role = Role.LINES
        wait_for(lambda: desktop.field.before == "Call Sam. ")

    desktop.run(script)


def test_the_command_that_quits_prints_the_words_that_no_field_has_taken(desktop, capsys):
    def script():
        desktop.role = Role.NO_TEXT
        desktop.say("Start listening.", "Call Sam.")
        assert main(["desktop", "--quit"]) == 0

    desktop.run(script)
    assert capsys.readouterr().out == "Call Sam.\n"


def recorded():
    return sum((each / "audio.wav").stat().st_size - 44 for each in session_folders())


@pytest.mark.parametrize("focus", ["all along", "at the start", "at the end"])
def test_speech_into_a_password_field_is_typed_and_kept_nowhere(desktop, home, focus):
    def script():
        desktop.say("Start listening.", "Sam.")
        live = desktop.app._parts.live
        live.settle()
        size = recorded()
        desktop.role = Role.LINE if focus == "at the end" else Role.PASSWORD
        desktop.said.append("Swordfish.")
        desktop.hear(speech()[: RATE * 3 // 2])
        wait_for(desktop.app._parts.stream.pipeline.open_utterance)
        desktop.hear(speech()[RATE * 3 // 2 : RATE * 7 // 4])
        wait_for(lambda: len(desktop.app._parts.stream.pipeline.open_utterance().samples) > RATE)
        if focus == "at the end":
            wait_for(lambda: recorded() > size)
        else:
            wait_for(lambda: desktop.app._parts.stream.is_secret)  # before the focus moves on
            live.settle()
            assert recorded() == size
        desktop.role = Role.LINE if focus == "at the start" else Role.PASSWORD
        desktop.hear(speech()[RATE * 7 // 4 :])
        desktop.wait()
        live.settle()
        assert recorded() == size
        assert "Swordfish" not in str(vars(desktop.app._parts.stream.dictation.document))
        desktop.app.act("window", {})
        desktop.wait()
        assert desktop.app.window()["text"] == "Sam."

    desktop.run(script)
    assert desktop.field.before == "Sam. Swordfish."
    assert stored() == [("Sam.", "")]
    assert not any(b"Swordfish" in each.read_bytes() for each in home.rglob("*") if each.is_file())


def test_a_spoken_okay_takes_the_fix_that_was_typed_into_the_window(desktop):
    def script():
        desktop.say("Start listening.", "Call Sam.", "Correct that.")
        desktop.app.window()
        desktop.app.act("draft", {"text": "Call Pam."})
        desktop.say("Okay.")
        desktop.app.act("closed", {})
        desktop.wait()

    desktop.run(script)
    assert (desktop.field.before, stored()) == ("Call Pam.", [("Call Sam.", "Call Pam.")])


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Wayland")
def test_on_wayland_text_and_what_follows_it_wait_for_the_keys_release(desktop, monkeypatch):
    """KDE takes any key's release, such as ours, for that of the hot key."""
    down = [True]
    monkeypatch.setenv("WAYLAND_DISPLAY", "none")
    monkeypatch.setattr(controls, "held_key", lambda _: lambda: down[0])

    def script():
        wait_for(lambda: desktop.app.gate.is_open)
        desktop.say("Call Sam.", "Correct that.")
        assert (desktop.field.before, desktop.app.window()) == ("", None)
        down[0] = False
        wait_for(lambda: not desktop.app._parts.controls.is_held)
        desktop.fall_silent()
        wait_for(desktop.app.window)

    desktop.run(script, "--push-to-talk", "f9")
    assert desktop.field.before == "Call Sam."


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Wayland")
def test_on_kde_a_press_that_our_typing_ends_lasts_until_a_long_pause(desktop, monkeypatch):
    taps, write = [], desktop.field._type
    monkeypatch.setenv("WAYLAND_DISPLAY", "none")
    monkeypatch.setenv("XDG_CURRENT_DESKTOP", "KDE")
    monkeypatch.setattr(controls, "held_key", lambda _: lambda: bool(taps and taps.pop()))

    def pressed_meanwhile(text):
        if not desktop.field.before:
            taps.extend([False, True])
            wait_for(lambda: not taps)
        write(text)

    def script():
        desktop.app.act("toggle", {})
        desktop.say("Call Sam.")
        desktop.app.act("toggle", {})
        desktop.say("Now.")
        assert (desktop.field.before, desktop.app.gate.is_open) == ("Call Sam. Now.", True)
        wait_for(lambda: desktop.fall_silent() or not desktop.app.gate.is_open)

    desktop.field._type = pressed_meanwhile
    desktop.run(script, "--push-to-talk", "f9")


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Wayland")
@pytest.mark.parametrize(("name", "stays_open"), [("KDE", True), ("GNOME", False)])
def test_dictate_too_outlasts_a_press_that_its_typing_ends(desktop, monkeypatch, name, stays_open):
    down, taps, write = [True], [], desktop.field._type
    monkeypatch.setenv("WAYLAND_DISPLAY", "none")
    monkeypatch.setenv("XDG_CURRENT_DESKTOP", name)
    monkeypatch.setattr(controls, "held_key", lambda _: lambda: taps.pop() if taps else down[0])

    def pressed_meanwhile(text):
        taps.extend([False, False, True])
        wait_for(lambda: not taps)
        write(text)

    def script():
        desktop.say("Call Sam.")
        down[0] = False
        wait_for(lambda: not desktop.app._controls.is_held)
        desktop.fall_silent()
        wait_for(lambda: desktop.field.before)
        halves = []  # of a second
        wait_for(lambda: halves.append(desktop.fall_silent()) or not desktop.app.gate.is_open)
        assert (len(halves) - desktop._blocks.qsize() > 3) == stays_open

    desktop.field._type = pressed_meanwhile
    desktop.run(script, "--push-to-talk", "f9", command=("dictate", "--type"))


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Wayland")
@pytest.mark.parametrize("key", ["f9", "ctrl_r"])
def test_a_key_that_the_desktop_does_not_offer_is_named_and_toggle_works(desktop, monkeypatch, key):
    monkeypatch.setenv("WAYLAND_DISPLAY", "none")

    def script():
        assert main(["toggle", "on"]) == 0
        desktop.say("Call Sam.")

    desktop.run(script, "--push-to-talk", key)
    (notice,) = desktop.notices
    assert (desktop.field.before, key in notice, "`ownvoice toggle`" in notice) == (
        "Call Sam.",
        True,
        True,
    )


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a shell")
@pytest.mark.parametrize("program", ["#!/bin/sh\nexit 1", "damaged", None])
def test_correct_that_says_at_once_that_the_browser_has_not_started(
    desktop, monkeypatch, tmp_path, program
):
    monkeypatch.setattr(browser, "show_window", show_window)
    monkeypatch.setattr(browser, "_WITH_APP_WINDOWS", ["chromium"])
    monkeypatch.setattr(browser.webbrowser, "open", lambda _: False)
    monkeypatch.setattr("ownvoice_tools.desktop.ui.correction_window._APPEARING_S", 3600)
    monkeypatch.setenv("PATH", str(tmp_path))
    if program:
        (tmp_path / "chromium").write_text(program)
        (tmp_path / "chromium").chmod(0o700)

    def script():
        desktop.say("Start listening.", "Call Sam.", "Correct that.")
        wait_for(lambda: desktop.notices)
        desktop.say("Now.")

    desktop.run(script)
    assert desktop.notices == ["The window did not open. It needs a browser, such as Chromium."]
    assert desktop.field.before == "Call Sam. Now."


def test_toggle_on_wakes_hands_free(desktop, capsys):
    def script():
        for _ in range(2):
            wait_for(lambda: desktop.app._state == "asleep")
            assert main(["toggle", "on"]) == 0
            assert capsys.readouterr().out == "listening\n"
            time.sleep(0.3)
            desktop.say("Here.", "Stop listening.")

    desktop.run(script)
    assert desktop.field.before == "Here. Here."


def test_typing_waits_neither_for_the_store_nor_for_an_undo(desktop, monkeypatch):
    free, waits = threading.Event(), []

    def wait(*_):
        waits.append(free.wait(3))
        raise OwnvoiceError("it is busy.")

    def script():
        desktop.say("Start listening.")
        with monkeypatch.context() as busy:
            busy.setattr(Corrections, "undo", wait)
            busy.setattr(ProfileService, "settle", lambda _: waits.append(free.wait(3)))
            desktop.say("Undo that.", "Call Sam.")
            assert (desktop.field.before, waits) == ("Call Sam.", [])
            free.set()

    desktop.run(script)


def test_a_notice_names_the_words_of_an_utterance_that_has_gone(desktop):
    def script():
        desktop.say("Start listening.", "Call Sam.")
        desktop.app._parts.live.settle()
        with database.transaction(Profile("default").path, write=True) as db:
            db.execute("DELETE FROM utterances")
        desktop.say("Correct that.")

    desktop.run(script)
    assert ["“Call Sam.”" in each for each in desktop.notices] == [True]


@pytest.mark.slow
def test_earlier_words_are_spelt_in_the_window_and_that_is_undone_and_redone(desktop):
    def state():
        desktop.app._parts.stream.lessons.settle()
        return desktop.field.before, stored()[0][1], Profile("default").glossary.all()

    def script():
        desktop.say("Start listening.", "Call Sam now.", "It is late.", "Correct Sam.")
        assert desktop.app.window()["meant"] == "Sam"
        desktop.say("Spell that.", "P A", "M")
        assert desktop.app.window()["proposal"] == "Call Pam now."
        desktop.say("Accept.")
        desktop.app.act("closed", {})
        desktop.wait()
        assert state() == (mended := ("Call Pam now. It is late.", "Call Pam now.", ["Pam"]))
        desktop.say("Undo that.")
        assert state() == ("Call Sam now. It is late.", "", [])
        desktop.say("Redo that.")
        assert state() == mended

    desktop.run(script)


def test_the_window_offers_a_replacement_for_a_change_that_is_made_twice(desktop):
    def script():
        desktop.say("Start listening.")
        for name in ("Call", "Ask"):
            desktop.say(f"{name} Sam.", "Correct that.")
            desktop.app.window()
            desktop.app.act("choose", {"name": "accept", "text": f"{name} Pam."})
            desktop.wait()
            if name == "Ask":
                assert "Always write it so?" in desktop.app.window()["question"]
                desktop.say("Accept.")
            assert desktop.app.window()["is_done"]
            desktop.app.act("closed", {})
            desktop.wait()

    desktop.run(script)
    assert desktop.field.before == "Call Pam. Ask Pam."
    assert Profile("default").replacements.all() == {"sam": "Pam"}


def test_the_small_view_shows_words_and_messages_but_no_password(desktop):
    def script():
        desktop.say("Start listening.", "Call Sam.", "Delete call.")
        assert desktop.notices == ["Deleted “Call”."]
        desktop.app.act("words-opened", {})
        desktop.say("Select Sam.")
        shown = desktop.app.words()
        assert (shown["heard"], shown["message"]) == ("Select Sam.", "Selected “Sam”.")
        desktop.role = Role.PASSWORD
        desktop.say("Spell that P I N.")
        shown = desktop.app.words()
        assert (shown["heard"], shown["words"], shown["message"]) == ("", [], "")
        assert shown["mending"]["words"] == ()

    desktop.run(script)
    assert (len(desktop.notices), Profile("default").glossary.all()) == (1, [])
