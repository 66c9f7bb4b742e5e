"""Windows and macOS, as fakes of their interfaces. scripts/windows.py tries Windows for real."""

import ctypes
import io
import logging
import os
import runpy
import shutil
import sqlite3
import struct
import sys
import threading
import wave
from contextlib import closing, nullcontext, suppress
from pathlib import Path, PureWindowsPath
from types import ModuleType, SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from ownvoice import OwnvoiceError
from ownvoice.audio.microphone import Microphone, input_devices
from ownvoice.dictation.document import Edit
from ownvoice.dictation.roles import Role
from ownvoice.profiles.profile import Basis, Profile
from ownvoice.profiles.store.database import sqlite_uri
from ownvoice_tools import terminal
from ownvoice_tools.cli import build_parser, main
from ownvoice_tools.cli.commands import doctor
from ownvoice_tools.desktop.input import activity
from ownvoice_tools.desktop.input.hot_keys import check_key, held_key
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.systems.macos import hot_keys as macos
from ownvoice_tools.desktop.systems.macos import keyboard as mac_keyboard
from ownvoice_tools.desktop.systems.macos import layout
from ownvoice_tools.desktop.systems.windows import fields as windows_fields
from ownvoice_tools.desktop.systems.windows import hot_keys as windows
from ownvoice_tools.desktop.systems.windows import keyboard as windows_keyboard
from ownvoice_tools.desktop.ui import sounds
from ownvoice_tools.desktop.ui.tray import tell_without_icon
from played_desktop import Desktop, Field

KEY_DOWN, KEY_UP, FLAGS, LEFT_MOUSE_DOWN = 10, 11, 12, 1  # macOS's CGEventType
YETI = "Microphone (Yeti Stereo Microphone)"
# By host API: MME, which cuts names off, DirectSound, WASAPI and WDM-KS
WINDOWS_DEVICES = [
    *((0, "Microsoft Sound Mapper - Input"), (0, YETI[:31]), (0, "Headset (Jabra)")),
    *((1, "Primary Sound Capture Driver"), (1, YETI), (1, "Headset (Jabra)")),
    *((2, YETI), (2, "Headset (Jabra)"), (3, "Stereo Mix (Realtek)")),
]


@pytest.fixture
def system(monkeypatch):
    """A function that makes our own modules, and no others, take this for another system."""

    class Other:
        def __getattr__(self, name):
            return getattr(sys, name)

    def become(platform, **modules):
        (other := Other()).platform = platform
        for name, module in [*sys.modules.items()]:
            if name.startswith("ownvoice") and isinstance(
                vars(module).get("sys"), Other | ModuleType
            ):
                monkeypatch.setattr(module, "sys", other)
        for name, module in modules.items():
            monkeypatch.setitem(sys.modules, name, module)

    return become


@pytest.fixture
def user32(system, monkeypatch):
    """`sent` has the virtual key, scan code and flags of each INPUT, at their 64-bit offsets."""

    def send(count, data, size):
        assert (size, len(data)) == (40, 40 * count)
        library.sent += [
            each[1:] for each in struct.iter_unpack("<I4xHHI24x", data) if each[0] == 1
        ]
        return count

    def hooked(message, key):
        hook = pynput.keyboard.Listener.call_args.kwargs["win32_event_filter"]
        hook(message, SimpleNamespace(vkCode=key))

    system("win32", pynput=(pynput := Mock()))
    library = Mock(sent=[], SendInput=send, hooked=hooked, levels={os.getpid(): 0x2000, 7: 0x2000})
    library.GetKeyboardLayout.return_value, library.GetForegroundWindow.return_value = 0x407, 1
    library.GetWindowThreadProcessId = lambda _, process: setattr(process._obj, "value", 7)
    monkeypatch.setattr(windows_keyboard, "user32", lambda: library)
    monkeypatch.setattr(windows_keyboard, "integrity_level", library.levels.get)
    yield library
    windows._presses.cache_clear()


@pytest.fixture
def quartz(system):
    """Nothing is allowed. `posted` has each event's key, direction, flags, length and text."""

    def happens(kind, code, flags=0):
        *_, kinds, callback, _ = fake.CGEventTapCreate.call_args.args
        if kinds >> kind & 1:
            callback(None, kind, {9: code, "flags": flags}, None)

    posted = []
    fake = Mock(
        posted=posted,
        happens=happens,
        CGEventGetIntegerValueField=dict.get,
        CGEventGetFlags=lambda event: event["flags"],
        CGEventCreateKeyboardEvent=lambda _source, *key: [*key],
        CGEventSetFlags=list.append,
        CGEventKeyboardSetUnicodeString=lambda event, *text: event.extend(text),
        CGEventPost=lambda _tap, event: posted.append(tuple(event)),
    )
    for name in ("PreflightPost", "RequestPost", "PreflightListen", "RequestListen"):
        getattr(fake, f"CG{name}EventAccess").return_value = False
    system("darwin", Quartz=fake, pynput=None)  # which reads the layout off the main thread
    yield fake
    macos.watched_keys.cache_clear()


def portaudio(devices, level=0.0, seconds=1):
    def stream(samplerate, callback, finished_callback, **_):
        finished_callback()
        block = np.full((seconds * samplerate, 1), level, np.float32)
        return Mock(start=lambda: callback(block, 0, 0, Mock(input_overflow=False)))

    form = {"max_input_channels": 1, "default_samplerate": 16_000}
    listed = [form | {"index": i, "hostapi": h, "name": n} for i, (h, n) in enumerate(devices)]
    return Mock(
        query_devices=lambda: listed,
        default=SimpleNamespace(device=[1]),
        InputStream=Mock(side_effect=stream),
        PortAudioError=OSError,
    )


def objc(status):
    device = Mock(authorizationStatusForMediaType_={"soun": status}.get)
    return Mock(lookUpClass={"AVCaptureDevice": device}.get)


def findings(capsys, monkeypatch, *arguments):
    monkeypatch.setattr(doctor, "_model", lambda _: "")
    main(["doctor", *arguments])
    return {line[9:].partition(":")[0]: line for line in capsys.readouterr().out.splitlines()}


def test_windows_lists_each_microphone_once_and_finds_it_by_name(system):
    system("win32", sounddevice=(fake := portaudio(WINDOWS_DEVICES)))
    assert [each["name"] for each in input_devices()][1:] == [YETI, "Headset (Jabra)"]
    for wanted, index in (("yeti", 1), (YETI, 1), ("Jabra", 2), (6, 6), ("stereo mix", 8)):
        Microphone(wanted).close()
        assert fake.InputStream.call_args.kwargs["device"] == index


def test_windows_names_the_switch_that_keeps_the_microphone_from_us(system):
    winreg = Mock(
        OpenKey=lambda _root, name: nullcontext(name),
        QueryValueEx=lambda key, _: ("Deny" if key.endswith(r"\NonPackaged") else "Allow", 1),
    )
    system("win32", sounddevice=(fake := portaudio(WINDOWS_DEVICES)), winreg=winreg)
    fake.InputStream.side_effect = OSError("Unanticipated host error")
    with pytest.raises(OwnvoiceError, match="Let desktop apps access your microphone"):
        Microphone()


def test_windows_gets_characters_and_not_keys_which_caps_lock_would_change(user32):
    open_keyboard().apply(Edit(1, "a😀"))
    assert user32.sent[::2] == [(8, 14, 0), (0, 97, 4), (0, 0xD83D, 4), (0, 0xDE00, 4)]
    assert user32.sent[1::2] == [(key, scan, flags | 2) for key, scan, flags in user32.sent[::2]]
    user32.SendInput = lambda *_: 0
    with pytest.raises(OwnvoiceError, match="administrator"):
        open_keyboard().apply(Edit(text="a"))


@pytest.mark.parametrize(
    ("level", "takes_messages", "is_typed"),
    [(0x3000, False, False), (0x1000, True, True), (None, False, False), (None, True, True)],
)
def test_a_window_with_more_rights_is_named_though_sendinput_reports_success(
    user32, monkeypatch, level, takes_messages, is_typed
):
    user32.levels[7], user32.PostMessageW.return_value = level, takes_messages
    monkeypatch.setattr(ctypes, "get_last_error", lambda: 5, raising=False)
    keyboard = open_keyboard()
    for action in (lambda: keyboard.apply(Edit(text="a")), lambda: keyboard.press("Return")):
        with nullcontext() if is_typed else pytest.raises(OwnvoiceError, match="as administrator"):
            action()
    assert len(user32.sent) == 4 * is_typed


def test_notepad_gets_a_whole_edit_as_messages_and_no_keys_which_it_would_garble(user32):
    """Its field carries a message out before it answers, as a rich edit control does."""
    field = Field()

    def told(window, message, first, second, *_):
        assert window.value == 99
        if message == 0xC2:
            field.before += second.value
        elif message == 0x100:
            field._press({8: "BackSpace", 37: "Left", 39: "Right"}[first.value], 1)
        return 1

    user32.GetGUIThreadInfo = lambda _, info: struct.pack_into("<Q", info, 16, 99)
    user32.GetClassNameW = lambda _, name, _size: setattr(name, "value", "RichEditD2DPT")
    user32.GetWindowLongW.return_value, user32.SendMessageTimeoutW = 0, told
    for edit in (Edit(text="Hello Word!\n😀"), Edit(2, "rld", move_before=-3, move_after=3)):
        open_keyboard().apply(edit)
    assert (field.before, field.after, user32.sent) == ("Hello World!\r😀", "", [])
    user32.SendMessageTimeoutW = lambda *_: 0
    with pytest.raises(OwnvoiceError, match="does not answer"):
        open_keyboard().apply(Edit(text="a"))
    user32.GetWindowLongW.return_value = 0x800  # it is read-only, which a message would override
    open_keyboard().apply(Edit(text="a"))
    assert len(user32.sent) == 2


def test_a_new_line_on_windows_is_shift_return(user32):
    open_keyboard().apply(Edit(text="\n"))
    assert user32.sent == [(0x10, 0, 0), (13, 28, 0), (13, 28, 2), (0x10, 0, 2)]


@pytest.mark.parametrize(
    "key", ["Left", "Right", "Up", "Down", "Home", "End", "Page_Up", "Page_Down", "Delete"]
)
def test_windows_gets_the_extended_keys_with_which_shift_selects(user32, key):
    """KEYEVENTF_EXTENDEDKEY is 1, and KEYEVENTF_KEYUP 2."""
    open_keyboard().press(f"shift+{key}")
    assert [flags for *_, flags in user32.sent] == [0, 1, 3, 2]


@pytest.mark.parametrize(
    ("program", "kind", "given", "role"),  # the control types are from UIAutomationClient.h
    [
        ("chrome.exe", 50004, {}, Role.LINE),
        ("chrome.exe", 50004, {"CurrentAriaProperties": "multiline=true"}, Role.LINES),
        ("chrome.exe", 50004, {"CurrentIsPassword": True}, Role.PASSWORD),
        ("chrome.exe", 50000, {}, Role.NO_TEXT),
        ("chrome.exe", 50030, {"GetCurrentPropertyValueEx": lambda *_: True}, Role.NO_TEXT),
        ("notepad.exe", 50030, {}, Role.LINES),
        ("conhost.exe", 50030, {}, Role.UNKNOWN),
        ("emacs.exe", 50033, {}, Role.UNKNOWN),
    ],
)
def test_windows_tells_roles_without_reading_text(monkeypatch, program, kind, given, role):
    monkeypatch.setattr(
        windows_fields.psutil, "Process", lambda _: Mock(**{"name.return_value": program})
    )
    usual = {"CurrentIsPassword": False, "CurrentAriaProperties": "", "CurrentName": ""}
    element = Mock(CurrentControlType=kind, **usual | given)
    assert windows_fields._widget(element).role is role
    assert not element.GetCurrentPattern.called


# What the keys with the codes from 0 on write: plainly, with Command and with Shift
US = "asdfhgzxcv bqweryt123465"
FRENCH = "qsdfhgwxcv@bazeryt&é\"'§("
AZERTY = {0: FRENCH, 1: FRENCH, 2: "QSDFHGWXCV#BAZERYT123465"}
DVORAK_QWERTY = {0: "aoeudi;qjk x',.pfy123465", 1: US, 2: ""}


@pytest.mark.parametrize(
    ("keys", "chord", "code"),
    [
        (AZERTY, "cmd+a", 12),
        (AZERTY, "cmd+z", 13),
        (AZERTY, "cmd+3", 20),
        (DVORAK_QWERTY, "cmd+q", 12),
        (DVORAK_QWERTY, "ctrl+q", 7),
        (AZERTY, "cmd+k", None),
    ],
)
def test_a_chord_on_macos_goes_to_the_key_that_has_its_letter(
    quartz, monkeypatch, keys, chord, code
):
    def run(*command, **_):
        found = layout.key_in(
            lambda key, held: keys[held][key : key + 1], command[-2], int(command[-1])
        )
        return "\n" if found is None else f"{found}\n"

    monkeypatch.setattr(mac_keyboard, "run", run)
    quartz.CGPreflightPostEventAccess.return_value = True
    with pytest.raises(OwnvoiceError, match="no key") if code is None else nullcontext():
        open_keyboard().press(chord)
    assert [each[0] for each in quartz.posted] == ([] if code is None else [code, code])


def test_windows_sees_a_tap_that_falls_between_two_looks(user32):
    user32.GetAsyncKeyState.return_value = 0
    is_held = held_key("pause")
    for message, key in ((0x100, 0x13), (0x101, 0x13), (0x100, 0x58)):
        user32.hooked(message, key)
    assert [is_held(), is_held()] == [True, False]


def test_a_failure_under_pythonw_is_shown_in_a_box(user32, monkeypatch):
    tell_without_icon("It has a terminal.")
    monkeypatch.setattr(sys, "__stderr__", None)
    tell_without_icon("It has none.")
    assert [call.args[1] for call in user32.MessageBoxW.call_args_list] == ["It has none."]


def test_altgr_is_the_key_alt_r_opens_no_menu_and_is_not_taken_for_typing(user32):
    is_held = held_key("alt_r")
    user32.GetAsyncKeyState = lambda key: 1  # pressed earlier, and up now
    assert not is_held()
    user32.GetAsyncKeyState = lambda key: -0x8000 * (key == 0xA5)
    assert [is_held(), is_held()] == [True, True]
    assert user32.sent == [(0xE8, 0, 0), (0xE8, 0, 2)]
    pressed = [(0xA2, 0x21D), (0xA5, 0x38), (0xE8, 0), (0xA2, 0x1D)]  # the last is a real Ctrl
    events = [SimpleNamespace(vkCode=key, scanCode=scan) for key, scan in pressed]
    assert [windows.is_the_users(each, "alt_r") for each in events] == [False, False, False, True]
    user32.VkKeyScanExW = lambda point, _: 0x0651 if point == ord("@") else -1
    assert ["AltGr" in check_key(name) for name in ("alt_r", "f9")] == [True, False]
    user32.VkKeyScanExW = lambda point, _: 0x0132 if point == ord("@") else -1
    assert "AltGr" not in check_key("alt_r")


@pytest.mark.parametrize(("obeys", "shown"), [(1, "\x1b[2mso far\x1b[0m"), (0, " \rso far")])
def test_a_windows_console_gets_codes_only_once_it_obeys_them(system, monkeypatch, obeys, shown):
    system("win32", msvcrt=Mock(get_osfhandle=int))
    kernel = Mock(**{"SetConsoleMode.return_value": obeys})
    monkeypatch.setattr(ctypes, "windll", Mock(kernel32=kernel), raising=False)
    console = Mock(wraps=io.StringIO(), isatty=lambda: True, fileno=lambda: 2)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", console)
        terminal.show_partial("so far")
    assert console.getvalue().endswith(shown)
    assert ("\x1b" in console.getvalue(), kernel.SetConsoleMode.call_args.args[1] & 4) == (obeys, 4)


def test_patterns_are_expanded_on_windows_alone(system, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.wav", "a.wav", "take [1].mp3", "take 1.mp3"):
        Path(name).touch()
    given, parser = ["*.wav", "take [1].*", "*.ogg", "-"], build_parser(["transcribe"])
    system("linux")
    assert [*map(str, parser.parse_args(["transcribe", *given]).files)] == given
    system("win32")
    found = parser.parse_args(["transcribe", *given]).files
    assert [*map(str, found)] == ["a.wav", "b.wav", "take [1].mp3", "*.ogg", "-"]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\nas\home\Zoë #1\a.sqlite", "file:////nas/home/Zo%C3%AB%20%231/a.sqlite"),
        (r"C:\100%\a.sqlite", "file:///C:/100%25/a.sqlite"),
    ],
)
def test_a_windows_path_has_no_host_in_its_uri(path, uri):
    assert sqlite_uri(PureWindowsPath(path)) == uri


@pytest.mark.skipif(sys.platform == "win32", reason="there, such a name is a real share")
def test_a_profile_works_in_a_folder_that_is_named_like_a_share(tmp_path, monkeypatch):
    monkeypatch.setenv("OWNVOICE_HOME", f"/{tmp_path}/Zoë #1?%41")  # it starts with two slashes
    (profile := Profile("ada")).create(basis := Basis("tiny", "0", "en", "mfcc"))
    assert profile.basis() == basis
    with closing(sqlite3.connect(tmp_path / "Zoë #1?%41/profiles/ada.sqlite")) as file:
        assert file.execute("SELECT model FROM profile").fetchall() == [("tiny",)]


def test_doctor_names_a_folder_that_cannot_lock_a_database(capsys, monkeypatch):
    monkeypatch.setattr(doctor, "_microphone", lambda _: "")
    monkeypatch.setattr(doctor, "desktop", lambda: None)
    monkeypatch.setattr(doctor, "open_keyboard", Mock())
    monkeypatch.setattr(shutil, "disk_usage", lambda _: Mock(free=1e12))
    assert findings(capsys, monkeypatch)["disk"].startswith("ok")
    monkeypatch.setattr(sqlite3, "connect", Mock(side_effect=sqlite3.Error("database is locked")))
    assert "(database is locked). Set OWNVOICE_HOME" in findings(capsys, monkeypatch)["disk"]


def test_doctor_names_each_permission_that_macos_withholds(quartz, system, capsys, monkeypatch):
    system("darwin", sounddevice=portaudio([(0, "MacBook")]), objc=objc(2))
    found = findings(capsys, monkeypatch, "--push-to-talk", "F9")
    panes = {"microphone": "Microphone", "typing": "Accessibility", "keys": "Input Monitoring"}
    for check, pane in panes.items():
        assert found[check].startswith(f"PROBLEM  {check}: macOS")
        assert f"Privacy & Security > {pane}," in found[check]


@pytest.mark.parametrize(("level", "warnings"), [(0.0, 1), (1e-6, 0)])
def test_zeros_alone_get_a_warning_on_macos(system, monkeypatch, level, warnings):
    system("darwin", sounddevice=portaudio([(0, "MacBook")], level, 4), objc=objc(0))
    monkeypatch.setattr(logging.getLogger("ownvoice.audio.microphone"), "warning", warn := Mock())
    with Microphone() as microphone:
        microphone.read()
    assert ["> Microphone" in call.args[-1] for call in warn.call_args_list] == [True] * warnings


def test_macos_gets_whole_characters_and_shift_with_a_new_line(quartz):
    quartz.CGPreflightPostEventAccess.return_value = True
    open_keyboard().apply(Edit(1, "a😀\n"))
    downs = [(51, True, 0), (0, True, 0, 1, "a"), (0, True, 0, 2, "😀"), (36, True, 1 << 17)]
    assert quartz.posted[::2] == downs
    assert quartz.posted[1::2] == [(key, False, *rest) for key, _, *rest in downs]


def test_on_macos_all_keys_and_clicks_share_one_tap(quartz):
    quartz.CGPreflightListenEventAccess.return_value = True
    talk, other, user = held_key("f9"), held_key("f8"), activity.Activity("f9")
    assert quartz.CGEventTapCreate.call_count == 1
    for event in ((KEY_DOWN, 0x65), (KEY_DOWN, 0x07), (KEY_UP, 0x07), (LEFT_MOUSE_DOWN, 0)):
        quartz.happens(*event)
    assert (talk(), other(), user.count()) == (True, False, 2)
    for event in ((KEY_UP, 0x65), (KEY_DOWN, 0x64), (KEY_UP, 0x64), (FLAGS, 0x39, 1 << 16)):
        quartz.happens(*event)  # a tap of F8, and Caps Lock
    assert [talk(), other(), other(), user.count()] == [False, True, False, 3]


@pytest.mark.parametrize(
    ("name", "shared", "left", "right"),  # from IOLLEvent.h and Events.h
    [("alt_r", 0x80000, (58, 0x20), (61, 0x40)), ("shift_r", 0x20000, (56, 0x2), (60, 0x4))],
)
def test_macos_tells_the_right_modifier_from_the_left(quartz, name, shared, left, right):
    quartz.CGPreflightListenEventAccess.return_value = True
    is_held, seen = held_key(name), []
    for code, flags in (
        (right[0], shared | right[1]),
        (left[0], shared | left[1] | right[1]),
        (right[0], shared | left[1]),  # the right one is let go, and the shared flag stays
        (left[0], 0),
        (right[0], shared),  # a keyboard that sets no flag for the side
        (right[0], 0),
    ):
        quartz.happens(FLAGS, code, flags)
        seen.append(is_held())
    assert seen == [True, True, False, False, True, False]


def test_a_tap_that_macos_has_switched_off_is_switched_on_with_no_key_held(quartz):
    quartz.CGPreflightListenEventAccess.return_value = True
    is_held = held_key("f9")
    quartz.happens(KEY_DOWN, 0x65)
    assert is_held()
    quartz.CGEventTapCreate.call_args.args[4](None, 0xFFFFFFFE, None, None)
    assert not is_held()
    quartz.CGEventTapEnable.assert_called_once_with(quartz.CGEventTapCreate.return_value, True)


def test_an_electron_program_is_asked_for_its_fields_unless_it_is_left_alone(quartz, system):
    """Until then it has none, and the system does not know its focus."""
    attributes = {("program", "AXFrontmost"): True, ("field", "AXRole"): "AXTextArea"}

    def switch(element, name, value):
        if (element, name, value) == ("program", "AXManualAccessibility", True):
            attributes["program", "AXFocusedUIElement"] = "field"
        return 0

    ax = Mock(
        AXUIElementCreateApplication={os.getpid(): "program"}.get,
        AXUIElementCopyAttributeValue=lambda *key: (
            -25212 * (key[:2] not in attributes),
            attributes.get(key[:2]),
        ),
        AXUIElementSetAttributeValue=switch,
        AXUIElementGetPid=lambda *_: (0, os.getpid()),
    )
    quartz.CGWindowListCopyWindowInfo.return_value = [
        {"kCGWindowLayer": 25, "kCGWindowOwnerPID": 1},  # the menu bar
        {"kCGWindowLayer": 0, "kCGWindowOwnerPID": os.getpid()},
    ]
    system("darwin", ApplicationServices=ax)
    fields = runpy.run_module("ownvoice_tools.desktop.systems.macos.fields")["Accessibility"]
    alone, read = fields(lambda _: False), fields(lambda _: True)
    assert [alone.focused(), alone.widget().role, read.focused()] == [None, Role.UNKNOWN, None]
    assert (read.focused().element, alone.focused()) == ("field", None)


def test_macos_plays_sounds_without_portaudio(system):
    appkit = Mock(**{"NSData.dataWithBytes_length_": lambda data, length: data[:length]})
    system("darwin", AppKit=appkit, objc=Mock(autorelease_pool=nullcontext))
    system("darwin", sounddevice=(fake := Mock(PortAudioError=OSError)))
    sounds.cue(True)
    made = appkit.NSSound.alloc().initWithData_
    with wave.open(io.BytesIO(made.call_args.args[0])) as file:
        assert (file.getnframes(), file.getframerate()) == (1280, 16_000)
    assert [call[0] for call in made.return_value.mock_calls] == ["play", "stop"]
    assert not fake.play.called


def test_on_macos_the_microphones_own_thread_ends_it_before_it_is_closed(system, monkeypatch):
    """Closing a stream that still runs can deadlock there."""
    steps = []
    for name in ("_ENDING_S", "_CLOSING_S"):
        monkeypatch.setattr(f"ownvoice.audio.input_stream.{name}", 60)

    def stream(callback, finished_callback, **_):
        def run():
            with suppress(InterruptedError):
                while "closed" not in steps:
                    callback(np.ones((16, 1), np.float32), 0, 0, Mock(input_overflow=False))
            steps.append("ended")
            finished_callback()

        return Mock(start=threading.Thread(target=run).start, close=lambda: steps.append("closed"))

    system("darwin", sounddevice=(fake := portaudio([(0, "MacBook")])))
    fake.InputStream, fake.CallbackAbort = stream, InterruptedError
    Microphone().close()
    assert steps == ["ended", "closed"]


def test_where_macos_hides_the_keys_the_user_counts_as_typing_after_a_while(quartz, monkeypatch):
    monkeypatch.setattr(activity, "_BLIND_S", -1)
    assert activity.Activity().count() == 1


def test_text_that_cannot_be_typed_gets_a_notice(monkeypatch):
    desktop = Desktop(monkeypatch)
    desktop.field._type = Mock(side_effect=OwnvoiceError("this window runs as administrator."))
    desktop.run(lambda: desktop.say("Start listening.", "Call Sam."))
    assert sum("this window runs as administrator." in each for each in desktop.notices) == 1
