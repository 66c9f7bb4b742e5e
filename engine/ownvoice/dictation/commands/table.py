"""The one table of spoken commands.

To add a command, give it a row in `COMMANDS`, and its phrases under [commands] in a language's
file in `tables/commands/`.
One that changes the text needs only an `edit`, which every output carries out.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ownvoice.dictation.commands import edits
from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.document import Document
from ownvoice.dictation.writing.layout import Piece
from ownvoice.dictation.writing.marks import with_marks
from ownvoice.dictation.writing.spoken import with_letters, with_scratches


class Command(NamedTuple):
    """A command is a whole utterance, or is found among other words by `find`."""

    job: str = ""  # under which the help lists it
    find: Callable[..., Iterable[Piece]] | None = None  # it takes `text`, `table` and `model`
    is_first: bool = False  # `find` sees the words before any other rule has changed them
    edit: Callable[[Document, Call], str] | None = None
    returns: bool = False  # the cursor goes back to where it was
    in_window: bool = False  # it is heard in the correction window; without a `job`, only there


COMMANDS = {
    "select": Command("Select", edit=edits.select),
    "select_last": Command("Select", edit=edits.select_last),
    "select_that": Command("Select", edit=edits.select_that),
    "select_all": Command("Select", edit=edits.select_all),
    "next": Command("Select", edit=edits.select_next),
    "unselect": Command("Select", edit=edits.unselect),
    "replace": Command("Change", edit=edits.select, returns=True),
    "delete": Command("Change", edit=edits.delete, returns=True),
    "delete_that": Command("Change", edit=edits.delete_that, returns=True),
    "delete_last": Command("Change", edit=edits.delete_last, returns=True),
    "case": Command("Change", edit=edits.change_case, returns=True),
    "copy": Command("Change"),
    "cut": Command("Change"),
    "paste": Command("Change"),
    "numbers": Command("Numbers"),
    "number": Command("Numbers", in_window=True),
    "select_numbers": Command("Numbers"),
    "delete_numbers": Command("Numbers"),
    "choose": Command("Numbers", in_window=True),
    "numbers_off": Command("Numbers"),
    "cancel": Command("Numbers", edit=edits.unselect, in_window=True),
    "insert": Command("Move", edit=edits.insert),
    "go": Command("Move", edit=edits.go),
    "move": Command("Move", edit=edits.move),
    "scratch": Command("Take back", find=with_scratches, is_first=True, in_window=True),
    "undo": Command("Take back", in_window=True),
    "redo": Command("Take back"),
    "type": Command("Take back"),
    "do": Command("Take back"),
    "correct": Command("Correct"),
    "spell": Command("Spell", find=with_letters, in_window=True),
    "spell_on": Command("Spell", in_window=True),
    "spell_off": Command("Spell"),
    "press": Command("Keys", edit=edits.press),
    "help": Command("Help"),
    "help_all": Command("Help"),
    "speak": Command("Speak"),
    "glossary": Command("Help"),
    "marks": Command(find=with_marks),  # its phrases stand under [marks]
    **dict.fromkeys(("sleep", "wake"), Command("Listen", in_window=True)),
    **dict.fromkeys(("commands_on", "commands_off"), Command("Listen")),
    **dict.fromkeys(("accept", "play", "erase", "again"), Command(in_window=True)),
}
