"""The word that is being spelt, which more letters may go on with."""

from ownvoice.dictation.commands.cursor import go_away
from ownvoice.dictation.commands.numbering import Numbering
from ownvoice.dictation.document import Document, State, View


class Spelt:
    """What the last utterances have spelt, without any other between them."""

    def __init__(self) -> None:
        self.word = ""
        self._place: tuple[View, int] | None = None  # the field then, and the letters' end
        self._codes: dict[str, str] = {}  # the `word` by the text, since spelling mode began

    def note(self, state: State, end: int, *, is_code: bool) -> None:
        """Take the state after an utterance. A code goes on after some of it is taken back."""
        if is_code:
            self.word = self._codes.setdefault(state.text, self.word)
        else:
            self._codes = {}
        self._place = (state.view, end) if self.word else None

    def return_to(self, document: Document, numbering: Numbering) -> None:
        """Put the cursor after the letters, though it has gone home."""
        view, end = self._place or (None, 0)
        if view == document.state.view and end != document.state.selection[1]:
            go_away(document, numbering, (end, end))
