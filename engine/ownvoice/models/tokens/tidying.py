"""The commas and apostrophes that a hasty typist leaves out, so that their lack is not learnt."""

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.models.tokens.network import E, TokenNetwork
from ownvoice.models.tokens.scoring import PrefixScorer
from ownvoice.text.words import stripped
from ownvoice.units import Floats


def tidied(network: TokenNetwork[E], encoded: E, text: str, scores: Floats) -> str:
    """Return a text with the marks that the model misses in it, by its `scores` along the text.

    A text that has a kind of mark anywhere was typed with care, and gets no more of that kind.
    """
    tokenizer = network.tokens
    words = text.split()
    tokens = tokenizer.encode(text)
    spans = tokenizer.words(tokens)
    if len(spans) != len(words):
        return text
    expected = scores.argmax(1).tolist()
    comma = tokenizer.encode("a,")[-1]
    frequencies = frequencies_of(tokenizer.language)
    has_apostrophe = "'" in text or "\u2019" in text
    by_audio = PrefixScorer(tokenizer, lambda: network.judge(encoded))
    by_language = network.language_model()
    comma_behind = network.calibration.language.comma_behind
    apostrophe_lead = network.calibration.fit.apostrophe_lead
    for place, span in enumerate(spans):
        if expected[span] == tokens[span]:
            continue
        before = " ".join(words[:place])
        word = words[place]
        if "," not in text and before[-1:].isalnum() and expected[span.start] == comma:
            # The model also writes one where a slow speaker halts, so the language must want it.
            behind = by_language(f"{before} {word}") - by_language(f"{before}, {word}")
            if behind < comma_behind:
                words[place - 1] += ","
                before += ","
        others = frequencies.with_apostrophe(stripped(word)) if frequencies else []
        if others and not has_apostrophe:
            spellings = [word, *(word.replace(stripped(word), each) for each in others)]
            fits = [by_audio(f"{before} {each}".strip()) for each in spellings]
            fits[0] += apostrophe_lead
            words[place] = spellings[fits.index(max(fits))]
    return " ".join(words)
