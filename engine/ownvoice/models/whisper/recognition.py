"""One pass over an utterance: its language, its tokens, and its words with their times."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.models.whisper.beam import Beam
from ownvoice.models.whisper.inputs import FRAMES_PER_POSITION, POSITIONS_PER_SECOND
from ownvoice.models.whisper.lexicon import search_with_lexicon
from ownvoice.models.whisper.search import Hypothesis, token_bound
from ownvoice.models.whisper.timing import token_starts
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.results import Word
from ownvoice.units import Cepstra, Seconds

if TYPE_CHECKING:
    from ownvoice.models.whisper.model import Encoded, Whisper

# Whisper misses the first sound of a lone word that has no silence before it: "five" is "bye".
_LEAD_POSITIONS = 15
_LONE_WORD_FRAMES, _ONSET_FRAMES = 150, 15
_LEAN = 6.0  # nats for the language that was spoken last, if there is next to no speech,
_HALF_LEAN_S = 1.1  # and half as many at this length
_UNLISTED = 2.0  # nats against a language that only "auto" allows
_CLOSE, _MOST_CLOSE = 4.0, 3  # nats behind the best; so many languages are told apart by their text


def recognized(
    model: "Whisper", cepstra: Cepstra, draft: Sequence[int], start_s: Seconds
) -> tuple[Hypothesis, tuple[Word, ...]]:
    """The most likely tokens, and their words with times from `start_s` on."""
    lead, duration_s = _LEAD_POSITIONS * _starts_abruptly(cepstra), len(cepstra) / FRAMES_PER_SECOND
    if lead:
        quiet = model.features(np.zeros(1, np.float32))[:1]
        cepstra = np.concatenate([quiet.repeat(FRAMES_PER_POSITION * lead, 0), cepstra])
    encoded = replace(model.encode(cepstra), duration_s=duration_s)
    table = model.tokens.in_language(_language(model, encoded))
    decoder = model.decoder(encoded, model.glossary.first_tokens)
    bound = token_bound(duration_s, table)
    beam = Beam(table, model.ngrams) if model.has_beam else None
    surprise = model.with_language_prior(table.language).surprise
    own, attention = search_with_lexicon(
        decoder, table, bound, draft, model.lexicon, surprise, beam
    )
    found, attention = model.glossary.applied(own, attention, decoder, table)
    found = replace(found, language=table.language)
    if not found.is_speech:
        return found, ()
    # A row attends to the token that it predicts, so the text starts in the prompt's last row.
    first, positions = len(table.prompt) - 1, int(duration_s * POSITIONS_PER_SECOND) + 1
    attention = attention[first - 1 : first + len(found.tokens) + 1, :, lead : lead + positions]
    starts = np.append(token_starts(attention)[1:], positions) / POSITIONS_PER_SECOND
    times = (start_s + starts.clip(max=duration_s)).round(2).tolist()
    return found, tuple(_word(found, span, times, table) for span in table.words(found.tokens))


def _language(model: "Whisper", encoded: "Encoded") -> str:
    """The decoder's first choice is that of a language."""
    prompts, listed = model.tokens.prompts, model.spoken.codes
    codes = [*prompts] if model.spoken.others else listed
    if len(codes) == 1:
        return codes[0]
    scores = model.decoder(encoded).feed(model.tokens.prompt[:1])[0]
    lean = _LEAN / (1 + (encoded.duration_s / _HALF_LEAN_S) ** 4)

    def merit(code: str) -> float:
        is_new = code not in (*listed, model.language)
        return (
            float(scores[prompts[code][1]]) + lean * (code == model.language) - _UNLISTED * is_new
        )

    ranked = sorted(codes, key=merit, reverse=True)[:_MOST_CLOSE]
    close = [code for code in ranked if merit(code) > merit(ranked[0]) - _CLOSE]
    if len(close) == 1:
        return close[0]
    return max(
        close, key=lambda code: merit(code) + model.with_language_prior(code).search(encoded).score
    )


def _word(found: Hypothesis, span: slice, times: Sequence[Seconds], table: Tokens) -> Word:
    places = range(span.start, span.stop)
    spoken = [i for i in places if not table.is_punctuation(found.tokens[i])] or [*places]
    confidence = float(np.exp(sum(found.log_posteriors[i] for i in spoken)))
    text = table.decode(found.tokens[span])
    return Word(text, times[spoken[0]], times[spoken[-1] + 1], round(confidence, 3))


def _starts_abruptly(cepstra: Cepstra) -> bool:
    """Whether a short utterance comes within 20 dB of its loudest frame at once."""
    if not 0 < len(cepstra) < _LONE_WORD_FRAMES:
        return False
    bels = cepstra[:, 0] / np.sqrt(cepstra.shape[1])  # the mean of the bands
    return bool(bels[:_ONSET_FRAMES].max() > bels.max() - 2)
