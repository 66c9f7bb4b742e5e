"""The decoder at work on one utterance. Its cache is a tree of the prefixes that it has seen."""

from collections.abc import Sequence

import numpy as np

from ownvoice.decoding.protocols import Hypothesis, Prefix
from ownvoice.graph.quantize import Tensors
from ownvoice.graph.runtime import Session
from ownvoice.models.tokens.network import TimedDecoder
from ownvoice.models.whisper.inputs import POSITIONS_PER_SECOND
from ownvoice.models.whisper.timing import token_starts
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.units import Floats, Seconds


class TreeDecoder(TimedDecoder):
    """Each token sees its own ancestors alone, so one run reads the weights for many prefixes."""

    is_dear = True

    def __init__(
        self,
        session: Session,
        memory: Tensors,
        tokens: Tokens,
        duration_s: Seconds = 0,
        lead: int = 0,
    ) -> None:
        """`lead` is the positions of silence that were put before the utterance."""
        self._session = session
        self.tokens = tokens
        self.inputs = dict(memory)
        self._duration_s = duration_s
        self._lead = lead
        for name, values in memory.items():
            if name.startswith("audio"):
                empty = values[:, :, :0] if "keys" in name else values[:, :0]
                self.inputs[name.replace("audio", "past")] = empty
        self._lines: dict[Prefix, list[int]] = {(): []}  # the nodes of each, with the prompt
        self._attention: list[Floats] = []  # of each node

    def scores(self, prefixes: Sequence[Prefix]) -> Floats:
        """Return the log posteriors [prefixes, all tokens] of the token after each prefix."""
        prompt = tuple(self.tokens.prompt)
        if self._attention:
            return self._run([prompt + each for each in prefixes])
        scores = self._run([prompt[:1], *(prompt + each for each in prefixes)])
        self.no_speech = float(np.exp(scores[0, self.tokens.no_speech]))
        return scores[1:]

    def opening(self) -> Floats:
        """Return the scores after the prompt's first token, where the language is chosen."""
        return np.ravel(self._run([tuple(self.tokens.prompt[:1])]))

    def _run(self, wanted: Sequence[Prefix]) -> Floats:
        size = len(self._attention)
        scored: list[int] = []
        new: list[Prefix] = []
        for text in wanted:
            known = next(n for n in range(len(text) - 1, -1, -1) if text[:n] in self._lines)
            for length in range(known + 1, len(text) + 1):
                self._lines[text[:length]] = [*self._lines[text[: length - 1]], size + len(new)]
                new.append(text[:length])
            scored.append(len(new) - 1)
        mask = np.full((len(new), size + len(new)), -1e9, np.float32)
        for row, text in enumerate(new):
            mask[row, [*self._lines[text[:-1]], size + row]] = 0
        self.inputs |= {
            "tokens": np.array([text[-1] for text in new], np.int64),
            "token_positions": np.array([len(text) - 1 for text in new], np.int64),
            "mask": mask,
            "scored": np.array(scored, np.int64),
        }
        outputs = self._session.run(self.inputs)
        scores: Floats = outputs.pop("scores")
        self._attention.extend(outputs.pop("attention").swapaxes(0, 1))
        self.inputs |= {name.replace("next", "past"): cache for name, cache in outputs.items()}
        return scores

    def adopt(self, inputs: Tensors, text: Prefix, attention: Sequence[Floats]) -> None:
        """Go on from where `decode_together` has fed the prompt and this text."""
        fed = (*self.tokens.prompt, *text)
        self._lines = {fed[:n]: [*range(n)] for n in range(len(fed) + 1)}
        self.inputs = inputs
        self._attention = [*attention]

    def times(self, text: Hypothesis) -> Floats:
        """A token starts where cross-attention turns to it, and ends where the next one starts."""
        positions = int(self._duration_s * POSITIONS_PER_SECOND) + 1
        attention = self.attention(text.contexts)[:, :, self._lead : self._lead + positions]
        starts = np.append(token_starts(attention)[1:], positions) / POSITIONS_PER_SECOND
        starts = starts.clip(max=self._duration_s)
        return np.stack([starts[:-1], starts[1:]], 1)[: len(text.tokens)]

    def attention(self, prefixes: Sequence[Prefix]) -> Floats:
        """Return [1 + prefixes, timing heads, audio positions]: before the text and after each."""
        prompt = tuple(self.tokens.prompt)
        texts = [prompt[:-1], *(prompt + each for each in prefixes)]
        return np.stack([self._attention[self._lines[text][-1]] for text in texts])
