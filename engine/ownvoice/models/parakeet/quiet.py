"""The quiet around and within an utterance, made like that of the speech which Parakeet knows.

If a clip starts or ends in mid-speech, Parakeet often writes nothing, or "Yeah.". With a little of
the clip's own quiet around it, that does not happen. Digital silence would upset the normalisation
of the bands, and a long pause only costs time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ownvoice.frontend.cepstra import dct
from ownvoice.units import Cepstra, Integers

_EDGE_FRAMES = 32  # of quiet that are made up at either end,
_ENOUGH_EDGE_FRAMES = 16  # unless there are so many
_LONGEST_PAUSE_FRAMES = 96
_QUIET_PERCENTILE = 2  # of each band
_EDGE_SHARE = 0.3  # of the way from the faintest frames to the loudest; below it, a frame is quiet
_PAUSE_SHARE = 0.15  # the same for a frame that may be left out
_DIGITAL_SILENCE = -7.2  # log10 of the loudest band's power; no sound at all gives -7.22


class Framed(NamedTuple):
    """An utterance as the encoder gets it."""

    cepstra: Cepstra
    places: Integers  # of each of those frames, in the utterance as it was


def framed(cepstra: Cepstra) -> Framed:
    """Give an utterance quiet edges and short pauses, and fill its digital silence."""
    basis = dct(cepstra.shape[1])
    bands = cepstra @ basis.T
    has_sound = bands.max(1) > _DIGITAL_SILENCE
    if not has_sound.any():
        return Framed(cepstra, np.arange(len(cepstra)))
    quiet = (np.percentile(bands[has_sound], _QUIET_PERCENTILE, axis=0) @ basis).astype(np.float32)
    filled = np.where(has_sound[:, None], cepstra, quiet)
    levels = filled[:, 0]
    lowest, highest = np.percentile(levels[has_sound], [5, 95])
    places = _without_long_pauses(levels < lowest + _PAUSE_SHARE * (highest - lowest))
    is_loud = levels[places] >= lowest + _EDGE_SHARE * (highest - lowest)
    before, after = (
        0 if present >= _ENOUGH_EDGE_FRAMES else _EDGE_FRAMES - present
        for present in (int(is_loud.argmax()), int(is_loud[::-1].argmax()))
    )
    parts = np.tile(quiet, (before, 1)), filled[places], np.tile(quiet, (after, 1))
    return Framed(np.concatenate(parts), np.pad(places, (before, after), "edge"))


def _without_long_pauses(is_quiet: NDArray[np.bool_]) -> Integers:
    """Return the frames that are left when each long pause has lost its middle."""
    is_kept = np.ones(len(is_quiet), bool)
    edges = np.flatnonzero(np.diff(is_quiet, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        if end - start > _LONGEST_PAUSE_FRAMES:
            is_kept[start + _LONGEST_PAUSE_FRAMES // 2 : end - _LONGEST_PAUSE_FRAMES // 2] = False
    return np.flatnonzero(is_kept)
