"""The decoder at work on one utterance, with its key-value cache."""

from collections.abc import Sequence

import numpy as np

from ownvoice.graph.quantize import Tensors
from ownvoice.graph.runtime import Session
from ownvoice.models.whisper.inputs import causal_mask
from ownvoice.units import Floats


class Decoder:
    """Takes tokens and scores what may follow. It can go back to any earlier length."""

    def __init__(self, session: Session, memory: Tensors, watched: Sequence[int] = ()) -> None:
        """The scores of the `watched` tokens are kept, by the number of tokens before them."""
        self._watched = np.array(watched, np.int64)
        self.watched_scores: dict[int, Floats] = {}
        self._session = session
        self._inputs = dict(memory)
        self._layers = range(sum(name.startswith("audio_keys") for name in memory))
        for layer in self._layers:
            self._inputs[f"past_keys_{layer}"] = memory[f"audio_keys_{layer}"]
            self._inputs[f"past_values_{layer}"] = memory[f"audio_values_{layer}"]
        self._attention: list[Floats] = []
        self._fed: list[int] = []
        self.rewind(0)

    def __len__(self) -> int:
        return len(self._attention)

    def feed(self, tokens: Sequence[int], scored: Sequence[int] | None = None) -> Floats:
        """Log posteriors [rows, all tokens] after each of `tokens`, or after those in `scored`."""
        self._inputs |= {
            "tokens": np.array(tokens, np.int64),
            "token_positions": np.arange(len(self), len(self) + len(tokens), dtype=np.int64),
            "mask": causal_mask(len(tokens), len(self)),
            "scored": np.array(range(len(tokens)) if scored is None else scored, np.int64),
        }
        outputs = self._session.run(self._inputs)
        scores: Floats = outputs.pop("scores")
        places = (len(self) + 1 + self._inputs["scored"]).tolist()
        self.watched_scores.update(zip(places, scores[:, self._watched], strict=True))
        self._fed += tokens
        self._attention.extend(outputs.pop("attention").swapaxes(0, 1))
        for name, cache in outputs.items():
            self._inputs[name.replace("next", "past")] = cache
        return scores

    def hold(self, tokens: Sequence[int]) -> None:
        """Have seen these tokens, but for the last; at no cost if it has."""
        if self._fed[: len(tokens) - 1] != list(tokens[:-1]):
            self.rewind(0)
            self.feed(tokens)

    def rewind(self, length: int) -> None:
        """Forget all but the first `length` tokens."""
        del self._attention[length:], self._fed[length:]
        for layer in self._layers:
            keys, values = f"past_keys_{layer}", f"past_values_{layer}"
            self._inputs[keys] = self._inputs[keys][:, :, :length]
            self._inputs[values] = self._inputs[values][:, :length]

    def attention(self) -> Floats:
        """[tokens fed, timing heads, audio positions]."""
        return np.stack(self._attention)


class Ensemble:
    """Decoders that vote on every token, by the weighted mean of their log posteriors.

    Each hears its own view of the utterance, or is another model with the same tokens.
    """

    def __init__(self, decoders: Sequence[Decoder], weights: Sequence[float]) -> None:
        self._decoders = decoders
        self._shares = np.array(weights, np.float32) / np.float32(sum(weights))

    def __len__(self) -> int:
        return len(self._decoders[0])

    def feed(self, tokens: Sequence[int], scored: Sequence[int] | None = None) -> Floats:
        """As `Decoder.feed`."""
        votes = [each.feed(tokens, scored) for each in self._decoders]
        mean: Floats = np.tensordot(self._shares, votes, 1)
        mean -= np.log(np.exp(mean).sum(1, keepdims=True))
        return mean

    def rewind(self, length: int) -> None:
        """As `Decoder.rewind`."""
        for decoder in self._decoders:
            decoder.rewind(length)


class Tree:
    """Several continuations in one cache. Each token sees its own ancestors alone.

    A step for all of them reads the weights once, and so costs little more than a step for one.
    """

    def __init__(self, decoder: Decoder) -> None:
        """The decoder's tokens are the trunk. It stays as it is."""
        self._session, self._inputs = decoder._session, dict(decoder._inputs)
        self.size = len(decoder)

    def grow(self, tokens: Sequence[int], ancestors: Sequence[Sequence[int]]) -> Floats:
        """Log posteriors after each token. The tokens become the nodes from `size` on."""
        mask = np.full((len(tokens), self.size + len(tokens)), -1e9, np.float32)
        for row, nodes in enumerate(ancestors):
            mask[row, [*nodes, self.size + row]] = 0
        self._inputs |= {
            "tokens": np.array(tokens, np.int64),
            "token_positions": np.array([len(each) for each in ancestors], np.int64),
            "mask": mask,
            "scored": np.arange(len(tokens), dtype=np.int64),
        }
        outputs = self._session.run(self._inputs)
        self._inputs |= {n.replace("next", "past"): v for n, v in outputs.items() if "next" in n}
        self.size += len(tokens)
        scores: Floats = outputs["scores"]
        return scores
