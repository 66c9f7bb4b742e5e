"""The text that is dictated, the operations that change it, and its history."""

from ownvoice.dictation.document.operations import Change, Edit, Operation, View, spelling_of
from ownvoice.dictation.document.text import Document, State
from ownvoice.text.passages import Span

__all__ = ["Change", "Document", "Edit", "Operation", "Span", "State", "View", "spelling_of"]
