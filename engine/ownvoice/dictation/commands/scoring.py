"""Whether an utterance is a command, in a voice whose commands the model may get wrong.

All that can be done now is searched for in the audio, and the best of it is set against the
recognised text. A doubtful case gets the outcome that is cheapest to reverse.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ownvoice.calibration import CommandThresholds
from ownvoice.decoding.closed_set import ClosedSearch
from ownvoice.dictation.commands.grammar import (
    LETTERS,
    NAMING,
    Call,
    PhraseSet,
    Ruling,
    Slot,
    phrases_of,
)
from ownvoice.dictation.commands.letters import Letters
from ownvoice.dictation.commands.listening import Expectation, search_in
from ownvoice.dictation.commands.naming import Naming
from ownvoice.dictation.commands.slots import load_slots, number_ways
from ownvoice.dictation.commands.spelling import Speller
from ownvoice.dictation.document import State
from ownvoice.dictation.document.authorship import is_doubtful
from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.spoken import without_fillers
from ownvoice.models.base import Model
from ownvoice.text.phrases import squeezed
from ownvoice.text.sounds import letters_of
from ownvoice.text.words import bare
from ownvoice.utterance import Utterance

_MOST_HEARD = 9  # words of a command that was misheard
_MOST_COUNTED = 24  # letters of a command that earn it anything
_SLACK = 2  # letters, by which two spellings of the same sounds may differ
_DESTRUCTIVE = ("delete", "replace")


class Evidence(NamedTuple):
    """What speaks for a command that was not heard word for word."""

    call: Call
    behind: float  # nats by which the audio prefers the recognised text
    doubt: float  # nats that this text costs
    left_out: int  # letters that this text has more

    def shortfall(self, thresholds: CommandThresholds) -> float:
        """Return the nats that it is behind, less those which its length and the doubt excuse.

        A transducer passes over a word at little cost, which would find "delete that" in any text
        that starts so.
        """
        call = self.call
        fixed = len(letters_of(call.said)) - len(letters_of(call.text))
        excused = thresholds.per_letter * min(max(fixed, 0), _MOST_COUNTED)
        excused += thresholds.per_doubt * min(self.doubt, thresholds.most_doubt)
        return self.behind - excused + thresholds.per_left_out * max(0, self.left_out - _SLACK)


class Hearing:
    """The commands and letters of one language."""

    def __init__(self, table: Table, language: str) -> None:
        slots = load_slots(language)
        self.table = table
        self._language = language
        self._numbers = number_ways(slots, table.digits)
        ways = {**slots, "number": self._numbers}
        self._phrases = phrases_of(table.commands, ways)
        self._slots = {f"{{{name}}}": Slot(values) for name, values in ways.items()}
        fixed = {part for each in self._phrases for part in each.parts if "{" not in part}
        self._slots |= {part: Slot({part: ""}) for part in fixed}
        leads = [each.parts[0] for each in self._phrases if each.call.name == LETTERS]
        self._letters = Letters(Speller(table, slots, language), leads)
        self._verbs = [
            ([*map(letters_of, each.parts[0].split())], each.call.name)
            for each in self._phrases
            if NAMING[0] in each.parts
        ]

    def call_in(
        self,
        heard: Utterance,
        state: State,
        model: Model,
        own: Mapping[str, str],
        expected: Expectation,
    ) -> Call | None:
        """Return the command that an utterance may be, perhaps by the user's `own` phrases."""
        text = without_fillers(heard.final.text, self.table)
        text = {squeezed(said): each for said, each in own.items()}.get(squeezed(text), text)
        naming = Naming(state, self.table, self._language, only_commands=expected.only_commands)
        call = self._likeliest(heard, text, naming, model, expected)
        name, following = self._verb_of(text)
        is_written = call is None or call.ruling is Ruling.SENTENCE
        if not (is_written and name and expected.applies(name) and self._is_short(text)):
            return call
        # Few sentences start as "replace" does, so a little more is enough to hold one back.
        has_article = following in self.table.articles
        is_garbled = any(map(is_doubtful, heard.final.words)) and not has_article
        if not (state.text and (expected.is_mending or is_garbled)):
            return call
        if call and call.name == name:
            return call._replace(ruling=Ruling.UNCLEAR)
        return Call(name, ruling=Ruling.UNKNOWN)

    def _likeliest(
        self, heard: Utterance, text: str, naming: Naming, model: Model, expected: Expectation
    ) -> Call | None:
        """Return the command that a text is word for word, or else the nearest by the audio."""
        written = self._read(text, naming, self._set(expected.holds))
        if heard.is_sound or (written and written.name != LETTERS and not _lacks_words(written)):
            return written
        may_spell = expected.holds(LETTERS) and model.free_text
        if may_spell and (spelt := self._letters.spelt(heard, model, written, expected)):
            return spelt
        if written and written.name == LETTERS:
            written = None
        call = written
        if self._is_short(text) and (search := search_in(heard.samples, model)):
            call = self._by_audio(heard, search, naming, model, written, expected) or written
        is_settled = call and (call.ruling is Ruling.CLEAR or call is written)
        if may_spell and not is_settled and (guess := self._letters.guessed(heard, expected)):
            spelt = self._letters.spelt(heard, model, guess, expected, is_misheard=True)
            return spelt or guess._replace(ruling=Ruling.UNKNOWN)
        return call

    def _is_short(self, text: str) -> bool:
        """Whether a text has no more words than a command, beside any that are spelt."""
        return len(text.split()) - self._letters.surely_in(text) <= _MOST_HEARD

    def _verb_of(self, text: str) -> tuple[str, str]:
        """Return the command that starts as a text does and then names words, and the next word."""
        words = [*map(letters_of, text.split())]
        for verb, name in self._verbs:
            if words[: len(verb)] == verb and words[len(verb) :]:
                return name, bare(text.split()[len(verb)])
        return "", ""

    def _by_audio(
        self,
        heard: Utterance,
        search: ClosedSearch,
        naming: Naming,
        model: Model,
        written: Call | None,
        expected: Expectation,
    ) -> Call | None:
        """Return the best command, if any is near. One that was `written` names absent words."""
        thresholds = model.calibration.commands
        free = search.free_score(heard.final.text)
        length = len(letters_of(heard.final.text))

        def shortfall(evidence: Evidence) -> float:
            name = evidence.call.name
            has_its_verb = bool(written and written.name == name)
            leads = [
                thresholds.for_commands_only * expected.only_commands,
                thresholds.for_a_likely_one * (has_its_verb or expected.is_likely(name)),
                thresholds.for_its_verb * (has_its_verb and name not in _DESTRUCTIVE),
            ]
            words = evidence.call.words
            doubt = thresholds.for_a_likely_one * bool(words and naming.is_doubtful(words))
            mending = thresholds.for_mending * (expected.is_mending and not expected.only_commands)
            return evidence.shortfall(thresholds) - max(leads) - doubt - mending

        def best(phrases: PhraseSet, most_behind: float) -> Evidence | None:
            evidence = [
                Evidence(call, free - score, -free, length - len(letters_of(call.said)))
                for text, score in search.best(phrases, free - most_behind)
                if (call := self._read(text, naming, phrases))
                and not (written and call.ruling is Ruling.UNFINISHED)
            ]
            return min(evidence, key=shortfall, default=None)

        reach = thresholds.reach + thresholds.for_commands_only * expected.only_commands
        found = best(self._set(expected.applies, naming, expected.highest), reach)
        if found and found.call.name == LETTERS:
            spelt = self._letters.spelt(heard, model, found.call, expected, is_misheard=True)
            found = found._replace(call=spelt or found.call._replace(ruling=Ruling.UNKNOWN))
        ruling = _ruling(found.call, shortfall(found), thresholds) if found else None
        if found and found.call.ruling is Ruling.CLEAR and ruling in (None, Ruling.SENTENCE):
            has_verb = not written and _start_alike(heard.final.text, found.call.said)
            has_a_sign = expected.was_undone or has_verb
            if has_a_sign and shortfall(found) < thresholds.unclear + thresholds.for_its_verb:
                ruling = Ruling.UNCLEAR
        if written and ruling not in (Ruling.CLEAR, Ruling.UNCLEAR):
            return None
        if ruling in (None, Ruling.SENTENCE):
            other = best(self._set(expected.applies, highest=expected.highest), thresholds.reach)
            if other and _lacks_words(other.call) and shortfall(other) < thresholds.clear:
                return other.call
        if not (found and ruling):
            return None
        return found.call._replace(
            ruling=ruling,
            is_misheard=True,
            is_sure=found.call.is_sure and found.shortfall(thresholds) < thresholds.clear,
        )

    def _set(
        self, is_wanted: Callable[[str], bool], naming: Naming | None = None, highest: int = -1
    ) -> PhraseSet:
        """Return some commands' phrases. Without a `naming`, they may name any words."""
        slots = dict(self._slots)
        if naming:
            slots |= dict.fromkeys(NAMING, Slot(naming.ways()))
        if highest >= 0:
            numbers = {said: n for said, n in self._numbers.items() if int(n) <= highest}
            slots["{number}"] = Slot(numbers)
        return PhraseSet([each for each in self._phrases if is_wanted(each.call.name)], slots)

    def _read(self, text: str, naming: Naming, phrases: PhraseSet) -> Call | None:
        """Return the command whose very words a text has, and rather one that can be done."""
        calls: Iterable[Call] = filter(None, map(naming.resolved, phrases.calls(text)))
        return min(calls, key=_lacks_words, default=None)


def _start_alike(text: str, other: str) -> bool:
    return letters_of(text.partition(" ")[0]) == letters_of(other.partition(" ")[0])


def _lacks_words(call: Call) -> bool:
    return call.ruling is Ruling.ABSENT


def _ruling(call: Call, shortfall: float, thresholds: CommandThresholds) -> Ruling | None:
    """Return what becomes of the best command, or None if it is too far off to matter."""
    clear = thresholds.clear
    if call.name in ("press", "cut", "paste"):  # which no undo takes back
        clear -= thresholds.against_a_key
    if call.ruling is Ruling.UNFINISHED:  # a word or two is near too much else
        return call.ruling if shortfall < clear else None
    if call.ruling is Ruling.CLEAR and shortfall < clear:
        return Ruling.CLEAR
    if shortfall < thresholds.unclear:
        return Ruling.UNCLEAR if call.ruling is Ruling.CLEAR else call.ruling
    return Ruling.SENTENCE if shortfall < thresholds.possible else None
