"""What is played to the user: the cues for start and stop, and their own utterances."""

import io
import sys
import time
import wave
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from ownvoice.audio.convert import to_samples
from ownvoice.audio.microphone import PORTAUDIO
from ownvoice.units import SAMPLE_RATE, Samples, to_pcm
from ownvoice_tools.desktop.platforms import desktop

_NOTES_HZ = (1320, 1760)
_NOTE_S = 0.04
_LEVEL = 0.08
_DRAIN_S = 0.15
_on_macos: list[Any] = []  # the sound that plays. Each stop of PortAudio may hang there.


def play(samples: Samples) -> None:
    """Start it, in the place of any other sound. Without a loudspeaker, do nothing."""
    if desktop() == "macos":
        _play_through_appkit(samples)
        return
    import sounddevice

    with PORTAUDIO, suppress(sounddevice.PortAudioError, ValueError):
        rate = sounddevice.query_devices(kind="output")["default_samplerate"]
        sounddevice.play(to_samples(samples, round(SAMPLE_RATE**2 / rate)), rate)


def hush() -> None:
    """End the sound, and let the loudspeaker go."""
    with PORTAUDIO:
        while _on_macos:
            _on_macos.pop().stop()
        if sounddevice := sys.modules.get("sounddevice"):
            sounddevice.stop()


def cue(rising: bool) -> None:
    """Two notes, short and high, which the microphone may hear without taking them for speech."""
    times = np.arange(round(_NOTE_S * SAMPLE_RATE)) / SAMPLE_RATE
    notes = [np.sin(2 * np.pi * hertz * times) * np.hanning(len(times)) for hertz in _NOTES_HZ]
    play(_LEVEL * np.concatenate(notes if rising else notes[::-1]).astype(np.float32))
    time.sleep(len(notes) * _NOTE_S + _DRAIN_S)
    hush()


def _play_through_appkit(samples: Samples) -> None:
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        file.writeframes(to_pcm(samples))
    appkit = import_module("AppKit")
    whole = data.getvalue()
    with PORTAUDIO, import_module("objc").autorelease_pool():
        hush()
        given = appkit.NSData.dataWithBytes_length_(whole, len(whole))
        if (sound := appkit.NSSound.alloc().initWithData_(given)) and sound.play():
            _on_macos.append(sound)
