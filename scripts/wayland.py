"""Use ownvoice on a headless GNOME, KDE or sway, with the desktop's real portals.

    python scripts/wayland.py gnome|kde|sway FOLDER [TRIAL...]

Run it as an ordinary user on Debian 13; a chroot will do. The desktop has the new FOLDER as its
home, and leaves its logs there. All trials take twenty minutes. They need these packages:

    at-spi2-core chromium dbus-daemon dconf-service foot gir1.2-gtk-4.0 libasound2-plugins
    libglib2.0-bin libportaudio2 orca pulseaudio python3-gi speech-dispatcher wl-clipboard xdg-utils
    gnome: gnome-shell gnome-shell-extension-appindicator gnome-control-center xwayland
           xdg-desktop-portal-gnome
    kde:   plasma-desktop kwin-wayland pipewire xdg-desktop-portal-kde
    sway:  sway mako-notifier
"""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import IO, cast

import psutil
from wayland_desktops import Desktop, awaited, end, settled

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.profile import Profile
from ownvoice_tools.desktop.running import running
from ownvoice_tools.desktop.systems.session_bus import DAEMON
from ownvoice_tools.desktop.systems.wayland.clipboard import selections
from ownvoice_tools.desktop.systems.wayland.evdev import KEYS, SHIFT

Finding = tuple[str, object, object]  # what was tried, what came of it, and what should have
_NAMES = "Zoë Sam Łukasz Ada Dvořák Tom Nguyễn Kim O'Brien Müller-Weiß".split()  # noqa: SIM905
_THINGS = "report invoice parcel ticket letter photograph contract recipe drawing map".split()  # noqa: SIM905
_SENTENCES = [f"{name} has sent the {thing}." for thing in _THINGS for name in _NAMES]
_HELD, _SWITCH, _P, _A, _M = KEYS["F9"], KEYS["F8"], 25, 30, 50
_PAUSE_S = 1.5  # after which a sentence is written, though listening goes on
_PROFILE = "scripted"
_BROWSER = """#!/bin/sh
exec /usr/bin/chromium --ozone-platform=wayland --no-sandbox --disable-gpu --no-first-run \\
  --test-type --password-store=basic --disable-background-networking \\
  --force-renderer-accessibility '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' "$@"
"""
_SPOKEN = ("Type what you said entry Bring the hat.", "No other text", "Accept", "Say it again")
_SPOKEN_ON_THE_PAGE = ("Start dictating button", "Correct sentence button")
_files = count()


class User:
    """Somebody at a desktop on which `ownvoice desktop` runs, with the scripted recogniser."""

    def __init__(self, desktop: Desktop) -> None:
        self.desktop, self._output = desktop, desktop.folder / "ownvoice.log"
        script = Path(__file__).with_name("scripted_desktop.py")
        options = ("--push-to-talk", "f9", "--switch", "f8", "--profile", _PROFILE)
        reading = ("--learn-edits", "--read-field")
        with self._output.open("wb") as log:
            self.process = desktop.start(
                sys.executable,
                script,
                *options,
                *reading,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
            )
        awaited("ownvoice", self._is_ready)

    def _is_ready(self) -> bool:
        if self.process.poll() is not None:
            raise OwnvoiceError(f"`ownvoice desktop` has ended: {self.output()}")
        self.desktop.agree()
        return "Ready" in self.output()

    def output(self) -> str:
        """Return what ownvoice has printed."""
        return self._output.read_text("utf-8")

    def is_heard(self) -> bool:
        """Return whether the microphone is open, as the sound server sees it."""
        return bool(subprocess.check_output(["pactl", "list", "short", "source-outputs"]))

    def write(self, line: str) -> None:
        """Give the script a line."""
        (given := cast(IO[bytes], self.process.stdin)).write(f"{line}\n".encode())
        given.flush()

    def say(self, *sentences: str, way: str = "held") -> None:
        """Start listening, say these with pauses between them, and stop."""
        desktop = self.desktop
        desktop.key(_HELD, down=True) if way == "held" else desktop.tap(_SWITCH)
        try:
            for number, sentence in enumerate(sentences):
                time.sleep(_PAUSE_S * bool(number))
                said = self.output().count("said\n")
                self.write(sentence)
                if settled(lambda: self.output().count("said\n"), said + 1)[0] == said:
                    raise OwnvoiceError(f'the microphone was closed for "{sentence}"')
        finally:
            desktop.key(_HELD, down=False) if way == "held" else desktop.tap(_SWITCH)
        settled(self.is_heard, False)

    @contextmanager
    def field(self, *, terminal: bool = False) -> Iterator[Callable[[], str]]:
        """Open a window, and yield a function that returns its text."""
        file = self.desktop.folder / f"field-{next(_files)}.txt"
        command = ("/usr/bin/python3", Path(__file__).with_name("wayland_field.py"), file)
        shell = ("foot", "sh", "-c", f"stty -icanon; cat > {file}")
        process = self.desktop.start(*(shell if terminal else command))
        try:
            awaited("a window", file.exists)
            time.sleep(2)
            yield lambda: file.read_text("utf-8")
        finally:
            end(process)

    def sees(self, name: str) -> bool:
        """Whether the browser shows something of this name."""
        return any(found == name for found, _ in self.desktop.widgets("chromium"))


def taught() -> list[tuple[str, str]]:
    """Return what was heard and what is true, for each correction in the profile."""
    return [(each.heard, each.text) for each in Profile(_PROFILE).utterances.all() if each.text]


def setup(desktop: Desktop) -> Iterator[Finding]:
    """With the real model, and the default way to start and stop."""
    key = [""] * (desktop.name != "sway")
    answers = ["", "tiny", "en", "", *key, "yes", "yes", "", "yes", "yes", "Done."]
    (given := desktop.folder / "answers").write_text("\n".join(answers) + "\n")
    with given.open() as lines:
        process = desktop.start(sys.executable, "-m", "ownvoice_tools", "setup", stdin=lines)
    dialogs, deadline = 0, time.monotonic() + 300
    while process.poll() is None and time.monotonic() < deadline:
        dialogs += desktop.agree()
        time.sleep(1)
    yield "setup ends well, and has started ownvoice", (process.poll(), bool(running())), (0, True)
    yield "each question is asked once", dialogs, {"gnome": 2, "kde": 1, "sway": 0}[desktop.name]
    undone = desktop.start(sys.executable, "-m", "ownvoice_tools", "setup", "--undo").wait()
    yield "setup is undone", (undone, running()), (0, None)


def held(user: User, way: str = "held") -> Iterator[Finding]:
    """Two sentences for each press. Half of them have letters that the layout lacks."""
    with user.field() as read:
        for done in range(2, len(_SENTENCES) + 1, 2):
            user.say(*_SENTENCES[done - 2 : done], way=way)
            found, wanted = settled(read, " ".join(_SENTENCES[:done]))
            if found != wanted:
                break
            time.sleep(0.5)  # the clipboard is put back
        yield f"100 sentences arrive exactly, {way}", found, wanted


def toggled(user: User) -> Iterator[Finding]:
    """The same with the switch."""
    return held(user, "toggled")


def pasting(user: User) -> Iterator[Finding]:
    """Into a terminal too, which takes the primary selection."""
    primary, clipboard = selections()
    picture = os.urandom(3_000_000)

    def kept() -> tuple[bool, bytes | None]:
        return clipboard.read("image/png") == picture, primary.read("text/plain")

    for terminal in (False, True):
        with user.field(terminal=terminal) as read:
            clipboard.offer("image/png", picture).close()
            primary.offer("text/plain", b"selected").close()
            user.say(text := "Zoë likes Жизнь, 日本語 and 😀.")
            where = "a terminal" if terminal else "a field"
            yield f"any script arrives in {where}", *settled(lambda: read().strip(), text)
            yield "both selections are put back", *settled(kept, (True, b"selected"))


def editing(user: User) -> Iterator[Finding]:
    """By voice, and then by hand."""
    with user.field() as read:
        for said, wanted in (
            ("Please send the old contract.", "Please send the old contract."),
            ("Delete old.", "Please send the contract."),
            ("Select contract.", "Please send the contract."),
            ("Capitalise that.", "Please send the Contract."),
            ("Go to end of line.", "Please send the Contract."),
            ("Never mind.", "Please send the Contract. Never mind."),
            ("Scratch that.", "Please send the Contract."),
        ):
            user.say(said)
            time.sleep(1)
            yield f'"{said}" is carried out', *settled(read, wanted, 8)
    with user.field() as read:
        user.say("We need more jam.")
        settled(read, "We need more jam.")
        time.sleep(2)
        for key in (KEYS["Left"], *[KEYS["BackSpace"]] * 3, _M, _A, _P):
            user.desktop.tap(key)
            time.sleep(0.15)
        edit = ("We need more jam.", "We need more map.")
        yield "an edit in place is learnt", *settled(lambda: edit in taught(), True)


def keys(user: User) -> Iterator[Finding]:
    """What the portals make hard."""
    desktop = user.desktop
    if desktop.name == "sway":
        yield "it names the keys that it cannot have", user.output().count("does nothing here"), 2
        return
    desktop.key(_HELD, down=True)
    time.sleep(5)
    yield "a key that is held keeps the microphone open", user.is_heard(), True
    for code, down in ((SHIFT, True), (_HELD, False), (SHIFT, False)):
        desktop.key(code, down=down)
    yield "its release closes that, with Shift down too", *settled(user.is_heard, False, 6)
    with user.field() as read:
        user.say(first := f"It goes {'on and ' * 80}on.")
        awaited("the text", read)
        user.say(*(rest := ("This is said meanwhile.", "So is this.", "And this.")))
        wanted = " ".join([first, *rest])
        yield "a press while text is being typed is not lost", *settled(read, wanted)
    with user.field() as read:
        ask = "org.freedesktop.DBus.GetConnectionUnixProcessID"
        psutil.Process(desktop.bus.call(DAEMON, ask, "s", "org.freedesktop.portal.Desktop")).kill()
        time.sleep(3)
        desktop.mend_hand()
        user.say(text := "The portal is back.")
        yield "the key and typing outlive the portal's restart", *settled(read, text)


def tray(user: User) -> Iterator[Finding]:
    """As the desktop's own panel has it."""
    bus, watcher = user.desktop.bus, "org.kde.StatusNotifierWatcher"
    items = bus.get((watcher, "/StatusNotifierWatcher"), f"{watcher}.RegisteredStatusNotifierItems")
    names = [re.split("[/@]", each)[0] for each in items]
    identity = "org.kde.StatusNotifierItem.Id"
    ours = [e for e in names if bus.get((e, "/StatusNotifierItem"), identity) == "ownvoice"]
    yield "the panel has the icon", len(ours), 1
    for name in ours:
        for wanted in (True, False):
            clicked = (3, "clicked", ("i", 0), 0)
            bus.call((name, "/Menu"), "com.canonical.dbusmenu.Event", "isvu", *clicked)
            yield "its menu turns listening", *settled(user.is_heard, wanted)


def window(user: User) -> Iterator[Finding]:
    """The correction window, in Chromium."""
    with user.field() as read:
        user.say("Bring the cat.")
        settled(read, "Bring the cat.")
        user.say("Correct that.")
        yield "the window opens", *settled(lambda: user.sees("Play"), True, 60)
        time.sleep(2)
        if user.desktop.name == "sway":
            tree = subprocess.check_output(["swaymsg", "-t", "get_tree"], text=True)
            yield "it floats", '"floating_con"' in tree, True
        for key in (KEYS["End"], KEYS["Left"], KEYS["BackSpace"], _P, KEYS["Return"]):
            user.desktop.tap(key)
            time.sleep(0.3)
        yield "the text is typed again", *settled(read, "Bring the cap.")
        yield "the correction is stored", ("Bring the cat.", "Bring the cap.") in taught(), True


def orca(user: User) -> Iterator[Finding]:
    """Tab through the correction window and the page. Orca's log tells what it has said."""
    desktop, log = user.desktop, user.desktop.folder / "orca.log"
    reader = desktop.start("orca", "--debug-file", log)

    def spoken() -> str:
        return "\n".join(re.findall(r"SPEECH OUTPUT: '(.*?)' ?{", log.read_text("utf-8")))

    def let_it_finish() -> None:
        while psutil.Process(reader.pid).cpu_percent(1.5) > 1:
            pass

    def tab(times: int) -> None:
        for _ in range(times):
            let_it_finish()
            desktop.tap(KEYS["Tab"])
        let_it_finish()

    awaited("Orca", lambda: log.exists() and spoken())
    with user.field() as read:
        user.say("Bring the hat.", way="toggled")  # Orca would name a held key at each repeat
        settled(read, "Bring the hat.")
        let_it_finish()
        user.say("Correct that.", way="toggled")
        awaited("the window", lambda: user.sees("Play"))
        time.sleep(3)
        tab(7)
        desktop.tap(KEYS["Escape"])
        settled(lambda: user.sees("Play"), False)
        awaited("ownvoice", running).ask("page")
        awaited("the page", lambda: user.sees("Start dictating"))
        time.sleep(3)
        tab(6)
    end(reader)
    (desktop.folder / "spoken.txt").write_text(said := spoken(), "utf-8")
    missing = [each for each in (*_SPOKEN, *_SPOKEN_ON_THE_PAGE) if each not in said]
    yield "Orca names all that matters", missing, []
    yield "tabbing does not leave the window", "cannot be typed again" in said, False


def trials(desktop: Desktop, chosen: list[str]) -> Iterator[Finding]:
    """Those that are named, or else all."""
    desktop.bring_up()
    (browser := desktop.folder / "chromium").write_text(_BROWSER)
    browser.chmod(0o700)
    os.environ["BROWSER"] = str(browser)
    os.environ["PATH"] = f"{desktop.folder}{os.pathsep}{os.environ['PATH']}"
    if not chosen or "setup" in chosen:
        yield from setup(desktop)
    user = User(desktop)
    for trial in _TRIALS:
        if not chosen or trial.__name__ in chosen:
            yield from trial(user)
    user.write("")
    yield "Ctrl-C ends it", *settled(user.process.poll, 0, 60)
    warnings = re.findall("(?:warning|Traceback).*", user.output())
    yield "it has not warned", [each for each in warnings if "does nothing here" not in each], []


_TRIALS = (tray, pasting, editing, window, keys, held, toggled, orca)

if __name__ == "__main__":
    known = {"setup", *(each.__name__ for each in _TRIALS)}
    if len(sys.argv) < 3 or sys.argv[1] not in ("gnome", "kde", "sway") or {*sys.argv[3:]} - known:
        sys.exit(f"{__doc__}\nThe trials are: {', '.join(sorted(known))}.")
    failed = False
    try:
        (folder := Path(sys.argv[2]).resolve()).mkdir()
        with Desktop(sys.argv[1], folder) as session:
            for what, found, wanted in trials(session, sys.argv[3:]):
                failed |= (is_wrong := found != wanted)
                print(f"FAILED  {what}: {found!a}" if is_wrong else f"ok      {what}", flush=True)
    except (OwnvoiceError, FileExistsError, FileNotFoundError) as error:
        sys.exit(f"error: {error}")
    sys.exit(failed)
