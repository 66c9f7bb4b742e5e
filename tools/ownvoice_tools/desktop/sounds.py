"""What is played to the user: the cues for start and stop, and their own utterances."""

import time
from contextlib import suppress

import numpy as np

from ownvoice.audio.convert import to_samples
from ownvoice.audio.microphone import PORTAUDIO
from ownvoice.units import SAMPLE_RATE, Samples

_NOTES_HZ, _NOTE_S, _LEVEL = (1320, 1760), 0.04, 0.08
_DRAIN_S = 0.15


def play(samples: Samples) -> None:
    """Start it, in the place of any other sound. Without a loudspeaker, do nothing."""
    import sounddevice

    with PORTAUDIO, suppress(sounddevice.PortAudioError, ValueError):
        rate = sounddevice.query_devices(kind="output")["default_samplerate"]
        sounddevice.play(to_samples(samples, round(SAMPLE_RATE**2 / rate)), rate)


def hush() -> None:
    """End the sound, and let the loudspeaker go."""
    import sounddevice

    with PORTAUDIO:
        sounddevice.stop()


def cue(rising: bool) -> None:
    """Two notes, short and high, which the microphone may hear without taking them for speech."""
    times = np.arange(round(_NOTE_S * SAMPLE_RATE)) / SAMPLE_RATE
    notes = [np.sin(2 * np.pi * hertz * times) * np.hanning(len(times)) for hertz in _NOTES_HZ]
    play(_LEVEL * np.concatenate(notes if rising else notes[::-1]).astype(np.float32))
    time.sleep(len(notes) * _NOTE_S + _DRAIN_S)
    hush()
