"""A microphone, through PortAudio."""

import logging
import queue
import re
import sys
import threading
import time
from contextlib import suppress
from math import inf
from types import ModuleType
from typing import Any, Self

import numpy as np

from ownvoice.audio.convert import Converter
from ownvoice.audio.input_stream import HUNG, InputStream, is_any_open
from ownvoice.audio.permission import macos_remedy, refusal
from ownvoice.errors import OwnvoiceError
from ownvoice.units import SAMPLE_RATE, Floats, Samples

PORTAUDIO = threading.RLock()  # only one thread at a time may open, close or restart it
_SILENT_FOR_S = 3.0
_SLEEP_S = 10.0  # between two blocks
_ZEROS_ASK_S, _ZEROS_WARN_S = 0.5, 3.0  # a wireless microphone starts with a second of them
_MME_NAME_LENGTH = 31  # at which Windows' oldest sound interface cuts names off
_SOUND_SERVERS = ("default", "pulse", "pipewire")  # ALSA's names for whichever the desktop chooses
_log = logging.getLogger(__name__)


class Microphone:
    """Records from the moment it is made, and keeps all audio until that is read."""

    def __init__(self, device: int | str | None = None, *, patient: bool = False) -> None:
        """A `patient` one waits for a device that has gone, and is silent meanwhile."""
        self.overflows = 0
        self._patient, self._gone = patient, False
        self._zeros_s: float | None = 0.0  # since the start; None once there has been sound
        self._blocks: queue.SimpleQueue[Floats] = queue.SimpleQueue()
        self._open(device)
        # Numbers change when devices come and go, and so does the card's number in a name.
        self._wanted = None if device is None else re.sub(r" \(hw:.*", "", self.name)

    def reopen(self) -> None:
        """Record again after `close`, with the microphones that are there now."""
        self.overflows, self._zeros_s = 0, 0.0
        if self.name not in _SOUND_SERVERS:  # the search would only delay their first words
            look_for_devices()
        self._open(self._wanted)

    def _open(self, device: int | str | None) -> None:
        with PORTAUDIO:
            self._start(device)

    def _start(self, device: int | str | None) -> None:
        portaudio, found = _portaudio(), _find_device(device)
        self.name: str = found["name"]
        self._converter = Converter(round(found["default_samplerate"]))
        # Sound servers offer dozens of channels, and mix down well by themselves.
        offered = found["max_input_channels"]
        form = {"device": found["index"], "channels": offered if offered <= 8 else 1}
        self._received_s, self._has_slept = inf, False
        try:
            self._stream = InputStream(portaudio, self._receive, self._converter.rate, **form)
        except portaudio.PortAudioError as error:
            raise OwnvoiceError(
                refusal()
                or f'cannot open the microphone "{self.name}" ({error}). '
                "Close programs that use it, or choose another with --device."
            ) from error

    def read(self) -> Samples:
        """Wait for audio, and return all that has come since the last call."""
        if self._has_slept and self._patient:
            return self._reopened()
        try:
            first = self._blocks.get(timeout=_SILENT_FOR_S)
        except queue.Empty:
            problem = f'the microphone "{self.name}" sends no audio.'
            if not self._patient:
                raise OwnvoiceError(f"{problem} Plug it in and start again.") from None
            if not self._gone:
                self._gone = True
                _log.warning("warning: %s Waiting for it.", problem)
            return self._reopened()
        if self._gone:
            self._gone = False
            _log.warning('The microphone "%s" is back.', self.name)
        block = np.concatenate([first, *self._waiting()])
        self._explain_zeros(block)
        return self._converter.push(block)

    def close(self) -> Samples:
        """Stop recording, and return the audio that was not read."""
        if self._stream.is_closed:
            return np.zeros(0, np.float32)
        with PORTAUDIO:
            if not self._stream.close():
                _log.warning("warning: %s", HUNG)
        if self.overflows:
            _log.warning(
                "the microphone lost audio %d times: the machine is too busy", self.overflows
            )
        return np.concatenate(
            [*map(self._converter.push, self._waiting()), self._converter.finish()]
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _explain_zeros(self, block: Floats) -> None:
        """Without the permission, macOS opens the microphone all the same, and sends zeros."""
        if self._zeros_s is None or block.any():
            self._zeros_s = None
            return
        before_s = self._zeros_s
        self._zeros_s += len(block) / self._converter.rate
        passed = [at for at in (_ZEROS_ASK_S, _ZEROS_WARN_S) if before_s < at <= self._zeros_s]
        if passed and (cause := refusal()):
            raise OwnvoiceError(cause)
        if _ZEROS_WARN_S in passed and sys.platform == "darwin":
            _log.warning('warning: the microphone "%s" is silent. %s', self.name, macos_remedy())

    def _reopened(self) -> Samples:
        """Try to open it again, as after sleep or a new plugging in. Return a pause."""
        rest, self._has_slept = self.close(), False
        look_for_devices()
        with suppress(OwnvoiceError, _portaudio().PortAudioError):
            self._open(self._wanted)
        return np.concatenate([rest, np.zeros(round(_SILENT_FOR_S * SAMPLE_RATE), np.float32)])

    def _waiting(self) -> list[Floats]:
        return [self._blocks.get() for _ in range(self._blocks.qsize())]

    def _receive(self, block: Floats, _frames: int, _time: object, status: Any) -> None:
        self.overflows += bool(status.input_overflow)
        # Of the clocks, only the time of day goes on during sleep on every system.
        before_s, self._received_s = self._received_s, time.time()
        self._has_slept |= self._received_s > before_s + _SLEEP_S
        self._blocks.put(block.copy())


def look_for_devices() -> None:
    """Restart PortAudio, as only that makes it see what has been plugged in.

    That would end a recording, so meanwhile this does nothing.
    """
    with PORTAUDIO:
        if (portaudio := sys.modules.get("sounddevice")) and not is_any_open():
            # A sound that still plays would be left with a stream that has gone.
            for step in (portaudio.stop, portaudio._terminate, portaudio._initialize):
                with suppress(portaudio.PortAudioError):
                    step()


def _portaudio() -> ModuleType:
    try:
        import sounddevice
    except OSError as error:
        raise OwnvoiceError(
            "the microphone needs the PortAudio library. Install it: `sudo apt install "
            "libportaudio2` (Debian, Ubuntu) or `sudo dnf install portaudio` (Fedora)."
        ) from error
    module: ModuleType = sounddevice
    return module


def input_devices() -> list[dict[str, Any]]:
    """PortAudio's description of each microphone, and whether it is the "default"."""
    with PORTAUDIO:
        look_for_devices()
        return _once_each(_all_inputs())


def _all_inputs() -> list[dict[str, Any]]:
    portaudio = _portaudio()
    inputs = [d for d in portaudio.query_devices() if d["max_input_channels"]]
    if not inputs:
        raise OwnvoiceError(
            refusal()
            or "there is no microphone. Plug one in and allow this program to use it, "
            "or try `ownvoice demo`, which needs none."
        )
    return [each | {"default": each["index"] == portaudio.default.device[0]} for each in inputs]


def _once_each(inputs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Windows lists a microphone once for each host API. Keep the default's, with whole names."""
    if sys.platform != "win32":
        return inputs

    def whole(name: str) -> str:
        longer = {d["name"] for d in inputs if d["name"].startswith(name)} - {name}
        return longer.pop() if len(name) == _MME_NAME_LENGTH and len(longer) == 1 else name

    host = _default(inputs)["hostapi"]
    return [each | {"name": whole(each["name"])} for each in inputs if each["hostapi"] == host]


def _default(inputs: list[dict[str, Any]]) -> dict[str, Any]:
    return next((each for each in inputs if each["default"]), inputs[0])


def _find_device(wanted: int | str | None) -> dict[str, Any]:
    listed = _once_each(inputs := _all_inputs())
    if wanted is None:
        return _default(listed)
    text = str(wanted).casefold()
    matches = _matching(listed, text) or _matching(inputs, text)
    if len(matches) == 1:
        return matches[0]
    listing = ", ".join(f'{d["index"]} "{d["name"]}"' for d in matches or listed)
    problem = "several input devices match" if matches else "no input device matches"
    raise OwnvoiceError(f'{problem} "{wanted}". Devices: {listing}.')


def _matching(inputs: list[dict[str, Any]], text: str) -> list[dict[str, Any]]:
    exact = [d for d in inputs if text in (str(d["index"]), d["name"].casefold())]
    return exact if exact or text.isdigit() else [d for d in inputs if text in d["name"].casefold()]
