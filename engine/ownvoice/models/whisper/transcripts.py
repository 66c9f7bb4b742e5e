"""Given texts as tokens to learn from, and how well they fit their audio."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.protocols import Prefix
from ownvoice.models.adaptable import AlignedText
from ownvoice.models.base import Fit
from ownvoice.models.whisper.decoder import TreeDecoder
from ownvoice.models.whisper.inputs import MAX_TOKENS
from ownvoice.models.whisper.network import Encoded, Network
from ownvoice.models.whisper.tidying import tidied
from ownvoice.text.style import restyled
from ownvoice.units import Cepstra, Floats, Samples

# Nats per token. On children's speech, which Whisper gets half wrong, 97 % of true transcripts
# gain more than 1.8, and 97 % of other utterances' transcripts less than 0.5.
LEAST_GAIN = 1.0
_CHANCE_GAIN, _SHARE_OF_OWN = 0.3, 0.2
_CONTRADICTED = -6.0  # a log posterior


def aligned(model: Network, cepstra: Cepstra, text: str, *, trusted: bool) -> AlignedText | None:
    """Return a text's tokens and end, with the model's case and punctuation if it has none."""
    table, encoded, typed = model.tokens, model.encode(cepstra), " ".join(text.split())

    def heard() -> str:
        return table.decode(
            model.greedy(encoded, table.encode(typed[:1].upper() + typed[1:])).tokens
        )

    text = restyled(text, heard, table.is_name, table.language, respell=not trusted)
    tokens = table.encode(text)
    if not text or len(tokens) > table.bound(encoded.duration_s):
        return None
    scores = model.decoder(encoded).along(tokens)
    is_final = trusted and text == typed
    if not is_final and (tidy := tidied(model, encoded, text, scores)) != text:
        text, tokens = tidy, table.encode(tidy)
        scores = model.decoder(encoded).along(tokens)
    units = np.array([*tokens, table.end])
    own = scores[np.arange(len(units)), units]
    fit = Fit.CLOSE if trusted else _fit(model, encoded, tokens, own)
    return AlignedText(text, units, fit, log_posteriors=scores)


class PrefixScorer:
    """Gives the log probability that a text starts so. Without audio, it is a language model."""

    def __init__(self, model: Network, samples: Samples | None) -> None:
        self._model, self._samples = model, samples
        self._scores: dict[Prefix, float] = {}  # of the last token of each

    def __call__(self, text: str) -> float:
        table = self._model.tokens
        tokens = tuple(table.encode(text)[: MAX_TOKENS - len(table.prompt)])
        prefixes = [tokens[: n + 1] for n in range(len(tokens))]
        if new := [each for each in prefixes if each not in self._scores]:
            rows = self._decoder.scores([each[:-1] for each in new])
            self._scores |= {e: float(row[e[-1]]) for e, row in zip(new, rows, strict=True)}
        return sum(self._scores[each] for each in prefixes)

    @cached_property
    def _decoder(self) -> TreeDecoder:
        model, samples = self._model, self._samples
        return model.decoder(
            model.silence() if samples is None else model.encode(model.features(samples))
        )


def keeps_capital(model: Network, options: SearchOptions, word: str) -> bool:
    """Whether a word is a name, by the tokens or by the user's own words."""
    if any(word == entry.split()[0] for entry in (*options.taught, *options.glossary)):
        return True
    if model.tokens.language != "en" or not model.tokens.is_name(word):
        return model.tokens.is_name(word)
    score = PrefixScorer(model, None)  # "Thank" is more frequent than "thank", and no name
    return score(f"Yes, and {word}") > score(f"Yes, and {word.lower()}")


def _fit(model: Network, encoded: Encoded, tokens: Sequence[int], scores: Floats) -> Fit:
    """A text is likely if the audio makes it clearly likelier than silence does.

    Comparing with silence cancels how unusual the words are, so that rare names pass. In a
    voice of which the model makes little, even its own best text gains little, so less will do.
    """
    gains = scores - model.text_scores(model.silence(), tokens)
    if not gains.mean() > _CHANCE_GAIN:
        return Fit.NONE
    if gains.mean() <= LEAST_GAIN:
        best = model.greedy(encoded, tokens).tokens
        level = model.text_scores(encoded, best) - model.text_scores(model.silence(), best)
        return Fit.POSSIBLE if gains.mean() > _SHARE_OF_OWN * level.mean() else Fit.NONE
    is_word = [not model.tokens.is_punctuation(token) for token in tokens] + [True]
    misread = (scores < _CONTRADICTED) & (gains < 0) & is_word  # changed, or left out
    return Fit.LIKELY if misread.any() else Fit.CLOSE
