"""Windows and macOS, as fakes of their interfaces. scripts/windows.py tries Windows for real."""

import ctypes
import io
import logging
import shutil
import sqlite3
import struct
import sys
from contextlib import closing, nullcontext
from enum import Enum
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from ownvoice import OwnvoiceError
from ownvoice.audio.microphone import Microphone, input_devices
from ownvoice.dictation.document import Edit
from ownvoice.profiles.database import sqlite_uri
from ownvoice.profiles.profile import Basis, Profile
from ownvoice_tools import terminal
from ownvoice_tools.cli import build_parser, main
from ownvoice_tools.cli.commands import doctor
from ownvoice_tools.desktop import activity
from ownvoice_tools.desktop.held import check_key, held_key
from ownvoice_tools.desktop.keyboards import open_keyboard
from ownvoice_tools.desktop.systems import macos, windows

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
            if name.startswith("ownvoice") and vars(module).get("sys") is sys:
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

    system("win32")
    library = Mock(sent=[], SendInput=send, **{"GetKeyboardLayout.return_value": 0x407})
    monkeypatch.setattr(windows, "_user32", lambda: library)
    return library


@pytest.fixture
def quartz(system):
    """Nothing is allowed. `posted` has each event's key, direction, flags, length and text."""
    posted = []
    fake = Mock(
        posted=posted,
        CGEventCreateKeyboardEvent=lambda _source, *key: [*key],
        CGEventSetFlags=list.append,
        CGEventKeyboardSetUnicodeString=lambda event, *text: event.extend(text),
        CGEventPost=lambda _tap, event: posted.append(tuple(event)),
    )
    for name in ("PreflightPost", "RequestPost", "PreflightListen", "RequestListen"):
        getattr(fake, f"CG{name}EventAccess").return_value = False
    keyboard = Mock(Key=Enum("Key", "f9 f8"))
    system("darwin", Quartz=fake, pynput=Mock(keyboard=keyboard))
    yield fake
    macos.watched_keys.cache_clear()


def portaudio(devices, level=0.0, seconds=1):
    def stream(samplerate, callback, **_):
        block = np.full((seconds * samplerate, 1), level, np.float32)
        return Mock(closed=False, start=lambda: callback(block, 0, 0, Mock(input_overflow=False)))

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
    open_keyboard().apply(Edit(1, "a😀\n"))
    assert user32.sent[::2] == [(8, 14, 0), (0, 97, 4), (0, 0xD83D, 4), (0, 0xDE00, 4), (13, 28, 0)]
    assert user32.sent[1::2] == [(key, scan, flags | 2) for key, scan, flags in user32.sent[::2]]
    user32.SendInput = lambda *_: 0
    with pytest.raises(OwnvoiceError, match="administrator"):
        open_keyboard().apply(Edit(text="a"))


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
    Microphone().read()
    assert ["> Microphone" in call.args[-1] for call in warn.call_args_list] == [True] * warnings


def test_macos_gets_whole_characters_without_modifiers(quartz):
    quartz.CGPreflightPostEventAccess.return_value = True
    open_keyboard().apply(Edit(1, "a😀\n"))
    downs = [(51, True, 0), (0, True, 0, 1, "a"), (0, True, 0, 2, "😀"), (36, True, 0)]
    assert quartz.posted[::2] == downs
    assert quartz.posted[1::2] == [(key, False, *rest) for key, _, *rest in downs]


def test_on_macos_all_keys_share_one_listener(quartz):
    quartz.CGPreflightListenEventAccess.return_value = True
    keyboard = sys.modules["pynput"].keyboard
    talk, other, user = held_key("f9"), held_key("f8"), activity.Activity("f9")
    ((press, release),) = [call.args for call in keyboard.Listener.call_args_list]
    press(keyboard.Key.f9)
    press("x")
    assert (talk(), other(), user.count()) == (True, False, 1)
    release(keyboard.Key.f9)
    assert not talk()


def test_where_macos_hides_the_keys_the_user_counts_as_typing_after_a_while(quartz, monkeypatch):
    monkeypatch.setattr(activity, "_BLIND_S", -1)
    assert activity.Activity().count() == 1
