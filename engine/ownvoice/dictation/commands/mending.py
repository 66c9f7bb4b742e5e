"""Mending by numbers and choices. Each function changes the document, and tells the user."""

from collections.abc import Mapping, Sequence

import numpy as np

from ownvoice.dictation.commands import edits
from ownvoice.dictation.commands.choices import Choices
from ownvoice.dictation.commands.edits import UNSEEN, RefusedError, quoted
from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.commands.new_words import NewWords, Spoken, new_words
from ownvoice.dictation.commands.numbering import DELETE, Numbering
from ownvoice.dictation.document import Document, Span
from ownvoice.dictation.document.places import closing_marks
from ownvoice.dictation.writing.casing import Gap, cased
from ownvoice.dictation.writing.fitting import write_fitted
from ownvoice.dictation.writing.layout import Kind, Piece
from ownvoice.dictation.writing.prose import Prose
from ownvoice.results import Word
from ownvoice.text.sentences import ends_in_abbreviation
from ownvoice.text.words import bare
from ownvoice.units import Samples

_SENTENCE_ENDS = (".", "?", "!")
_CLOSING = ".,?! "
_MOST_WEIGHED = 3  # words; more are their own context
_SURE = 0.9  # a word's confidence


class Mending:
    """It replaces words, and offers others for them."""

    def __init__(
        self, document: Document, numbering: Numbering, prose: Prose, audio: Mapping[int, Samples]
    ) -> None:
        """`audio` has the latest utterances, by their IDs."""
        self._document = document
        self._numbering = numbering
        self._prose = prose
        self._audio = audio
        self.chosen: Span | None = None  # where the words stand of a choice that it has taken

    def show_numbers(self) -> str:
        """Number the last words."""
        state = self._document.state
        if not self._numbering.show(state):
            raise RefusedError(UNSEEN if state.before.fixed else "no text is known here.")
        return "Say a word\u2019s number."

    def take_number(self, call: Call) -> str:
        """Select or delete numbered words, or take a numbered choice. Zero goes back a step."""
        document = self._document
        numbers = sorted(map(int, call.arguments))
        words = self._numbering.words(document.state)
        span, texts = self._numbering.choices(document.state)
        if numbers == [0]:
            if not document.state.selected:
                self._numbering.hide()
            return edits.unselect(document, call)
        is_choice = call.name == "choose" or (call.name == "number" and document.state.selected)
        if is_choice and numbers[0] <= len(texts):
            return self._choose(span, texts[numbers[0] - 1])
        if call.name == "choose" or not 0 < numbers[0] <= numbers[-1] <= len(words):
            raise RefusedError(f"there is no number {numbers[-1]}.")
        document.select(words[numbers[0] - 1][0], words[numbers[-1] - 1][1])
        if call.name == "delete_numbers":
            return edits.delete_that(document, call)
        return self.offer()

    def offer(self) -> str:
        """Offer choices for the selection."""
        state = self._document.state
        self._numbering.offer(state, state.selection, [*self._choices().with_other_case(), DELETE])
        selected = quoted(state.text[slice(*state.selection)])
        return f"Selected {selected}. Say a number, new words, or \u201cspell that\u201d."

    def gap(self) -> Gap:
        """Return the selection, with the text around it."""
        state = self._document.state
        start, end = state.selection
        return Gap(state.text[:start], state.text[start:end], state.text[end:])

    def _choices(self) -> Choices:
        """The gap is in the utterance that has the selected words, if its audio is still here."""
        state = self._document.state
        start, end = state.selection
        first, last = 0, len(state.text)
        samples = np.zeros(0, np.float32)
        for utterance, spans in state.history.places_of(self._audio).items():
            if not len(samples) and spans[0][0] <= start and end <= spans[-1][1]:
                first = spans[0][0]
                last = spans[-1][1]
                samples = self._audio[utterance]
        gap = Gap(state.text[first:start], state.text[start:end], state.text[end:last])
        return Choices(gap, samples, self._prose.model, self._prose.table)

    def is_selected(self, text: str) -> bool:
        """Whether these are the very words that are selected."""
        state = self._document.state
        selected = state.text[slice(*state.selection)]
        return bool(bare(selected)) and [*map(bare, text.split())] == [*map(bare, selected.split())]

    def weighed(self, spoken: Spoken, heard: Sequence[Word]) -> NewWords | None:
        """Return the likeliest words for the selection; None if they are no few plain words.

        `heard` has those of the whole utterance. Nobody replaces a word with itself.
        """
        words = _without_marks(spoken.words)
        count = len(words.split())
        pieces = [
            (e.kind, _without_marks(e.text).lstrip(_CLOSING))
            for e in self._prose.pieces(spoken.words)
        ]
        is_plain = pieces == [(Kind.PROSE, words)] and self._prose.rules.commands
        gap = self.gap()
        state = self._document.state
        marks = closing_marks(state.text, state.selection)
        is_sentence = marks.endswith(_SENTENCE_ENDS)  # then the new marks count too
        if is_sentence or not (is_plain and 0 < count <= _MOST_WEIGHED and bare(gap.old)):
            return None
        last = heard[-count:]
        is_as_heard = [bare(each.text) for each in last] == [*map(bare, words.split())]
        is_sure = not heard or (is_as_heard and min(e.confidence for e in last) >= _SURE)
        if is_sure and not self.is_selected(words):
            return NewWords(cased(words, gap, self._prose.model, is_heard=True))
        return new_words(spoken._replace(words=words), self._choices(), self._prose.model)

    def replace(self, text: str, new: NewWords | None) -> str:
        """Write over the selection: the words that were weighed, or else a text as it is."""
        if new and not new.best:
            return f"That was heard as the same again. {self.offer()}"
        if new:
            return self._write([Piece(new.best)])
        return self._write([e for e in self._prose.pieces(text) if e.kind is not Kind.SCRATCH])

    def _choose(self, span: Span, text: str) -> str:
        document = self._document
        document.select(*span)
        if text == DELETE:
            return edits.delete_that(document, Call("delete_that"))
        mark = self._prose.table.marks.get(text)
        message = self._write([Piece(mark, Kind.MARK) if mark else Piece(text)])
        self.chosen = None if mark else (span[0], document.state.selection[1])
        return message

    def _write(self, pieces: list[Piece]) -> str:
        document = self._document
        old = document.state
        first, last = old.selection
        write_fitted(document, pieces, self._prose.extended)
        new = document.state.before.text
        return f"Replaced {quoted(old.text[first:last])} with {quoted(new[first:] or new[-1:])}."


def _without_marks(words: str) -> str:
    return words.rstrip() if ends_in_abbreviation(words) else words.rstrip(_CLOSING)
