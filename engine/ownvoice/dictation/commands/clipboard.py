"""Copy, cut and paste: by keys where a program shows the selection, and else from memory."""

import sys
from dataclasses import replace

from ownvoice.dictation.commands import edits
from ownvoice.dictation.commands.cursor import go_back
from ownvoice.dictation.commands.edits import RefusedError, quoted
from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.document import Document
from ownvoice.dictation.document.mirror import Mirror
from ownvoice.dictation.events import Dictated
from ownvoice.dictation.writing.fitting import write_fitted
from ownvoice.dictation.writing.layout import Kind, Piece

LETTERS_OF = {"copy": "c", "cut": "x", "paste": "v"}


class Clipboard:
    """It keeps what was copied from a selection that only the document has."""

    def __init__(self, document: Document, mirror: Mirror, *, has_keyboard: bool) -> None:
        self._document = document
        self._mirror = mirror
        self._has_keyboard = has_keyboard
        self._text = ""

    def use(self, done: Dictated, call: Call) -> Dictated:
        """Carry out one of the three commands."""
        document = self._document
        state = document.state
        is_real = not state.selected or (self._mirror.is_shown and sys.platform == "linux")
        if self._has_keyboard and is_real and not (call.name == "paste" and self._text):
            self._text = ""
            keys = f"{'cmd' if sys.platform == 'darwin' else 'ctrl'}+{LETTERS_OF[call.name]}"
            return replace(done, keys=keys, message=f"Pressed {keys}.")
        if call.name == "paste":
            if not self._text:
                raise RefusedError("nothing has been copied by voice.")
            piece = Piece(self._text, Kind.LITERAL)
            write_fitted(document, [piece], lambda before, _: before.add(piece, bool))
            return replace(done, message=f"Pasted {quoted(self._text)}.")
        start, end = edits.that(state)
        self._text = state.text[start:end]
        if call.name == "cut":
            edits.delete_that(document, call)
            go_back(document, state, document.state.selection[0])
        verb = "Cut" if call.name == "cut" else "Copied"
        return replace(done, copied=self._text, message=f"{verb} {quoted(self._text)}.")
