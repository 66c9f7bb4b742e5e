"""Words that wait for a text field. They may be a password, so only the memory has them."""

from ownvoice.text.words import is_spaceless


class Unwritten:
    """The words of each utterance, in their order."""

    def __init__(self) -> None:
        self._pieces: dict[int, str] = {}  # by their first samples
        self._window = ""  # whose text the first piece was spaced for
        self.text = ""

    def add(self, start: int, words: str, window: str) -> None:
        """Add the new words of an utterance that was said while this window had the focus."""
        if not self._pieces:
            self._window = window
        if words[0].isalnum():  # as the first in its window, it has no space of its own
            words = _space_after(self.text) + words
        self._pieces[start] = self._pieces.get(start, "") + words
        self.text = "".join(self._pieces.values())

    def take_back(self, since: int) -> bool:
        """Drop what was said from this sample on, and return whether there was any."""
        before = self.text
        self._pieces = {start: each for start, each in self._pieces.items() if start < since}
        self.text = "".join(self._pieces.values())
        return self.text != before

    def text_for(self, window: str) -> str:
        """Return the text to type into a window, with a space for what is said next."""
        text = self.text if window == self._window else self.text.lstrip(" ")
        return text + _space_after(text)


def _space_after(text: str) -> str:
    return "" if not text or text[-1].isspace() or is_spaceless(text[-2:]) else " "
