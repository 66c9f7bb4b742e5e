"""An output that nobody else types into, and that knows which utterance wrote which part."""

from itertools import pairwise

from ownvoice.dictation.events import Dictated

MARKS = ",.;:?!"  # at the start of an utterance, these belong to the part before


class Page:
    """A text that carries out edits."""

    def __init__(self) -> None:
        self.text, self._cursor = "", 0
        self._places: dict[int, int] = {}  # of each part in the text, by its start in the stream

    def __call__(self, dictated: Dictated, *, own_part: bool = True) -> None:
        erase, text, move_before, move_after = dictated.edit
        first = self._cursor + move_before - erase
        self.text = self.text[:first] + text + self.text[first + erase :]
        self._cursor = first + len(text) + move_after
        self._places = {
            start: place if place <= first else max(first, place - erase) + len(text)
            for start, place in self._places.items()
            if start < dictated.since
        }
        own = dictated.written.lstrip(MARKS) if self._places else dictated.written
        if own and (own_part or not self._places):
            self._places[dictated.start] = max(0, self._cursor - len(own))

    def parts(self) -> dict[int, str]:
        """Return each utterance's text by its start in the stream, in the order of the text."""
        places = sorted((place, start) for start, place in self._places.items())
        spans = pairwise([*places, (len(self.text), 0)])
        return {start: self.text[first:last] for (first, start), (last, _) in spans if first < last}
