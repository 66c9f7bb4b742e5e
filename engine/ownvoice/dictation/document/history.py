"""The steps by which a text has come about. A history is a value: each change gives a new one."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from functools import cached_property
from typing import NamedTuple

from ownvoice.text.passages import (
    Passage,
    Passages,
    Span,
    changed,
    compacted,
    joined,
    standing,
    within,
)
from ownvoice.text.sounds import letters_of

MOST_STEPS = 200
MOST_REMOVED = 400_000  # characters that are kept only for an undo


class Author(StrEnum):
    """Who or what has made a step."""

    SPEECH = auto()
    COMMAND = auto()
    SCRATCH = auto()  # "scratch that", whose words are never stored
    HAND = auto()
    CORRECTION = auto()


class Mend(NamedTuple):
    """A step has given an utterance other words, from which a profile may learn."""

    utterance: int
    old: str
    new: str
    is_given: bool = False  # as a correction, so that the audio need not bear it out


class Seam(NamedTuple):
    """What a step has taken away and put in, and the text after that."""

    gone: str
    come: str
    rest: str


class Anchor(NamedTuple):
    """The place after a character, which stays there while the text around it changes."""

    serial: int = 0  # 0 stands for the text's start
    place: int = 0  # in case the character is gone for good


class Cursor(NamedTuple):
    """A selection, and how the text before it ends. `Written` explains the last two."""

    start: Anchor = Anchor()
    end: Anchor = Anchor()
    mark: str = ""
    loose: int = 0  # characters before the cursor that are not firm


@dataclass(frozen=True)
class Step:
    """One change, which an undo takes back as a whole."""

    author: Author
    utterance: int = 0  # that it writes, scratches or corrects; negative if no profile has it
    reverts: int = 0  # the step that it scratches
    number: int = 0
    cursor: Cursor = Cursor()  # before it, or after it while it is undone  # noqa: RUF009
    speaker: object = None  # the dictation that has heard it,
    start: int = -1  # and the first sample of its speech there
    lessons: tuple[object, ...] = ()  # what a profile has learnt with it


@dataclass(frozen=True)
class History:
    """The steps up to `head` are in force, and the later ones are undone."""

    passages: Passages = ()
    steps: tuple[Step, ...] = ()
    head: int = 0

    @cached_property
    def standing(self) -> Passages:
        """The passages of the text as it is now."""
        return standing(self.passages, self.head)

    @cached_property
    def text(self) -> str:
        """The text as it is now."""
        return joined(self.standing)

    @property
    def done(self) -> list[Step]:
        """The steps that are in force, oldest first."""
        return [step for step in self.steps if step.number <= self.head]

    @property
    def undone(self) -> list[Step]:
        """The steps that can be made again, the next first."""
        return [step for step in self.steps if step.number > self.head]

    def reaches(self, step: Step) -> bool:
        """Whether taking a step back would still change the text."""
        return any(step.number in (each.added, each.removed) for each in self.passages)

    def seam_of(self, step: Step) -> Seam:
        """Return what the latest step has changed. If it has changed nothing, all is empty."""
        passages = self.passages
        own = [n for n, each in enumerate(passages) if step.number in (each.added, each.removed)]
        if not own:
            return Seam("", "", "")
        return Seam(
            "".join(each.text for each in passages if each.removed == step.number),
            "".join(each.text for each in passages if each.added == step.number),
            joined(standing(passages[own[-1] + 1 :], self.head)),
        )

    def anchor_at(self, place: int) -> Anchor:
        """Return the anchor of a place in the text."""
        before = within(self.standing, place - 1, place) if place else ()
        return Anchor(before[0].serial, place) if before else Anchor()

    def place_of(self, anchor: Anchor) -> int:
        """Return where an anchor is now. That of a removed character is where the character was."""
        if not anchor.serial:
            return 0
        found = min(max(0, anchor.place), len(self.text))
        place = 0
        for passage in self.passages:
            stands = passage.stands_at(self.head)
            if 0 <= anchor.serial - passage.serial < len(passage.text):
                if stands:
                    return place + anchor.serial - passage.serial + 1
                found = place
            place += len(passage.text) if stands else 0
        return found

    def spans_of(self, is_wanted: Callable[[Passage], bool]) -> list[Span]:
        """Return the ranges of the text that some passages cover."""
        found: list[Span] = []
        place = 0
        for passage in self.standing:
            end = place + len(passage.text)
            if is_wanted(passage):
                start = found.pop()[0] if found and found[-1][1] == place else place
                found.append((start, end))
            place = end
        return found

    def places_of(
        self, utterances: Collection[int] | None = None, *, copies: bool = False
    ) -> dict[int, list[Span]]:
        """Return the ranges from each utterance's first word to its last, or those of its copies.

        An utterance has several ranges if other words have come between its own.
        """
        found: dict[int, list[Span]] = {}
        place = 0
        for passage in self.standing:
            end = place + len(passage.text.rstrip())
            start = end - len(passage.text.strip())
            place += len(passage.text)
            if start == end or passage.is_copy != copies:
                continue
            for utterance in passage.utterances:
                if utterances is None or utterance in utterances:
                    spans = found.setdefault(utterance, [])
                    goes_on = spans and not self.text[spans[-1][1] : start].strip()
                    spans.append((spans.pop()[0] if goes_on else start, end))
        return found

    def texts_of(self, utterances: Collection[int] | None = None) -> dict[int, str]:
        """Return the words that each utterance has in the text now, if it has any."""
        places = self.places_of(utterances, copies=True) | self.places_of(utterances)
        return {
            utterance: " ".join(self.text[start:end] for start, end in spans)
            for utterance, spans in places.items()
        }

    def touched_by(self, step: Step) -> set[int]:
        """Return the utterances whose characters a step has added or removed."""
        return {
            utterance
            for passage in self.passages
            if step.number in (passage.added, passage.removed)
            for utterance in passage.utterances
        }

    def mends_of(self, step: Step) -> tuple[Mend, ...]:
        """Return what a step has made of the words of earlier utterances."""
        touched = self.touched_by(step)
        old = replace(self, head=step.number - 1).texts_of(touched)
        new = replace(self, head=step.number).texts_of(touched)
        is_given = step.author is Author.CORRECTION
        return tuple(
            Mend(each, old[each], new[each], is_given and each == step.utterance)
            for each in sorted(old.keys() & new.keys())
            if is_given or letters_of(old[each]) != letters_of(new[each])
        )

    def corrections_of(self, utterance: int) -> list[Mend]:
        """Return what each correction of an utterance has made of its words, oldest first."""
        steps = [step for step in self.done if step.author is Author.CORRECTION]
        mends = [
            mend for step in steps if step.utterance == utterance for mend in self.mends_of(step)
        ]
        return [mend for mend in mends if mend.is_given]

    def begun(self, step: Step) -> "History":
        """Return the history with a new step, which ends the chance to redo."""
        kept = self.without_steps({each.number for each in self.undone})
        steps = (*kept.steps, step)
        removed = sum(len(each.text) for each in kept.passages if each.removed)
        most = MOST_STEPS if removed <= MOST_REMOVED else len(steps) // 2 + 1
        if len(steps) > most:
            kept = kept.settled(steps[-most - 1].number)
        return History(kept.passages, steps[-most:], step.number)

    def with_step(self, step: Step) -> "History":
        """Return the history with this in the place of the step that has its number."""
        steps = tuple(step if each.number == step.number else each for each in self.steps)
        return replace(self, steps=steps)

    def without_steps(self, numbers: Collection[int]) -> "History":
        """Return the history as if these steps had never been made."""
        if not numbers:
            return self
        passages = (
            each._replace(removed=0) if each.removed in numbers else each
            for each in self.passages
            if each.added not in numbers
        )
        steps = tuple(step for step in self.steps if step.number not in numbers)
        return History(compacted(passages), steps, self.head)

    def settled(self, last: int) -> "History":
        """Return the history in which no undo reaches the text of the steps up to this one."""
        passages = (
            each._replace(added=0) if 0 < each.added <= last else each
            for each in self.passages
            if not 0 < each.removed <= last
        )
        return replace(self, passages=compacted(passages))

    def changed(
        self, serials: Iterable[range], change: Callable[[Passage], Passage | None]
    ) -> "History":
        """Apply a function to those of these characters that stand in the text."""

        def if_standing(passage: Passage) -> Passage | None:
            return change(passage) if passage.stands_at(self.head) else passage

        return replace(self, passages=changed(self.passages, serials, if_standing))

    def removing(self, serials: Iterable[range], step: int) -> "History":
        """Remove characters in a step. What that step has added itself leaves no trace."""
        return self.changed(
            serials,
            lambda each: None if step in (0, each.added) else each._replace(removed=step),
        )

    def inserting(self, place: int, new: Iterable[Passage]) -> "History":
        """Put passages at a place of the text, after any that were removed there."""
        passages = self.passages
        for index, passage in enumerate(passages):
            if not passage.stands_at(self.head):
                continue
            if place < len(passage.text):
                parts = (passage.part(0, place), *new, passage.part(place))
                passages = (*passages[:index], *parts, *passages[index + 1 :])
                break
            place -= len(passage.text)
        else:
            passages = (*passages, *new)
        return replace(self, passages=compacted(each for each in passages if each.text))

    def reverting(self, step: Step) -> "History":
        """Take an earlier step's change back in the latest step, and leave all others alone."""
        own = [
            each.serials
            for each in self.passages
            if each.added == step.number or step.utterance in each.utterances
        ]
        passages = []
        for passage in self.removing(own, self.head).passages:
            passages.append(passage)
            if passage.removed == step.number:
                passages.append(passage._replace(added=self.head, removed=0))
        return replace(self, passages=tuple(passages))

    def renamed(self, old: int, new: int) -> "History":
        """Return the history in which an utterance has another ID."""
        passages = tuple(
            each._replace(utterances=tuple(new if n == old else n for n in each.utterances))
            if old in each.utterances
            else each
            for each in self.passages
        )
        steps = tuple(
            replace(step, utterance=new) if step.utterance == old else step for step in self.steps
        )
        return History(passages, steps, self.head)

    def storable(self) -> "History":
        """Return what may reach a disk, which is all but the words that are scratched."""
        scratches = [step for step in self.done if step.author is Author.SCRATCH]
        steps = {step.number for step in scratches}
        scratched = {step.reverts for step in scratches}
        utterances = {step.utterance for step in scratches}
        passages = tuple(
            each
            for each in self.passages
            if each.stands_at(self.head)
            or not (
                each.removed in steps
                or each.added in scratched
                or utterances.intersection(each.utterances)
            )
        )
        return replace(self, passages=passages).without_empty_steps()

    def without_empty_steps(self) -> "History":
        """Return the history without the steps whose text has been erased."""
        used = {number for each in self.passages for number in (each.added, each.removed)}
        return replace(self, steps=tuple(step for step in self.steps if step.number in used))
