"""Whether an utterance is a command, in a voice whose commands the model may get wrong.

The recognised text only nominates commands. Each is scored against the audio, and the best is
taken if it fits nearly as well as that text. Most sentences nominate none, and cost no scoring.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from rapidfuzz import fuzz, process

from ownvoice.audio.levels import levelled
from ownvoice.calibration import CommandThresholds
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
_LEAST_LIKENESS = 0.6
_LEAST_OF_TWO_SLOTS = 0.75
_USUAL_LIKENESS = 0.8
_LIKE_A_BUTTON = 80  # in %
_LIKE_SPELL = 0.7
_MOST_SPELT = 20  # words
_MOST_SCORED = 5  # commands
_MOST_SCREENED = 12  # further ones, of which only the best is scored in all its forms
_SHORTEST_S = 0.2  # of audio that can say a command

Holds = Callable[[Call], bool]
Prior = Callable[[Call], float]  # nats for a command that is expected now; -inf if it cannot apply


class Evidence(NamedTuple):
    """What speaks for a command that was not heard word for word."""

    call: Call
    fit: float  # the log probability of its words, given the audio
    heard: float  # that of the recognised text

    def odds(self, thresholds: CommandThresholds) -> float:
        """Return the margin in nats by which it is taken."""
        call = self.call
        allowed = thresholds.allowed
        allowed += thresholds.per_likeness * (call.likeness - _USUAL_LIKENESS)
        allowed += thresholds.per_doubt * min(-self.heard, thresholds.most_doubt)
        if call.more or call.text:
            allowed += thresholds.for_two_slots
        if call.has_its_lead:
            allowed += thresholds.for_its_verb
        if call.name == "press":
            allowed += thresholds.for_a_key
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

        def odds(evidence: Evidence) -> float:
            return evidence.odds(model.calibration.commands) + prior(evidence.call)

        best = max(self.evidence(heard, state, model, prior), key=odds, default=None)
        return best.call if best and odds(best) > 0 else None

    def evidence(
        self, heard: Utterance, state: State, model: Model, prior: Prior
    ) -> list[Evidence]:
        """Score the commands that are like the recognised text."""
        near = self._grammar.near(heard.final.text, state.text, state.selection[1])
        thresholds = model.calibration.commands
        calls = [each for each in near if _has_a_chance(each, prior(each), thresholds)]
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
        speller = self._speller
        thresholds = model.calibration.commands
        lead, rest = self._after_lead(heard.final.text)
        plain, doubtful = speller.counted(rest)
        is_likely = doubtful <= plain + 1 and bool(after or (lead and plain))
        if not (is_likely or lead or after not in ("", LETTERS)):
            return None
        score = scorer_for(heard, model)
        letters = None
        ways = [each.capitalize() for each in self.table.phrases("spell")]
        if lead and score and letters_of(lead) not in map(letters_of, ways):
            behind = score(stripped(lead)) - max(map(score, ways))
            if behind > thresholds.spell_behind:
                return None
        if doubtful and score and (not after) < len(rest.split()) <= _MOST_SPELT:
            letters = speller.searched(lead, score, _fit(score, [heard.final.text]), thresholds)
        if is_likely and not letters:
            letters = speller.letters(rest, score, thresholds, lead)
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
    return model.audio_scorer(levelled(heard.samples)) if can_judge else None


def _has_a_chance(call: Call, prior: float, thresholds: CommandThresholds) -> bool:
    """Whether a command would be taken if it fitted the audio as well as anything can."""
    least = _LEAST_OF_TWO_SLOTS if call.more or call.text else _LEAST_LIKENESS
    at_best = Evidence(call, 0, -thresholds.most_doubt)
    return call.likeness >= least and at_best.odds(thresholds) + prior > 0


def _forms(said: str) -> list[str]:
    """Return the ways in which a recogniser may write a phrase, the usual ones first."""
    titled = " ".join(word[0].upper() + word[1:] for word in said.split())
    return [titled[0] + said[1:], said.capitalize(), titled, said]


def _fit(score: TextScorer, texts: Iterable[str]) -> float:
    """The full stop tells a whole utterance from one that only starts with these words."""
    closed = (f"{each}." if stripped(each[-1]) else each for each in dict.fromkeys(texts))
    return max(map(score, closed))
