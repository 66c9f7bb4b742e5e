"""A given text against its audio: its tokens, their scores, and whether it fits at all."""

from collections.abc import Sequence

import numpy as np

from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.models.whisper.model import Encoded, Whisper
from ownvoice.models.whisper.search import token_bound
from ownvoice.text.style import restyled
from ownvoice.units import Floats

# Nats per token. On children's speech, which Whisper gets half wrong, 97 % of true transcripts
# gain more than 1.8, and 97 % of other utterances' transcripts less than 0.5.
LEAST_GAIN = 1.0
_CONTRADICTED = -6.0  # a log posterior


def text_tokens(model: Whisper, encoded: Encoded, text: str, *, respell: bool = True) -> list[int]:
    """The tokens of a text, in the model's own case and punctuation where it has none.

    Empty if nobody could say so much in that time.
    """
    table = model.tokens
    bound = token_bound(encoded.duration_s, table)
    heard = table.decode(model.search(encoded).tokens)
    tokens = table.encode(restyled(text, heard, table.is_name, table.language, respell=respell))
    return tokens if len(tokens) <= bound else []


def text_scores(model: Whisper, encoded: Encoded, tokens: Sequence[int]) -> Floats:
    """The log posterior of each token of a text, and of its end."""
    return model.scores(encoded, tokens)[np.arange(len(tokens) + 1), [*tokens, model.tokens.end]]


def is_related(model: Whisper, encoded: Encoded, tokens: Sequence[int]) -> bool:
    """Whether the audio makes the text clearly likelier than silence does.

    Comparing with silence cancels how unusual the words are, so that rare names pass.
    """
    if not 0 < len(tokens) <= token_bound(encoded.duration_s, model.tokens):
        return False
    gains = text_scores(model, encoded, tokens) - _scores_in_silence(model, tokens)
    return bool(gains.mean() > LEAST_GAIN)


def is_misread(model: Whisper, encoded: Encoded, tokens: Sequence[int]) -> bool:
    """Whether the audio firmly contradicts some of a text: words changed or left out."""
    scores = text_scores(model, encoded, tokens)
    is_word = [not model.tokens.is_punctuation(token) for token in tokens] + [True]
    contradicted = (scores < _CONTRADICTED) & (scores < _scores_in_silence(model, tokens))
    return bool((contradicted & is_word).any())


def _scores_in_silence(model: Whisper, tokens: Sequence[int]) -> Floats:
    silence = model.encode(cepstra_of(np.zeros(1, np.float32), model.frontend))
    return text_scores(model, silence, tokens)
