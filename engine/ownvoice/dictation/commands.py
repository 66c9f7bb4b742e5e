"""The one table of spoken commands.

To add a command, give it a row in `COMMANDS`, and its phrases under [commands] in a language's
file in `tables/commands/`.
One that changes the text needs only an `edit`, which every output carries out.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from rapidfuzz import fuzz, process

from ownvoice.dictation.document import Document
from ownvoice.dictation.layout import Piece
from ownvoice.dictation.marks import with_marks
from ownvoice.dictation.spoken import with_letters, with_scratches
from ownvoice.dictation.tables import Table
from ownvoice.text.phrases import squeezed
from ownvoice.text.words import bare

_LIKE_A_COMMAND = 80  # in %


class Command(NamedTuple):
    """A command is found among other words by `find`, or else it is a whole utterance."""

    find: Callable[..., Iterable[Piece]] | None = None  # it takes `text`, `table` and `model`
    is_first: bool = False  # `find` sees the words before any other rule has changed them
    edit: Callable[[Document], None] | None = None
    for_desktop: bool = False  # `ownvoice desktop` carries it out; elsewhere it is dictation


COMMANDS = {
    "scratch": Command(find=with_scratches, is_first=True),
    "spell": Command(find=with_letters),
    "marks": Command(find=with_marks),  # its phrases stand under [marks]
    **dict.fromkeys(("sleep", "wake", "correct", "undo"), Command(for_desktop=True)),
    **dict.fromkeys(("accept", "cancel", "play", "erase"), Command()),  # only in the window
}


def command_in(text: str, table: Table, replacements: Mapping[str, str], *, expected: bool) -> str:
    """Return the name of the command that a whole utterance is, or a digit, or "".

    Where nothing but a command is `expected`, a likeness will do. A replacement may stand for a
    command, so that it can be given in any words.
    """
    own = {squeezed(heard): squeezed(written) for heard, written in replacements.items()}
    names = {squeezed(said): name for said, name in table.commands.items()}
    said = own.get(squeezed(text), squeezed(text))
    if not expected:
        return names.get(said, "")
    if 0 < len(words := text.split()) <= 2:  # "two", "number two" or "choose 2"
        last = names.get(bare(words[-1]), bare(words[-1]))
        if last in table.digits or last.isdecimal():
            return last if last.isdecimal() else str(table.digits.index(last) % 10)
    near = process.extractOne(said, [*names], scorer=fuzz.ratio, score_cutoff=_LIKE_A_COMMAND)
    return names[near[0]] if near else ""
