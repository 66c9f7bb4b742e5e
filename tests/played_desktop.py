"""`desktop` or `dictate` in this process, with stand-ins for the model, microphone and keys."""

import queue
import signal
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from functools import cache
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np

from ownvoice import Final
from ownvoice.dictation.roles import Role
from ownvoice.models import loading
from ownvoice.models.base import Model
from ownvoice.models.bundles import Manifest
from ownvoice_tools.cli import dictating, main
from ownvoice_tools.cli.commands import desktop, dictate
from ownvoice_tools.desktop.app import DesktopApp
from ownvoice_tools.desktop.input.gatekeeper import Gatekeeper
from ownvoice_tools.desktop.systems.keyboard import Keyboard
from ownvoice_tools.desktop.ui.tray.base import Tray
from speech import SENTENCES, chunks, talk


class OnlyListens(Model):
    """It has nothing but a listener, which hears what the test says is being said."""

    manifest, language, frontend = Manifest("only-listens", "0"), "en", "mfcc"

    def __init__(self, said):
        self.said = said

    def listener(self, start_s=0):
        return lambda _, partial=False: Final(self.said[-1])


class Field(Keyboard):
    """A text field and the keys that work it."""

    def __init__(self):
        self.before, self.after = "", ""

    def _type(self, text):
        self.before += text

    def _chord(self, held, key):
        assert (held, key) == (["shift"], "Return")
        self.before += "\n"

    def _press(self, key, times):
        text, cursor = self.before + self.after, len(self.before)
        cursor += times if key == "Right" else -times
        assert 0 <= cursor <= len(text)
        self.before, self.after = text[:cursor], self.after if key == "BackSpace" else text[cursor:]


@cache
def speech():
    return talk(SENTENCES[:1])


class Desktop:
    """`run` calls a script on another thread, as the command needs the main one."""

    name = "a stand-in"

    def __init__(self, monkeypatch, *, real=False):
        """If it is `real`, so are the keys and the fields, which a private desktop must have."""
        self.said, self.field, self.notices = [], Field(), []
        self._blocks, self._app = queue.Queue(), Future()
        tray = Tray()
        tray.notify = lambda title, text, undo=None: self.notices.append(text)
        self.activity = activity = Mock(ignored=nullcontext, **{"count.return_value": 0})
        monkeypatch.setattr(loading, "KINDS", [lambda *_: OnlyListens(self.said)])
        for command in (desktop, dictate):
            monkeypatch.setattr(command, "Microphone", lambda *_, **__: self)
        monkeypatch.setattr(dictate, "Gatekeeper", self._made_keeper)
        monkeypatch.setattr(desktop, "DesktopApp", self._made)
        monkeypatch.setattr(signal, "signal", lambda *_: None)
        monkeypatch.setattr("ownvoice_tools.desktop.app.open_tray", lambda _: tray)
        monkeypatch.setattr("ownvoice_tools.desktop.ui.browser.show_window", lambda *_: True)
        monkeypatch.setattr("ownvoice_tools.desktop.ui.sounds.hush", lambda: None)
        monkeypatch.setattr("ownvoice_tools.desktop.ui.correction_window._SETTLING_S", 0)
        monkeypatch.setattr("ownvoice_tools.server.background._USUAL_PORT", 0)
        if real:
            return
        self.role = Role.LINES
        focus = SimpleNamespace(role=lambda: self.role, recent_role=lambda: self.role)
        monkeypatch.setattr(dictating, "Focus", lambda *_: focus)
        monkeypatch.setattr(dictating, "open_keyboard", lambda: self.field)
        monkeypatch.setattr(dictating, "Activity", lambda _: activity)
        for name in ("DISPLAY", "WAYLAND_DISPLAY", "DBUS_SESSION_BUS_ADDRESS"):
            monkeypatch.delenv(name, raising=False)

    def run(self, script, *options, command=("desktop", "--no-sounds")):
        def play():
            self.app = self._app.result(60)
            try:
                script()
            finally:
                self.app.gate.stop()

        with ThreadPoolExecutor(1) as thread:
            played = thread.submit(play)
            assert main([*command, *(options or ["--hands-free"])]) == 0
            played.result()

    def say(self, *texts):
        for text in texts:
            self.said.append(text)
            self.hear(speech())
            self.wait()

    def hear(self, samples):
        for block in chunks(samples, [8000]):
            self._blocks.put(block)
        self._blocks.put(np.zeros(0, np.float32))  # by then the gate has passed the last on
        self._blocks.join()

    def fall_silent(self):
        """For long enough that a gate which is to close does so."""
        self._blocks.put(np.zeros(8000, np.float32))

    def wait(self):
        self.app.gate.later((done := threading.Event()).set)
        assert done.wait(60)

    def read(self):
        with suppress(queue.Empty):
            block = self._blocks.get(timeout=0.02)
            self._blocks.task_done()
            return block
        return self.close()

    def close(self):
        return np.zeros(0, np.float32)

    def reopen(self):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def _made(self, *given):
        self._app.set_result(app := DesktopApp(*given))
        return app

    def _made_keeper(self, *given):
        self._app.set_result(keeper := Gatekeeper(*given))
        return keeper
