"""The commas and apostrophes that a hasty typist leaves out, so that their lack is not learnt."""

from collections.abc import Sequence

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.models.whisper.network import Encoded, Network
from ownvoice.text.words import stripped
from ownvoice.units import Floats

_CLEARLY = 2.0  # nats, by which a spelling with an apostrophe must win
_UNGRAMMATICAL = 2.0  # nats, by which a comma lowers the next word's score where nothing is heard


def tidied(model: Network, encoded: Encoded, text: str, scores: Floats) -> str:
    """Return a text with the marks that the model misses in it, by its `scores` along the text.

    A text that has a kind of mark anywhere was typed with care, and gets no more of that kind.
    """
    table, words, zipf = model.tokens, text.split(), frequencies_of(model.tokens.language)
    tokens, expected = table.encode(text), scores.argmax(1).tolist()
    if len(spans := table.words(tokens)) != len(words):
        return text
    comma = table.encode("a,")[-1]
    for place, span in enumerate(spans):
        if expected[span] == tokens[span]:
            continue
        before, word = " ".join(words[:place]), words[place]
        if "," not in text and before[-1:].isalnum() and expected[span.start] == comma:
            # The model also writes one where a slow speaker halts, so the language must want it.
            plain, marked = _scores(model, model.silence(), before, [f" {word}", f", {word}"])
            words[place - 1] += "," * (marked > plain - _UNGRAMMATICAL)
        others = zipf.with_apostrophe(stripped(word)) if zipf else []
        if others and not {"'", "\u2019"} & {*text}:
            spellings = [word, *(word.replace(stripped(word), each) for each in others)]
            endings = [f" {each}" for each in spellings]
            gains = _scores(model, encoded, " ".join(words[:place]), endings)
            gains[0] += _CLEARLY
            words[place] = spellings[gains.index(max(gains))]
    return " ".join(words)


def _scores(model: Network, encoded: Encoded, start: str, endings: Sequence[str]) -> list[float]:
    """Return the log probability of each ending after a text's start."""
    first = len(model.tokens.encode(start)) if start else 0
    texts = [tuple(model.tokens.encode((start + each).strip())) for each in endings]
    prefixes = [*dict.fromkeys(each[:n] for each in texts for n in range(first, len(each)))]
    rows = dict(zip(prefixes, model.decoder(encoded).scores(prefixes), strict=True))
    return [sum(float(rows[e[:n]][e[n]]) for n in range(first, len(e))) for e in texts]
