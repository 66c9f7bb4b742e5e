"""Telling the user's speech from another voice far behind it, such as a radio's.

Level alone cannot decide, because the user's own voice may drop as far. Speech is distant only if
it is both much fainter than the user's and clearly in another voice.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ownvoice.audio.pitch import log_pitch
from ownvoice.frontend.cepstra import mfcc
from ownvoice.frontend.mel import BANDS, MelStream
from ownvoice.units import Floats

# Lengths are in the blocks of voice activity, of 32 ms.
_SYLLABLE = 5
_MARGIN = 6  # beside near speech, for its weak first and last sounds
_PHRASE = 24  # of speech, which has one level
_LEAST_SPEECH, _LEAST_NEW_SPEECH = 8, 25  # to know a distant voice again, and to find one
_SETTLED = 75  # of faint speech that goes on, after which it is judged
_REMEMBERED, _COMPARED = 80, 16  # phrases

_NEAR, _FAINT, _USUAL = (10 ** (-db / 10) for db in (13, 15, 8))  # of the user's power
_LOUD_FRAME = 1 / 30  # of a voice's power
_COEFFICIENTS = slice(3, 43)  # the first three follow vocal effort and distance
_MOST_PITCH_STEP = 0.7  # of its logarithm: an octave
_RARE_PITCH_STEPS = (0.45, 0.55)  # one speaker seldom makes the first, and hardly ever the second
# One speaker's sentences are less than 20 apart, and up to 30 if they are said across a room.
_OTHER_VOICE = 30.0


@dataclass(frozen=True)
class _Sound:
    """The loud frames of some speech, and its noise, both relative to its level."""

    frames: Floats  # [frames, bands]
    noise: Floats  # [bands]
    log_pitch: float | None

    @classmethod
    def of(cls, blocks: Floats) -> "_Sound":
        powers = MelStream(BANDS).push(blocks.ravel())
        powers /= np.percentile(powers.sum(1), 90) + 1e-20
        noise = np.percentile(powers, 15, axis=0)
        return cls(powers[powers.sum(1) > _LOUD_FRAME], noise, log_pitch(blocks.ravel()))


class Foreground:
    """Follows the voice that has said most of late, and finds distant ones behind it."""

    def __init__(self) -> None:
        self._phrases: deque[tuple[float, Floats]] = deque(maxlen=_REMEMBERED)  # with their levels
        self._distant: _Sound | None = None  # the last that was found

    def remember(self, speech: Floats) -> None:
        """Take note of [blocks, samples] of speech that has been kept."""
        self._phrases.extend(_phrases(speech))

    def distant(self, blocks: Floats, is_speech: NDArray[np.bool_], *, ended: bool) -> slice | None:
        """Return the first stretch of an utterance's blocks that holds only a distant voice."""
        phrases = [*self._phrases] or _phrases(blocks[is_speech][: 2 * _PHRASE])
        if not phrases or len(blocks) < _SYLLABLE:
            return None
        level = sorted(each for each, _ in phrases)[(len(phrases) - 1) // 2]
        for stretch in _faint_stretches(blocks, level):
            speech = blocks[stretch][is_speech[stretch]]
            goes_on = stretch.stop == len(blocks) and not ended
            if len(speech) < (_SETTLED if goes_on else _LEAST_SPEECH):
                continue
            if _level(speech) < _FAINT * level and (
                self._distant or len(speech) >= _LEAST_NEW_SPEECH
            ):
                own = [each for power, each in phrases if power >= _USUAL * level][-_COMPARED:]
                if self._is_another(_Sound.of(np.concatenate(own)), blocks[stretch], len(speech)):
                    return stretch
        return None

    def _is_another(self, user: _Sound, blocks: Floats, spoken: int) -> bool:
        faint = _Sound.of(blocks)
        if faint.log_pitch is None:  # a whisper is unlike its own speaker
            return False
        distance = _distance(user, faint)
        if distance > _OTHER_VOICE and spoken >= _LEAST_NEW_SPEECH:
            self._distant = faint
            return True
        return self._distant is not None and 2 * _distance(self._distant, faint) < distance


def _powers(blocks: Floats) -> Floats:
    powers: Floats = np.square(blocks).mean(1)
    return powers


def _level(speech: Floats) -> float:
    return float(np.percentile(_powers(speech), 90))


def _phrases(speech: Floats) -> list[tuple[float, Floats]]:
    count = len(speech) // _PHRASE
    return [(_level(each), each) for each in np.array_split(speech, count)] if count else []


def _faint_stretches(blocks: Floats, level: float) -> list[slice]:
    """Return the runs of blocks in which no syllable comes near the user's level."""
    padded = np.pad(_powers(blocks), _SYLLABLE // 2)
    near = np.median(sliding_window_view(padded, _SYLLABLE), axis=1) > _NEAR * level
    faint = ~sliding_window_view(np.pad(near, _MARGIN), 2 * _MARGIN + 1).any(1)
    edges = np.flatnonzero(np.diff(faint, prepend=False, append=False)).tolist()
    return [*map(slice, edges[::2], edges[1::2])]


def _distance(known: _Sound, faint: _Sound) -> float:
    """Return the Mahalanobis distance of the mean cepstra, which a change of pitch widens.

    Both get the faint one's noise. The means of few frames differ by what is said, so the
    distance is discounted for them.
    """
    first, second = (
        mfcc(each.frames + share * faint.noise + 1e-6)[:, _COEFFICIENTS].astype(np.float64)
        for each, share in ((known, 3), (faint, 2))
    )
    if min(len(first), len(second)) < 2:
        return 0.0
    centred = np.concatenate([first - first.mean(0), second - second.mean(0)])
    covariance = centred.T @ centred / len(centred)
    covariance += np.diag(np.diag(covariance) / 2 + 1e-3)
    apart = first.mean(0) - second.mean(0)
    scarcity = (100 / len(first) + 100 / len(second)) ** 0.8
    step = abs(known.log_pitch - faint.log_pitch) if known.log_pitch and faint.log_pitch else 0
    widening = np.exp(2 * min(step, _MOST_PITCH_STEP)) * np.interp(step, _RARE_PITCH_STEPS, (1, 2))
    return float(apart @ np.linalg.solve(covariance, apart) / scarcity * widening)
