"""The greedy texts of several utterances, with one reading of the decoder's weights per step."""

import numpy as np

from ownvoice.decoding.greedy import Greedy
from ownvoice.graph.quantize import Tensors
from ownvoice.graph.runtime import Session
from ownvoice.models.whisper.decoder import TreeDecoder
from ownvoice.models.whisper.inputs import causal_mask
from ownvoice.units import Floats

# The encoder's outputs are read at every step too, so larger batches gain little for their memory.
_FLOATS, _SIZES = 16_000_000, (4, 10)


class Batch:
    """Takes utterances from the longest on. Shorter audio gets padding that nothing attends to."""

    def __init__(self, session: Session, room: Floats | None = None) -> None:
        """`room` is that of an earlier batch which is done with, as new memory is slow to get."""
        self._session, self.room = session, room
        self._texts: list[tuple[Greedy, TreeDecoder]] = []
        self._inputs: Tensors = {}
        # The decoder in a bundle of an earlier release takes one utterance.
        self._size = 1 if isinstance(session.shapes["audio_keys_0"][0], int) else 0

    @property
    def is_full(self) -> bool:
        """Whether it takes no more."""
        return 0 < self._size <= max(1, len(self._texts))

    def add(self, text: Greedy, decoder: TreeDecoder) -> None:
        """Take over the decoder's inputs, if they fit. If not, it is left to decode alone."""
        if not self._size:
            self._lay_out(decoder.inputs)
        own = _part(self._inputs, len(self._texts), len(self._texts) + 1, self._size)
        if len(decoder.inputs["log_counts"]) <= len(own.get("log_counts", ())):
            for name, values in decoder.inputs.items():
                if values.size < own[name].size:
                    own[name][:] = -1e9 if name == "log_counts" else 0
                own[name][tuple(map(slice, values.shape))] = values
            decoder.inputs = own
            self._texts.append((text, decoder))

    def _lay_out(self, longest: Tensors) -> None:
        needed = sum(each.size for each in longest.values())
        self._size, used = int(np.clip(_FLOATS // needed, *_SIZES)), 0
        if self.room is None or len(self.room) < self._size * needed:
            self.room = np.zeros(max(_FLOATS, self._size * needed), np.float32)
        for name, each in longest.items():
            part, used = self.room[used:][: self._size * each.size], used + self._size * each.size
            self._inputs[name] = part.reshape(self._size * len(each), *each.shape[1:])

    def decode(self) -> None:
        """Finish each text, and leave its decoder as if it had done that alone."""
        going, inputs = self._texts, _part(self._inputs, 0, len(self._texts), self._size)
        new, seen = np.array([decoder.tokens.prompt for _, decoder in going]).T, 0
        attention: dict[Greedy, list[Floats]] = {text: [] for text, _ in going}
        while going:  # a finished text is carried along while it stands between unfinished ones
            count, steps = len(going), len(new)
            wanted = [n for n, (text, _) in enumerate(going) if not text.is_done]
            openings = [] if seen else wanted
            outputs = self._session.run(
                inputs
                | {
                    "tokens": new.ravel(),
                    "mask": causal_mask(steps, seen),
                    "token_positions": np.arange(seen, seen + steps).repeat(count),
                    "scored": np.array([(steps - 1) * count + n for n in wanted] + openings),
                }
            )
            scores, heads = outputs.pop("scores"), outputs.pop("attention")
            inputs |= {name.replace("next", "past"): cache for name, cache in outputs.items()}
            for row, n in enumerate(wanted):
                text, decoder = going[n]
                if openings:
                    decoder.no_speech = float(np.exp(scores[count + row, decoder.tokens.no_speech]))
                attention[text].extend(heads[n::count].swapaxes(0, 1))
                text.take(scores[row])
                if text.is_done:
                    own = _part(inputs, n, n + 1, count)
                    own |= {name: own[name].copy() for name in own if "past" in name}
                    decoder.adopt(own, text.path[:-1], attention[text])
            left = [n for n in wanted if not going[n][0].is_done]
            start, stop = (left[0], left[-1] + 1) if left else (0, 0)
            inputs, going = _part(inputs, start, stop, count), going[start:stop]
            new, seen = np.array([[text.path[-1] for text, _ in going]]), seen + steps


def _part(inputs: Tensors, start: int, stop: int, count: int) -> Tensors:
    """Return views of some of the `count` utterances."""
    return {n: v[start * len(v) // count : stop * len(v) // count] for n, v in inputs.items()}
