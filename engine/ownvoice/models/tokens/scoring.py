"""A decoder as a judge of given texts."""

from collections.abc import Callable
from functools import cached_property

from ownvoice.decoding.protocols import Decoder, Prefix, Tokenizer


class PrefixScorer:
    """Gives the log probability that a text starts so. What texts share is decoded once."""

    def __init__(self, tokenizer: Tokenizer, decoder: Callable[[], Decoder]) -> None:
        """The decoder is asked for at the first text, as it may cost a run of the encoder."""
        self._tokenizer = tokenizer
        self._new_decoder = decoder
        self._scores: dict[Prefix, float] = {}  # of the last token of each

    def __call__(self, text: str) -> float:
        tokens = tuple(self._tokenizer.encode(text)[: self._tokenizer.most_tokens])
        prefixes = [tokens[: n + 1] for n in range(len(tokens))]
        new = [each for each in prefixes if each not in self._scores]
        if new:
            rows = self._decoder.scores([each[:-1] for each in new])
            for prefix, row in zip(new, rows, strict=True):
                self._scores[prefix] = float(row[prefix[-1]])
        return sum(self._scores[each] for each in prefixes)

    @cached_property
    def _decoder(self) -> Decoder:
        return self._new_decoder()
