"""Texts as tokens to learn from: a given one against its audio, or the vote of several views."""

from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile
from typing import TYPE_CHECKING

import numpy as np

from ownvoice.frontend.augmentation import view
from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.models.adaptable import AlignedText
from ownvoice.models.base import Fit
from ownvoice.models.whisper.decoder import Decoder, Ensemble
from ownvoice.models.whisper.inputs import MAX_TOKENS
from ownvoice.models.whisper.search import greedy_search, token_bound
from ownvoice.text.style import restyled
from ownvoice.units import SAMPLE_RATE, Cepstra, Floats, Samples

if TYPE_CHECKING:
    from ownvoice.models.whisper.model import Encoded, Whisper

# Nats per token. On children's speech, which Whisper gets half wrong, 97 % of true transcripts
# gain more than 1.8, and 97 % of other utterances' transcripts less than 0.5.
LEAST_GAIN = 1.0
_CHANCE_GAIN, _SHARE_OF_OWN = 0.3, 0.2
_CONTRADICTED = -6.0  # a log posterior
_TEACHERS_SAY = 0.7  # beside another Whisper, which has 1
_LEAST_MEAN_LOG_POSTERIOR = -1.5  # below this, a hypothesis is a guess


def aligned(model: "Whisper", cepstra: Cepstra, text: str, *, trusted: bool) -> AlignedText | None:
    """The tokens of a text and its end, in the model's own case and punctuation if it has none."""
    table, encoded = model.tokens, model.encode(cepstra)

    def heard() -> str:
        return table.decode(model.search(encoded).tokens)

    text = restyled(text, heard, table.is_name, table.language, respell=not trusted)
    tokens = table.encode(text)
    if not text or len(tokens) > token_bound(encoded.duration_s, table):
        return None
    units, scores = np.array([*tokens, table.end]), model.scores(encoded, tokens)
    own = scores[np.arange(len(units)), units]
    fit = Fit.CLOSE if trusted else _fit(model, encoded, tokens, own)
    return AlignedText(text, units, fit, log_posteriors=scores)


class PrefixScorer:
    """The log probability that a text starts so. What it shares with the last one costs nothing."""

    def __init__(self, model: "Whisper", samples: Samples | None) -> None:
        self._model, self._samples = model, samples
        self._tokens: list[int] = []
        self._scores: list[float] = []

    def __call__(self, text: str) -> float:
        table = self._model.tokens
        tokens = table.encode(text)[: MAX_TOKENS - len(table.prompt)]
        pairs = zip(tokens, self._tokens, strict=False)
        known = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
        if new := tokens[known:]:
            self._decoder.rewind(min(len(self._decoder), len(table.prompt) + known - 1))
            fed = [*table.prompt, *tokens[:-1]][len(self._decoder) :]
            rows = self._decoder.feed(fed, range(len(fed) - len(new), len(fed)))
            self._tokens, self._scores[known:] = tokens, rows[range(len(new)), new].tolist()
        return sum(self._scores[: len(tokens)])

    @cached_property
    def _decoder(self) -> Decoder:
        model, samples = self._model, self._samples
        return model.decoder(
            model.silence() if samples is None else model.encode(model.features(samples))
        )


def text_scores(model: "Whisper", encoded: "Encoded", tokens: Sequence[int]) -> Floats:
    """The log posterior of each token of a text, and of its end."""
    return model.scores(encoded, tokens)[np.arange(len(tokens) + 1), [*tokens, model.tokens.end]]


def _fit(model: "Whisper", encoded: "Encoded", tokens: Sequence[int], scores: Floats) -> Fit:
    """A text is likely if the audio makes it clearly likelier than silence does.

    Comparing with silence cancels how unusual the words are, so that rare names pass. In a
    voice of which the model makes little, even its own best text gains little, so less will do.
    """
    gains = scores - text_scores(model, model.silence(), tokens)
    if not gains.mean() > _CHANCE_GAIN:
        return Fit.NONE
    if gains.mean() <= LEAST_GAIN:
        best = model.search(encoded).tokens
        level = text_scores(model, encoded, best) - text_scores(model, model.silence(), best)
        return Fit.POSSIBLE if gains.mean() > _SHARE_OF_OWN * level.mean() else Fit.NONE
    is_word = [not model.tokens.is_punctuation(token) for token in tokens] + [True]
    misread = (scores < _CONTRADICTED) & (gains < 0) & is_word  # changed, or left out
    return Fit.LIKELY if misread.any() else Fit.CLOSE


def voted(
    teacher: "Whisper", supervisor: "Whisper", samples: Samples, draft: str, *, views: bool
) -> AlignedText | None:
    """What a Whisper with the teacher's tokens hears. With `views`, others vote on each token."""
    heard = [supervisor.features(samples)]
    if views and supervisor is teacher:
        other = teacher.with_frontend(next(f for f in FRONTENDS if f != teacher.frontend))
        heard += [view(other.features(samples), 1.03, 1.04), view(heard[0], 0.93, 0.92)]
    decoders = [supervisor.decoder(supervisor.encode(cepstra)) for cepstra in heard]
    weights = [1.0] * len(heard)
    if views and supervisor.manifest is not teacher.manifest:
        # Another Whisper knows more words, but only the teacher knows this voice.
        decoders.append(teacher.decoder(teacher.encode(teacher.features(samples))))
        weights.append(_TEACHERS_SAY)
    table = teacher.tokens
    bound = token_bound(len(samples) / SAMPLE_RATE, table)
    guess = table.encode(draft) if draft else ()
    found = greedy_search(Ensemble(decoders, weights), table, bound, guess)
    if not found.teachable or np.mean(found.log_posteriors) < _LEAST_MEAN_LOG_POSTERIOR:
        return None
    confidence = np.exp(np.array([*found.log_posteriors, found.end_score], np.float32))
    units = np.array([*found.tokens, table.end])
    return AlignedText(table.decode(found.tokens), units, Fit.LIKELY, confidence)
