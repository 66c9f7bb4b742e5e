"""Whether an utterance is a command, in a voice whose commands the model may get wrong.

The recognised text only nominates commands. Each is scored against the audio, and the best is
taken if it fits nearly as well as that text. Most sentences nominate none, and cost no scoring.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from rapidfuzz import fuzz, process

from ownvoice.audio.levels import levelled
from ownvoice.dictation.commands.grammar import Call, Grammar
from ownvoice.dictation.commands.slots import load_slots
from ownvoice.dictation.commands.spelling import Speller
from ownvoice.dictation.document import State
from ownvoice.dictation.tables import Table
from ownvoice.models.base import Model, TextScorer
from ownvoice.text.phrases import squeezed
from ownvoice.text.sounds import Spellings, letters_of
from ownvoice.text.words import bare, stripped
from ownvoice.units import SAMPLE_RATE
from ownvoice.utterance import Utterance

LETTERS = "letters"  # the name of the call whose `text` is what has been spelt
_LEAST_LIKENESS, _LEAST_OF_TWO_SLOTS, _MOST_SCORED = 0.6, 0.75, 5
# Nats by which a command may fit worse than the recognised text. It gets more if it sounds like
# that, if the model is in doubt, or if it is long; and less if it cannot be undone.
_ALLOWED, _FOR_LIKENESS, _FOR_DOUBT, _FOR_TWO_SLOTS, _FOR_A_KEY = 0.5, 15.0, 0.5, 3.0, 1.0
_FOR_ITS_VERB = 1.5  # if the words before the first slot were heard as they are
_USUAL_LIKENESS, _MOST_DOUBT = 0.8, 3.0
_LIKE_A_BUTTON = 80  # in %
_LIKE_SPELL, _MOST_SPELT = 0.7, 20  # a likeness, and words
_LEAD_BEHIND = 4.0  # nats by which "spell that" may fit worse than the words heard for it
_MOST_SCREENED = 12  # further ones, of which only the best is scored in all its forms
_SHORTEST_S = 0.2  # of audio that can say a command

Holds = Callable[[Call], bool]
Prior = Callable[[Call], float]  # nats for a command that is expected now; -inf if it cannot apply


class Evidence(NamedTuple):
    """What speaks for a command that was not heard word for word."""

    call: Call
    fit: float  # the log probability of its words, given the audio
    heard: float  # that of the recognised text

    @property
    def odds(self) -> float:
        """The margin in nats by which it is taken. The weights were chosen by `bench commands`."""
        call = self.call
        allowed = (
            _ALLOWED
            + _FOR_LIKENESS * (call.likeness - _USUAL_LIKENESS)
            + _FOR_DOUBT * min(-self.heard, _MOST_DOUBT)
            + _FOR_TWO_SLOTS * bool(call.more or call.text)
            + _FOR_ITS_VERB * call.has_its_lead
            - _FOR_A_KEY * (call.name == "press")
        )
        return allowed - max(0, self.heard - self.fit)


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

    def by_audio(self, heard: Utterance, state: State, model: Model, prior: Prior) -> Call | None:
        """Return the command that was misheard, if the audio bears one out."""
        found = self.evidence(heard, state, model, prior)
        best = max(found, key=lambda each: each.odds + prior(each.call), default=None)
        return best.call if best and best.odds + prior(best.call) > 0 else None

    def evidence(
        self, heard: Utterance, state: State, model: Model, prior: Prior
    ) -> list[Evidence]:
        """Score the commands that are like the recognised text."""
        near = self._grammar.near(heard.final.text, state.text, state.selection[1])
        calls = [each for each in near if _has_a_chance(each, prior(each))]
        if not calls or not (score := scorer_for(heard, model)):
            return []
        free = _fit(score, [heard.final.text])
        more = [each for each in calls[_MOST_SCORED:] if each.has_its_lead][:_MOST_SCREENED]
        more.sort(key=lambda each: -_fit(score, _forms(each.said)[:2]))
        calls = [*calls[:_MOST_SCORED], *more[:1]]
        return [Evidence(each, _fit(score, _forms(each.said)), free) for each in calls]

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

    def letters(self, heard: Utterance, model: Model, *, after: str = "") -> Call | None:
        """Return what is spelt after "spell that", or `after` a command that has asked for it."""
        speller, (lead, rest) = self._speller, self._after_lead(heard.final.text)
        plain, doubtful = speller.counted(rest)
        is_likely = doubtful <= plain + 1 and bool(after or (lead and plain))
        if not (is_likely or lead or after not in ("", LETTERS)):
            return None
        score, letters = scorer_for(heard, model), None
        ways = [each.capitalize() for each in self.table.phrases("spell")]
        if lead and score and letters_of(lead) not in map(letters_of, ways):
            behind = score(stripped(lead)) - max(map(score, ways))
            if behind > _LEAD_BEHIND:
                return None
        if doubtful and score and (not after) < len(rest.split()) <= _MOST_SPELT:
            letters = speller.searched(lead, score, _fit(score, [heard.final.text]))
        if is_likely and not letters:
            letters = speller.letters(rest, score, lead)
        is_word = letters and len(letters) > (not after)
        return Call(LETTERS, text=letters, said=lead) if letters and is_word else None

    def _after_lead(self, text: str) -> tuple[str, str]:
        """Divide a text after its "spell that", if it starts with something like that."""
        words = text.split()
        starts = [letters_of("".join(words[:count])) for count in range(1, min(len(words), 4))]
        likeness = [0.0, *(self._spell.likeness(starts).max(1, initial=0) if starts else ())]
        count = likeness.index(max(likeness)) * (max(likeness) >= _LIKE_SPELL)
        return " ".join(words[:count]), " ".join(words[count:])


def scorer_for(heard: Utterance, model: Model) -> TextScorer | None:
    """Return a judge of texts by an utterance's audio, if the model has one."""
    can_judge = model.free_text and len(heard.samples) >= _SHORTEST_S * SAMPLE_RATE
    return model.text_scorer(levelled(heard.samples)) if can_judge else None


def _has_a_chance(call: Call, prior: float) -> bool:
    """Whether a command would be taken if it fitted the audio as well as anything can."""
    least = _LEAST_OF_TWO_SLOTS if call.more or call.text else _LEAST_LIKENESS
    return call.likeness >= least and Evidence(call, 0, -_MOST_DOUBT).odds + prior > 0


def _forms(said: str) -> list[str]:
    """Return the ways in which a recogniser may write a phrase, the usual ones first."""
    titled = " ".join(word[0].upper() + word[1:] for word in said.split())
    return [titled[0] + said[1:], said.capitalize(), titled, said]


def _fit(score: TextScorer, texts: Iterable[str]) -> float:
    """The full stop tells a whole utterance from one that only starts with these words."""
    closed = (f"{each}." if stripped(each[-1]) else each for each in dict.fromkeys(texts))
    return max(map(score, closed))
