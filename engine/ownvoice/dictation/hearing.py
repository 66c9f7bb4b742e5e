"""Whether an utterance is a command, in a voice whose commands the model may get wrong.

The recognised text only nominates commands. Each is scored against the audio, and the best is
taken if it fits nearly as well as that text. Most sentences nominate none, and cost no scoring.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from rapidfuzz import fuzz, process

from ownvoice.audio.levels import levelled
from ownvoice.dictation.document import State
from ownvoice.dictation.grammar import Call, Grammar
from ownvoice.dictation.slots import load_slots
from ownvoice.dictation.spelling import Speller
from ownvoice.dictation.tables import Table
from ownvoice.models.base import Model, TextScorer
from ownvoice.text.phrases import squeezed
from ownvoice.text.sounds import Spellings, letters_of
from ownvoice.text.words import bare, stripped
from ownvoice.units import SAMPLE_RATE
from ownvoice.utterance import Utterance

LETTERS = "letters"  # the name of the call whose `text` is what has been spelt
_LEAST_LIKENESS, _MOST_SCORED = 0.6, 5
_LIKE_A_BUTTON = 80  # in %
_LIKE_SPELL = 0.7
_SHORTEST_S = 0.2  # of audio that can say a command

Holds = Callable[[Call], bool]


class Evidence(NamedTuple):
    """What speaks for a command that was not heard word for word."""

    call: Call
    fit: float  # the log probability of its words, given the audio
    heard: float  # that of the recognised text

    @property
    def odds(self) -> float:
        """The margin in nats by which it is taken."""
        return self.fit - self.heard + 5


class Hearing:
    """The commands and letters of one language."""

    def __init__(self, table: Table, language: str) -> None:
        self.table, slots = table, load_slots(language)
        self._grammar, self._speller = Grammar(table.commands, slots), Speller(table, slots)
        self._spell = Spellings([*map(letters_of, table.phrases("spell"))])

    def exact(self, text: str, state: State, own: Mapping[str, str], holds: Holds) -> Call | None:
        """Return the command that a text is. One of the user's `own` replacements may be one."""
        text = {squeezed(heard): each for heard, each in own.items()}.get(squeezed(text), text)
        return next(filter(holds, self._grammar.exact(text, state.text)), None)

    def by_audio(self, heard: Utterance, state: State, model: Model, holds: Holds) -> Call | None:
        """Return the command that was misheard, if the audio bears one out."""
        best = max(self.evidence(heard, state, model, holds), key=lambda e: e.odds, default=None)
        return best.call if best and best.odds > 0 else None

    def evidence(
        self, heard: Utterance, state: State, model: Model, holds: Holds
    ) -> list[Evidence]:
        """Score the commands that are like the recognised text."""
        near = self._grammar.near(heard.final.text, state.text, state.selection[1])
        calls = [each for each in near if each.likeness >= _LEAST_LIKENESS and holds(each)]
        if not calls or not (score := scorer_for(heard, model)):
            return []
        free = _fit(score, [heard.final.text])
        return [Evidence(e, _fit(score, _forms(e.said)), free) for e in calls[:_MOST_SCORED]]

    def button(self, text: str, holds: Holds) -> Call | None:
        """Return a digit or the likest command, where nothing but a command is expected."""
        names = {squeezed(s): n for s, n in self.table.commands.items() if "{" not in s}
        if 0 < len(words := text.split()) <= 2:  # "two", "number two" or "choose 2"
            last, digits = names.get(bare(words[-1]), bare(words[-1])), self.table.digits
            digit = str(digits.index(last) % 10) if last in digits else last
            if digit.isdecimal() and holds(Call(digit)):
                return Call(digit)
        said = [each for each, name in names.items() if holds(Call(name))]
        near = process.extractOne(
            squeezed(text), said, scorer=fuzz.ratio, score_cutoff=_LIKE_A_BUTTON
        )
        return Call(names[near[0]]) if near else None

    def letters(self, heard: Utterance, model: Model, *, expected: bool) -> Call | None:
        """Return what is spelt after "spell that", which may be left out if that is `expected`."""
        words = heard.final.text.replace("-", " - ").split()
        starts = [letters_of("".join(words[:count])) for count in range(1, min(len(words), 4))]
        likeness = self._spell.likeness(starts).max(1, initial=0) if starts else []
        count = max(range(len(starts)), key=lambda n: likeness[n], default=0)
        has_lead = bool(starts) and likeness[count] >= _LIKE_SPELL
        if not (has_lead or expected):
            return None
        lead, rest = words[: (count + 1) * has_lead], words[(count + 1) * has_lead :]
        text = " ".join(rest).replace(" - ", "-")
        if not expected:  # most of it must plainly be letters, as "spell that word" is prose
            plain = [self._speller.letters(each, None) or "" for each in rest]
            if len("".join(plain)) < 2 + (likeness[count] < 1) or 2 * plain.count("") > len(rest):
                return None
        letters = self._speller.letters(text, scorer_for(heard, model), " ".join(lead))
        return Call(LETTERS, text=letters, said=" ".join(lead)) if letters else None


def scorer_for(heard: Utterance, model: Model) -> TextScorer | None:
    """Return a judge of texts by an utterance's audio, if the model has one."""
    can_judge = model.free_text and len(heard.samples) >= _SHORTEST_S * SAMPLE_RATE
    return model.text_scorer(levelled(heard.samples)) if can_judge else None


def _forms(said: str) -> Iterable[str]:
    """Yield the ways in which a recogniser may write a phrase."""
    first, *rest = said.split()
    yield " ".join([first.capitalize(), *rest])
    yield " ".join(word[0].upper() + word[1:] for word in (first, *rest))
    yield said


def _fit(score: TextScorer, texts: Iterable[str]) -> float:
    """The full stop tells a whole utterance from one that only starts with these words."""
    closed = (f"{each}." if stripped(each[-1]) else each for each in dict.fromkeys(texts))
    return max(map(score, closed))
