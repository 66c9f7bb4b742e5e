"""The few positions that stand for the padding of Whisper's 30-second window.

Padding positions differ only in their position embedding. One that stands for n of them gets
log(n) added to its attention logit, so that it draws the attention of all n.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.windows import context_windows
from ownvoice.graph.quantize import Tensors
from ownvoice.models.whisper.inputs import FRAMES_PER_POSITION, WINDOW_POSITIONS
from ownvoice.units import Cepstra

STAND_INS_FILE = "stand_ins.json"


class Layout(NamedTuple):
    """The positions that the encoder runs on, for utterances of up to `speech` positions."""

    speech: int
    kept: int  # the first positions, which stand for themselves
    positions: Sequence[int] = ()  # the stand-ins
    counts: Sequence[float] = ()  # how many positions each stands for

    def inputs(self, cepstra: Cepstra) -> Tensors:
        """The encoder's inputs for an utterance."""
        positions = np.array([*range(self.kept), *self.positions], np.int64)
        log_counts = np.log(np.array([1] * self.kept + [*self.counts], np.float32))
        frames = FRAMES_PER_POSITION * len(positions)
        beyond = int(positions[-1] < WINDOW_POSITIONS - 1)  # only the very last sees the edge
        windows = context_windows(cepstra, frames + beyond)[:frames]
        return {"windows": windows, "positions": positions, "log_counts": log_counts}


FULL_WINDOW = Layout(WINDOW_POSITIONS, WINDOW_POSITIONS)


@dataclass(frozen=True)
class StandIns:
    """A checkpoint's layouts, from the shortest on. Longer utterances get the full window."""

    layouts: Sequence[Layout] = ()

    def inputs(self, cepstra: Cepstra) -> Tensors:
        """The encoder's inputs for an utterance."""
        speech = len(cepstra) // FRAMES_PER_POSITION
        fitting = (layout for layout in self.layouts if speech <= layout.speech)
        return next(fitting, FULL_WINDOW).inputs(cepstra)

    def write(self, folder: Path) -> None:
        """Store them beside the graphs, a layout to a line."""
        lines = (json.dumps(each._asdict(), separators=(",", ":")) for each in self.layouts)
        (folder / STAND_INS_FILE).write_text("[\n" + ",\n".join(lines) + "\n]\n", "utf-8")

    @classmethod
    def read(cls, folder: Path) -> "StandIns":
        """Read the stand-ins of a folder. Format 1 stores none, and has them evenly spaced."""
        path = folder / STAND_INS_FILE
        if not path.exists():
            return cls([_evenly_spaced(kept) for kept in range(125, WINDOW_POSITIONS - 32)])
        try:
            return cls([Layout(**each) for each in json.loads(path.read_bytes())])
        except (OSError, ValueError, TypeError) as error:
            raise OwnvoiceError(f"{path} is damaged ({error}). Export the bundle again.") from error


def _evenly_spaced(kept: int) -> Layout:
    step = (WINDOW_POSITIONS - kept) / 32
    return Layout(kept - 25, kept, [int(kept + step * (n + 0.5)) for n in range(32)], [step] * 32)
