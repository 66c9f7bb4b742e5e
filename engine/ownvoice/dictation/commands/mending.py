"""Mending by numbers and choices. Each function changes the document, and tells the user."""

from collections.abc import Mapping

import numpy as np

from ownvoice.dictation.commands import edits
from ownvoice.dictation.commands.choices import choices_for, same_sounding
from ownvoice.dictation.commands.edits import UNSEEN, RefusedError, quoted
from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.commands.numbering import DELETE, Numbering
from ownvoice.dictation.document import Document, Operation, Span
from ownvoice.dictation.writing.fitting import write_fitted
from ownvoice.dictation.writing.layout import Kind, Piece
from ownvoice.dictation.writing.prose import Prose
from ownvoice.text.words import bare
from ownvoice.units import Samples

_SENTENCE_ENDS = (".", "?", "!")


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

    def show_numbers(self) -> str:
        """Number the last words."""
        state = self._document.state
        if not self._numbering.show(state):
            raise RefusedError(UNSEEN if state.before.fixed else "no text is known here.")
        return "Say a word\u2019s number."

    def take_number(self, call: Call) -> str:
        """Select numbered words, or take a numbered choice. Zero goes back a step."""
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
        return self.offer()

    def offer(self) -> str:
        """Offer choices for the selection."""
        state = self._document.state
        self._numbering.offer(state, state.selection, [*self.others(), DELETE])
        selected = quoted(state.text[slice(*state.selection)])
        return f"Selected {selected}. Say a number, new words, or \u201cspell that\u201d."

    def others(self) -> list[str]:
        """Return what else the selected words may have been."""
        state = self._document.state
        start, end = state.selection
        first, last = start, end
        samples = np.zeros(0, np.float32)
        for utterance, spans in state.history.places_of(self._audio).items():
            if not len(samples) and spans[0][0] <= start and end <= spans[-1][1]:
                first = spans[0][0]
                last = spans[-1][1]
                samples = self._audio[utterance]
        span = (start - first, end - first)
        prose = self._prose
        return choices_for(state.text[first:last], span, samples, prose.model, prose.table)

    def is_selected(self, text: str) -> bool:
        """Whether these are the very words that are selected."""
        state = self._document.state
        selected = state.text[slice(*state.selection)]
        return bool(bare(selected)) and [*map(bare, text.split())] == [*map(bare, selected.split())]

    def replace(self, text: str) -> tuple[str, list[str]]:
        """Write over the selection, and return the message and any other choices.

        Nobody replaces a word with itself, so they mean one that sounds the same.
        """
        state = self._document.state
        if not self.is_selected(text):
            pieces = [each for each in self._prose.pieces(text) if each.kind is not Kind.SCRATCH]
            return self._write(pieces), []
        old = state.text[slice(*state.selection)]
        alike = same_sounding(state.text[: state.selection[0]], old, self._prose.model)
        if not alike:
            return f"That was heard as the same again. {self.offer()}", []
        others = [each for each in self.others() if each != alike[0]]
        return self._choose(state.selection, alike[0]), others

    def fit_case(self, old: str) -> None:
        """Give the word after the cursor the case that it needs, now that a mark has changed."""
        state = self._document.state
        rest = state.after.lstrip(" ")
        word = rest.partition(" ")[0]
        if bare(old) or not bare(word):
            return
        if state.before.text.endswith(_SENTENCE_ENDS):
            letter = word[0].upper()
        elif old in _SENTENCE_ENDS and bare(word).partition("'")[0] != "i":
            is_name = self._prose.model.keeps_capital(word.rstrip(".,;:?!"))
            letter = word[0] if is_name else word[0].lower()
        else:
            return
        place = len(state.text) - len(rest)
        if letter != word[0]:
            self._document.apply(Operation(place, place + 1, letter))

    def _choose(self, span: Span, text: str) -> str:
        document = self._document
        document.select(*span)
        if text == DELETE:
            return edits.delete_that(document, Call("delete_that"))
        mark = self._prose.table.marks.get(text)
        return self._write([Piece(mark, Kind.MARK) if mark else Piece(text)])

    def _write(self, pieces: list[Piece]) -> str:
        document = self._document
        old = document.state
        first, last = old.selection
        write_fitted(document, pieces, lambda text: self._prose.extended(text, pieces))
        new = document.state.before.text
        self.fit_case(old.text[first:last])
        return f"Replaced {quoted(old.text[first:last])} with {quoted(new[first:] or new[-1:])}."
