"""What was said to take the place of some words.

A word or two without their sentence are hard to hear, and were misheard once already. So the first
recording and the words around the gap have a say, and the old words are ruled out.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ownvoice.dictation.commands.choices import Choices, distinct, in_recording, same_sounding
from ownvoice.dictation.commands.listening import search_in
from ownvoice.dictation.writing.casing import Gap, cased
from ownvoice.models.base import Model
from ownvoice.text.words import joined_text
from ownvoice.units import Samples

_REACH = 7.0  # nats behind what was heard, beyond which other words were not said
_OTHER_SPELLING = 2.0  # nats that a word costs beside the one that was heard and sounds the same
_LEAST_BEHIND = 0.5  # nats, as the recogniser has weighed more than the audio
_PRIOR_WEIGHT = 0.4  # of how usual words are by themselves, which the recogniser has counted too
_MOST_OTHERS = 8


class Spoken(NamedTuple):
    """New words as they were heard, at the end of their utterance."""

    words: str
    samples: Samples
    lead: str = ""  # the command before them


class NewWords(NamedTuple):
    """The likeliest words, which are empty if only the old ones were heard, and others."""

    best: str
    others: Sequence[str] = ()
    is_guess: bool = False  # they do not sound as what was heard


def new_words(spoken: Spoken, choices: Choices, model: Model) -> NewWords:
    """Weigh what may have been said against what may belong in the gap."""
    heard = spoken.words
    alike = same_sounding(heard, model)
    said = in_recording(Gap(f"{spoken.lead} ".lstrip(), heard, ""), spoken.samples, model)
    listed = choices.listed()
    behind = _behind(spoken, distinct([*said, *listed], but=heard), model)
    behind |= dict.fromkeys(alike, _OTHER_SPELLING) | {heard: 0.0}
    near = distinct(sorted(behind, key=behind.__getitem__), but=choices.gap.old)
    language = model.language_model()
    merits = {}
    for each in (words for words in near if behind[words] < _REACH):
        words = cased(each, choices.gap, model, is_heard=each == heard)
        prior = _PRIOR_WEIGHT * language(f"And {words}")
        merits[words] = choices.merit(words) - prior - behind[each]
    if not merits:
        return NewWords("", listed)
    best, *others = sorted(merits, key=merits.__getitem__, reverse=True)
    is_guess = best.lower() not in (each.lower() for each in (heard, *alike))
    return NewWords(best, distinct([*others, *listed], but=best)[:_MOST_OTHERS], is_guess)


def _behind(spoken: Spoken, others: Sequence[str], model: Model) -> dict[str, float]:
    """Return the nats by which the audio prefers the words that were heard to each of others."""
    search = search_in(spoken.samples, model)
    if search is None:
        return {}

    def fit(words: str) -> float:
        ways = {words, words.lower(), words[:1].upper() + words[1:]}
        texts = (joined_text([spoken.lead, each]) for each in ways)
        return max(search.score(each + mark) for each in texts for mark in ".,?")

    own = fit(spoken.words)
    return {each: max(own - fit(each), _LEAST_BEHIND) for each in others}
