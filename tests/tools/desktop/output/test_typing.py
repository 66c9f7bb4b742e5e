"""Typing for real, into a terminal on a private X server."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import closing, nullcontext
from unittest.mock import Mock

import numpy as np
import pytest
from Xlib import display

from listening import running, wait_for
from ownvoice import Final, OwnvoiceError, Word
from ownvoice.dictation.document import Edit
from ownvoice.dictation.writer import Dictated, Dictation
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.desktop.fields import open_fields
from ownvoice_tools.desktop.input.activity import Activity
from ownvoice_tools.desktop.input.controls import Controls
from ownvoice_tools.desktop.input.hot_keys import held_key
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.output.typist import Typist
from played_desktop import Field
from private_desktop import focus, need, private_desktop
from scripted import Scripted
from speech import SENTENCES, talk

HOSTILE = "--help $(id) `id` ctrl+a Return \\n %s 'É' é Ünï ß Ж 日本語 — 😀"


@pytest.fixture
def window(tmp_path, monkeypatch):
    """A function that presses Return, and gives all lines that the focused window has got."""
    if not all(map(shutil.which, ("Xvfb", "xterm", "xdotool"))):
        pytest.skip("Xvfb, xterm or xdotool is not installed")
    typed = tmp_path / "typed"
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
        monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
        terminal = subprocess.Popen(
            [
                "xterm",
                "-xrm",
                "*backarrowKey: false",
                "-geometry",
                "+0+0",
                "-e",
                f"stty iutf8 erase '^?'; cat > {typed}",
            ],
            env=os.environ | {"LC_ALL": "C.UTF-8"},
            stderr=subprocess.DEVNULL,
        )

        def lines():
            open_keyboard().apply(Edit(text="#\n"))
            wait_for(lambda: typed.read_bytes().endswith(b"#\n"))
            return typed.read_text("utf-8").removesuffix("#\n")

        lines.process = terminal
        try:
            wait_for(typed.exists)
            subprocess.run(["xdotool", "mousemove", "50", "50"], check=True)
            time.sleep(0.5)
            yield lines
        finally:
            terminal.kill()
            terminal.wait()
            server.terminate()


@pytest.fixture
def editor(tmp_path, monkeypatch):
    """A function that gives the text of the focused editor."""
    need("l3afpad")
    with private_desktop(tmp_path, monkeypatch) as start:
        fields = open_fields([])
        start("l3afpad")
        focus("Untitled")
        wait_for(fields.focused)
        yield lambda: fields.focused().view().text


@pytest.mark.slow
def test_any_text_arrives_as_it_is(window):
    keyboard = open_keyboard()
    for edit in (Edit(text=f"{HOSTILE}\nsecond line, öops"), Edit(erase=6)):
        keyboard.apply(edit)
    assert window() == f"{HOSTILE}\nsecond line"


def test_a_busy_window_loses_no_character_that_the_keyboard_lacks(window):
    text = "Émile grüßt Zoë: 5 € für Жуков"
    window.process.send_signal(signal.SIGSTOP)
    open_keyboard().apply(Edit(text=text))
    window.process.send_signal(signal.SIGCONT)
    assert window() == text


def test_spare_keys_are_used_again_and_the_others_keep_their_symbols(window):
    def layout():
        with closing(display.Display()) as screen:
            return [each[0] for each in screen.get_keyboard_mapping(8, 248)]

    before = layout()
    letters = "".join(map(chr, range(ord("а"), ord("я") + 1)))  # noqa: RUF001
    assert len(letters) > before.count(0)
    for text in (letters, "é"):
        open_keyboard().apply(Edit(text=text))
    assert window() == f"{letters}é"
    assert all(old in (0, new) for old, new in zip(before, layout(), strict=True))


def test_every_function_key_is_seen_while_it_is_held(window):
    codes = {9: 75, **dict(zip(range(13, 21), range(191, 199), strict=True))}  # xkb/keycodes/evdev
    keys = {number: held_key(f"f{number}") for number in codes}
    for number, code in codes.items():
        subprocess.run(["xdotool", "keydown", str(code)], check=True)
        assert [each for each, is_down in keys.items() if is_down()] == [number]
        subprocess.run(["xdotool", "keyup", str(code)], check=True)


@pytest.mark.slow
def test_dictation_types_while_it_is_on_and_a_scratch_is_not_learnt(editor, play, cli):
    stored = Profile("default").utterances
    with running("dictate", "--type", "--push-to-talk", "ctrl_r", ready="Listening") as process:
        play(talk(SENTENCES[3:], 0.5))  # nobody asked it to listen
        assert cli("toggle") == "listening\n"
        play(talk([SENTENCES[0], "New paragraph.", SENTENCES[1], "Scratch that."]))
        wait_for(
            lambda: (
                b'"scratch"'
                in b"".join((f / "events.jsonl").read_bytes() for f in session_folders())
            )
        )
        assert cli("toggle") == "paused\n"
        assert any("Paused" in line for line in process.stderr)
        subprocess.run(["xdotool", "keydown", "Control_R"], check=True)
        assert any("On" in line for line in process.stderr)
        play(speak(SENTENCES[2]))
        subprocess.run(["xdotool", "keyup", "Control_R"], check=True)
        wait_for(lambda: len(stored.all()) == 2)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=180)
    assert (process.returncode, output) == (0, "")
    assert editor() == f"{SENTENCES[0]}\n\n{SENTENCES[2]}"
    assert [each.heard for each in stored.all()] == [SENTENCES[0], SENTENCES[2]]
    assert Profile("default").versions.current().report.heard == 2
    assert SENTENCES[1] not in [each.final.text for each in read_session(*session_folders())]


def test_the_users_keys_are_counted_but_not_ours_nor_the_key_to_talk(window):
    activity = Activity("f9")
    typist = Typist(open_keyboard(), activity)
    typist(Dictated("", edit=Edit(text="Ours, é")))
    subprocess.run(["xdotool", "key", "75"], check=True)
    time.sleep(0.3)
    assert typist.touched() == 0
    subprocess.run(["xdotool", "key", "x"], check=True)
    wait_for(lambda: typist.touched() == 1)
    assert window() == "Ours, é\x1b[20~x"  # the window gets F9 too


def test_a_tap_between_two_looks_is_one_press(window):
    controls = Controls(None, "f9", None)
    assert not controls.pressed()
    subprocess.run(["xdotool", "key", "--delay", "0", "75"], check=True)
    wait_for(lambda: controls.pressed() == {"f9"})
    assert [controls.pressed(), controls.pressed()] == [set(), set()]


def test_the_right_alt_is_seen_where_it_is_altgr(window):
    subprocess.run(["setxkbmap", "de"], check=True)  # Xvfb needs the package that it is in
    is_down = held_key("alt_r")
    assert not is_down()
    subprocess.run(["xdotool", "keydown", "108"], check=True)
    assert is_down()


def test_without_a_desktop_or_a_dictation_the_remedy_is_named(monkeypatch, refused):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(OwnvoiceError, match="no desktop"):
        open_keyboard()
    assert "nothing is dictating" in refused("toggle")
    assert "there is no key" in refused("dictate", "--push-to-talk", "banana")


def test_an_edit_that_has_waited_erases_nothing_in_another_window(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    keyboard = Mock(**{"window.return_value": "mail"})
    typist = Typist(keyboard, Activity())
    seen = typist.place(), typist.touched()
    keyboard.window.return_value = "chat"
    typist(Dictated("", edit=Edit(9), scratched_from=0, seen=seen))
    typist(Dictated("", edit=Edit(1, " and more."), added=" and more.", seen=seen))
    assert [call.args for call in keyboard.apply.call_args_list] == [(Edit(0, " and more."),)]


@pytest.mark.parametrize(
    ("start", "second", "expected"),
    [
        (0, "We were going to the station now.", "now."),  # joined, and heard anew
        (0, "We were going to the station.", ""),
        (7, "Spell that S T A T I O N S.", "Stations."),
    ],
)
def test_new_words_are_written_though_nothing_may_be_erased_any_more(start, second, expected):
    activity, field = Mock(ignored=nullcontext, **{"count.return_value": 0}), Field()
    typist = Typist(field, activity)
    dictation = Dictation(place=typist.place, touched=typist.touched)

    def heard(text, start_s):
        words = [Word(w, n, n + 1, 1) for n, w in enumerate(text.split(), start_s)]
        final, samples = Final(text, tuple(words)), np.zeros(16_000 * len(words))
        return dictation.handle(Utterance(samples, final=final, start=16_000 * start_s), Scripted())

    typist(heard(first := "We are going to the station.", 0))
    waited = heard(second, start)
    activity.count.return_value = 1
    typist(waited)
    assert field.before.lower() == f"{first} {expected}".strip().lower()


def test_a_chord_is_pressed(window):
    (keyboard := open_keyboard()).apply(Edit(text="all wrong"))
    for chord in ("ctrl+u", "shift+a", "Tab"):
        keyboard.press(chord)
    assert window() == "A\t"
