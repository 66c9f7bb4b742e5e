"""Given texts as tokens to learn from, and how well they fit their audio."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ownvoice.decoding.options import SearchOptions
from ownvoice.models.adaptable import AlignedText
from ownvoice.models.base import Fit
from ownvoice.models.tokens.network import E, TokenNetwork
from ownvoice.models.tokens.tidying import tidied
from ownvoice.text.style import restyled
from ownvoice.units import Cepstra, Floats


def aligned(
    network: TokenNetwork[Any], features: Cepstra, text: str, *, trusted: bool
) -> AlignedText | None:
    """Return a text's tokens and end, with the model's case and punctuation if it has none."""
    tokenizer = network.tokens
    encoded = network.encode(features)
    typed = " ".join(text.split())

    def heard() -> str:
        draft = tokenizer.encode(typed[:1].upper() + typed[1:])
        return tokenizer.decode(network.greedy(encoded, draft).tokens)

    text = restyled(text, heard, tokenizer.is_name, tokenizer.language, respell=not trusted)
    tokens = tokenizer.encode(text)
    if not tokens or len(tokens) > tokenizer.bound(encoded.duration_s):
        return None
    scores = network.judge(encoded).along(tokens)
    is_final = trusted and text == typed
    tidy = text if is_final else tidied(network, encoded, text, scores)
    if tidy != text:
        text = tidy
        tokens = tokenizer.encode(text)
        scores = network.judge(encoded).along(tokens)
    units = np.array([*tokens, tokenizer.end])
    own = scores[np.arange(len(units)), units]
    fit = Fit.CLOSE if trusted else _fit(network, encoded, tokens, own)
    # A lone word or a typist's text without a last mark must not teach the model to drop it.
    confidence = np.ones(len(units), np.float32)
    confidence[-1] = tokenizer.is_punctuation(tokens[-1])
    # Nor can a hyphen be heard. A few of them would teach it to put one into every compound.
    is_hyphen = [tokenizer.spelling([each]) == b"-" for each in tokens] + [False]
    confidence[is_hyphen & (scores.argmax(1) != units)] = 0
    return AlignedText(text, units, fit, confidence, scores)


def keeps_capital(network: TokenNetwork[Any], options: SearchOptions, word: str) -> bool:
    """Whether a word is a name, in its language or among the user's own words."""
    if any(word == entry.split()[0] for entry in (*options.taught, *options.glossary)):
        return True
    return network.tokens.is_name(word)


def _fit(network: TokenNetwork[E], encoded: E, tokens: Sequence[int], scores: Floats) -> Fit:
    """A text is likely if the audio makes it clearly likelier than its language alone does.

    That comparison cancels how unusual the words are, so that rare names pass. In a voice of which
    the model makes little, even its own best text gains little, so less will do.
    """
    thresholds = network.calibration.fit
    gains = scores - network.language_scores(tokens)
    if not gains.mean() > thresholds.chance_gain:
        return Fit.NONE
    if gains.mean() <= thresholds.likely_gain:
        best = network.greedy(encoded, tokens).tokens
        own_gains = network.text_scores(encoded, best) - network.language_scores(best)
        is_possible = gains.mean() > thresholds.share_of_own_gain * own_gains.mean()
        return Fit.POSSIBLE if is_possible else Fit.NONE
    is_word = [not network.tokens.is_punctuation(token) for token in tokens] + [True]
    misread = (scores < thresholds.contradicted) & (gains < 0) & is_word  # changed, or left out
    return Fit.LIKELY if misread.any() else Fit.CLOSE
