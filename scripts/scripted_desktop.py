"""`ownvoice desktop` for the checks of desktops, with a scripted voice and recogniser.

Each line of standard input is a sentence, which is "said" once the real microphone is open. An
empty line presses Ctrl-C. The keys, the sounds, the tray and the typing are the real ones.
"""

import ctypes
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable
from unittest.mock import patch

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.audio.microphone import Microphone
from ownvoice.models.base import Fit, Model
from ownvoice.models.bundles import Manifest
from ownvoice.results import Final
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_tools.cli import main

_SPEECH = read_file(general_speech()[0][1][0])[:SAMPLE_RATE]
_to_say: queue.SimpleQueue[str] = queue.SimpleQueue()
_said: list[str] = []
_heard: dict[float, str] = {}  # by their start


class _Voice(Microphone):
    """It replaces the real sound with a second of synthetic speech, and then prints a line."""

    _rest = _SPEECH[:0]

    def read(self) -> Samples:
        samples = np.zeros_like(super().read())
        if not len(self._rest) and not _to_say.empty():
            _said.append(_to_say.get())
            self._rest = _SPEECH
        part, self._rest = np.split(self._rest, [len(samples)])
        samples[: len(part)] = part
        if len(part) and not len(self._rest):
            print("said", flush=True)
        return samples


class _Listener(Model):
    manifest, language, frontend = Manifest("scripted", "0"), "en", "mfcc"

    def listener(self, start_s: float = 0) -> Callable[..., Final]:
        """Recognition may lag, so each new utterance takes the oldest sentence that is left."""
        if _said and start_s > max(_heard, default=-1):
            _heard[start_s] = _said.pop(0)
        text = _heard.get(start_s) or _heard[max(_heard)]
        return lambda *_, **__: Final(text)

    def fit(self, samples: Samples, text: str) -> Fit:
        """It believes every edit."""
        return Fit.CLOSE


def _follow_input() -> None:
    while line := sys.stdin.buffer.readline().decode().strip():
        _to_say.put(line)
    if sys.platform == "win32":
        vars(ctypes)["windll"].kernel32.GenerateConsoleCtrlEvent(0, 0)
    else:
        os.kill(os.getpid(), signal.SIGINT)


if __name__ == "__main__":
    threading.Thread(target=_follow_input, daemon=True).start()
    with (
        patch("ownvoice.models.loading.KINDS", [lambda *_: _Listener()]),
        patch("ownvoice_tools.cli.commands.desktop.Microphone", _Voice),
    ):
        sys.exit(main(["--no-settings", "desktop", *sys.argv[1:]]))
