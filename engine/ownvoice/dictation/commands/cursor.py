"""The cursor leaves to mend some words, and comes back to where dictation goes on."""

from dataclasses import replace

from ownvoice.dictation.commands.numbering import Numbering
from ownvoice.dictation.document import Document, Span, State


def go_away(document: Document, numbering: Numbering, span: Span) -> None:
    """Select a range, from which `go_home` leads back."""
    numbering.begin_detour(document.state, document.state)
    document.select(*span)


def go_home(document: Document, numbering: Numbering) -> None:
    """End a detour, unless words are still selected."""
    state = document.state
    home = numbering.home(state)
    if home is None or state.selected:
        return
    numbering.end_detour()
    if state.selection[1] != home:
        document.select(home, home)
        document.seal()


def go_back(document: Document, old: State, first: int) -> None:
    """Put the cursor where it was before a change that starts at `first`."""
    text = document.state.text
    cursor = old.selection[1]
    place = cursor if cursor <= first else max(first, len(text) - len(old.after))
    document.select(place, place)
    if old.before.text[old.before.firm :] and text[:place].endswith(old.before.text[-2:]):
        before = replace(document.state.before, firm=place - 1)  # its mark may still give way
        document.state = replace(document.state, before=before)


def drop_selection(document: Document) -> None:
    """Leave the cursor at the end of any selection."""
    if document.state.selected:
        cursor = document.state.selection[1]
        document.select(cursor, cursor)
