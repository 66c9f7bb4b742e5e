"""GNOME and KDE, as a mock of their portals. Its keys go on to a real terminal on sway."""

import json
import os
import stat
from contextlib import ExitStack
from unittest.mock import Mock

import pytest

from desktops import foot, need, settled, sway
from ownvoice import OwnvoiceError
from ownvoice.dictation.document import Edit
from ownvoice_tools.desktop.input import hot_keys as held
from ownvoice_tools.desktop.input.controls import Controls
from ownvoice_tools.desktop.input.hot_keys import check_key, held_key
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.systems.keyboard import NotOfferedError
from ownvoice_tools.desktop.systems.wayland import (
    clipboard,
    layout,
    remote_desktop,
    shortcuts,
    wlroots,
    ydotool,
)
from ownvoice_tools.desktop.systems.wayland.compositor import Compositor, request
from ownvoice_tools.desktop.systems.wayland.layout import strokes_in, sure_strokes
from ownvoice_tools.desktop.systems.wayland.portal import Portal
from portals import mock_portal


@pytest.fixture
def portal(tmp_path_factory, monkeypatch):
    need("wl-copy")
    monkeypatch.setenv("WAYLAND_DISPLAY", str(tmp_path_factory.getbasetemp() / "none"))
    monkeypatch.setattr(
        wlroots, "VirtualKeyboard", Mock(side_effect=NotOfferedError("no wlroots."))
    )
    monkeypatch.setattr(ydotool, "Ydotool", Mock(side_effect=NotOfferedError("no ydotool.")))
    monkeypatch.setattr(layout, "_LEDS", tmp_path_factory.mktemp("leds"))
    with mock_portal(tmp_path_factory.mktemp("bus"), monkeypatch) as mock, ExitStack() as opened:

        def connect(*arguments):
            opened.callback((made := Portal(*arguments)).close)
            return made

        for module in (remote_desktop, shortcuts):
            monkeypatch.setattr(module, "Portal", connect)
        yield mock
    held._shortcuts.cache_clear()


def keymap(symbols):
    parts = {"keycodes": "evdev", "types": "complete", "compat": "complete", "symbols": symbols}
    included = "".join(f'xkb_{part} {{ include "{name}" }};' for part, name in parts.items())
    return f"xkb_keymap {{ {included} }};".encode() + b"\0"


@pytest.fixture
def german(portal, monkeypatch):
    """A desktop with a German keyboard, on which the portal presses keys."""
    bus = os.environ["DBUS_SESSION_BUS_ADDRESS"]
    monkeypatch.setattr(clipboard, "_LONGEST_WAIT_S", 120)
    with sway(monkeypatch), Compositor() as compositor:
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", bus)
        manager, seat = (
            compositor.bind(e)[0] for e in ("zwp_virtual_keyboard_manager_v1", "wl_seat")
        )
        file, keys = os.memfd_create("de"), compositor.new_id()
        size = os.write(file, keymap("pc+de"))
        compositor.send(request(manager, 0, seat, keys) + request(keys, 0, 1, size), [file])
        os.close(file)

        def press(key, down):
            """Both halves at once, so that a busy machine cannot make a key repeat."""
            if key == 42:
                compositor.send(request(keys, 2, down, 0, 0, 0))
            elif not down:
                compositor.send(request(keys, 1, 0, key, 1) + request(keys, 1, 0, key, 0))

        portal.on_key = press
        yield


def test_what_the_layout_has_is_typed_and_the_rest_is_pasted(german, tmp_path, monkeypatch):
    monkeypatch.setattr(remote_desktop, "paste", paste := Mock(wraps=clipboard.paste))
    keyboard = open_keyboard()
    with foot(tmp_path) as read:
        for edit in (Edit(0, "Zwölf Yaks, süß? Nee"), Edit(4, " Жизнь @ café"), Edit(0, "!")):
            keyboard.apply(edit)
        keyboard.press("Return")
        assert settled(read) == "Zwölf Yaks, süß? Жизнь @ café!\n"
    assert [call.args[0] for call in paste.call_args_list] == [" Жизнь @ café"]


def test_no_key_is_trusted_with_caps_lock_on(german):
    (led := layout._LEDS / "input3::capslock").mkdir()
    (led / "brightness").write_text("0\n")
    assert sure_strokes()["z"] == (21, False)  # KEY_Y
    (led / "brightness").write_text("1\n")
    assert sure_strokes() == {}


def test_of_several_layouts_only_the_keys_are_trusted_on_which_they_agree():
    need("sway")  # it brings libxkbcommon
    assert set("azy") & strokes_in(keymap("pc+us+de:2")).keys() == {"a"}
    assert set("aф1") & strokes_in(keymap("pc+us+ru:2")).keys() == {"1"}


def test_the_user_is_asked_once_though_each_token_serves_once(portal, home):
    names = {open_keyboard().name for _ in range(3)}
    assert (names, portal.dialogs) == ({"Wayland, through the RemoteDesktop portal"}, 1)
    stored = home / "portals/restore-token.json"
    assert json.loads(stored.read_text()) == {"version": 1, "value": portal.tokens.pop()}
    assert stat.S_IMODE(stored.stat().st_mode) == 0o600
    stored.write_text("[damaged")
    open_keyboard()
    assert portal.dialogs == 2


def test_typing_resumes_unasked_after_the_screen_was_locked(portal):
    keyboard, keys = open_keyboard(), []
    portal.end_sessions()
    assert settled(lambda: not keyboard._portal.session)
    portal.on_key = lambda *key: keys.append(key)
    keyboard.apply(Edit(erase=1))
    assert (keys[-2:], portal.dialogs) == ([(14, 1), (14, 0)], 1)


@pytest.mark.parametrize("choice", [{"answer": 1}, {"devices": 0}])
def test_a_refusal_is_named_and_not_got_round(portal, choice):
    vars(portal).update(choice)
    with pytest.raises(OwnvoiceError, match="allow remote interaction"):
        open_keyboard()
    assert (portal.dialogs, ydotool.Ydotool.called) == (1, False)


def test_a_missing_clipboard_program_is_named_before_the_user_is_asked(portal, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(OwnvoiceError, match=r"^typing needs wl-copy.*wl-clipboard"):
        open_keyboard()
    assert portal.dialogs == 0


def test_a_portal_that_would_always_ask_comes_after_ydotool(portal):
    portal.versions = {"RemoteDesktop": 1}
    assert "portal" in open_keyboard().name
    assert (portal.dialogs, ydotool.Ydotool.called) == (1, True)


def test_without_the_portals_the_other_ways_are_named(portal):
    portal.versions = {}
    with pytest.raises(OwnvoiceError, match=r"no RemoteDesktop portal.*ydotool"):
        open_keyboard()
    with pytest.raises(OwnvoiceError, match=r"no GlobalShortcuts portal.*ownvoice toggle"):
        held_key("f9")
    assert "ownvoice toggle" in check_key(None)


def test_each_of_two_keys_is_seen_while_it_is_held_and_a_tap_is_not_missed(portal):
    talk, correct = held_key("f9"), held_key("pause")
    assert (portal.shortcuts, len(portal.sessions)) == ({"f9": "F9", "pause": "Pause"}, 1)
    for signal in (("Activated", "pause"), ("Deactivated", "pause"), ("Activated", "f9")):
        portal.signal(*signal)
    assert settled(talk)
    assert [talk(), talk(), correct(), correct()] == [True, True, True, False]
    portal.signal("Deactivated", "f9")
    assert settled(lambda: not talk())


def test_keys_are_not_asked_for_again_and_one_out_of_use_is_given_back(portal):
    def start(*names):
        held._shortcuts.cache_clear()
        for name in names:
            held_key(name)
        return portal.dialogs, sorted(portal.shortcuts)

    assert start("f9", "f8") == start("f9", "f8") == (2, ["f8", "f9"])
    start("f9")
    assert start("f9") == (2, ["f9"])


def test_a_refused_key_leaves_the_first_one_working(portal):
    talk = held_key("f9")
    portal.answer = 1
    with pytest.raises(OwnvoiceError, match=r"cannot use the key f8.*ownvoice toggle"):
        held_key("f8")
    portal.signal("Activated", "f9")
    assert settled(talk)


@pytest.mark.parametrize("end", ["end_sessions", "crash"])
def test_a_key_is_let_go_when_the_portal_ends(portal, end):
    talk = held_key("f9")
    portal.signal("Activated", "f9")
    assert settled(talk)
    getattr(portal, end)()
    assert settled(lambda: not talk())


def test_gnome_48s_failure_counts_as_success_if_it_lists_the_key(portal):
    portal.bound_answer = 32767
    talk = held_key("f9")
    portal.signal("Activated", "f9")
    assert settled(talk)


def test_the_keyboard_is_plugged_in_before_the_first_text_and_no_key_stays_down(portal):
    keys = []
    portal.on_key = lambda *key: keys.append(key)
    open_keyboard()
    assert [each["has_keyboard"] for each in portal.sessions.values()] == [1]
    assert keys == [(240, 1), (240, 0)]  # KEY_UNKNOWN; with sticky keys, Shift would stay down


def test_typing_and_keys_work_again_after_the_portal_has_restarted(portal):
    keyboard, talk, keys = open_keyboard(), held_key("f9"), []
    portal.restart()
    assert settled(lambda: any(each.get("bound") for each in [*portal.sessions.values()]))
    portal.signal("Activated", "f9")
    assert settled(talk)
    assert settled(lambda: not keyboard._portal.session)
    portal.on_key = lambda *key: keys.append(key)
    keyboard.apply(Edit(erase=1))
    assert (keys[-2:], portal.dialogs) == ([(14, 1), (14, 0)], 2)


def test_a_key_whose_repeats_have_stopped_is_up_though_mutter_has_not_said_so(portal, monkeypatch):
    monkeypatch.setattr(shortcuts, "time", clock := Mock(**{"monotonic.return_value": 0}))
    talk, other = held_key("f9"), held_key("pause")

    def press(*names):
        for name in (*names, "pause"):
            portal.signal("Activated", name)
        assert settled(other)
        portal.signal("Deactivated", "pause")
        assert settled(lambda: not other())

    press("f9")
    clock.monotonic.return_value = 30
    press("f9")  # no repeat, but a new press after a release that was not told
    assert not talk()
    clock.monotonic.return_value = 60
    assert [talk(), talk()] == [True, True]  # the user may have turned repeats off
    press("f9", "f9")  # a third press, and its repeat
    assert [talk(), talk(), talk()] == [False, True, True]
    clock.monotonic.return_value = 63
    assert not talk()
    press("f9")  # our typing keeps this press from repeating
    clock.monotonic.return_value = 90
    assert [talk(), talk()] == [True, True]


def test_a_switch_whose_release_was_not_told_bars_neither_text_nor_its_next_press(
    portal, monkeypatch
):
    monkeypatch.setattr(shortcuts, "time", clock := Mock(**{"monotonic.return_value": 0}))
    keys = Controls(None, "f8", None)
    for clock.monotonic.return_value in (0, 5):
        portal.signal("Activated", "f8")
        assert settled(keys.pressed) == {"f8"}
        assert not keys.bar_typing


def test_kde_is_not_asked_for_keys_that_it_has_as_that_opens_its_settings(portal, monkeypatch):
    monkeypatch.setenv("XDG_CURRENT_DESKTOP", "KDE")
    for _ in range(2):
        held._shortcuts.cache_clear()
        talk = held_key("f9")
    portal.signal("Activated", "f9")
    assert (settled(talk), portal.binds) == (True, 1)


def test_a_check_binds_nothing_and_a_modifier_alone_is_refused(portal):
    assert ("GlobalShortcuts" in check_key("f9"), portal.sessions) == (True, {})
    with pytest.raises(OwnvoiceError, match="ctrl_r alone cannot be a hot key"):
        held_key("ctrl_r")
