"""The one table of spoken commands.

To add a command, give it a row in `COMMANDS`, and its phrases under [commands] in a language's
file in `tables/commands/`.
One that changes the text needs only an `edit`, which every output carries out.
"""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ownvoice.dictation.commands import edits
from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.document import Document
from ownvoice.dictation.tables import Table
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
    for_desktop: bool = False  # `ownvoice desktop` carries it out; elsewhere it is dictation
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
    "delete_that": Command("Change", edit=edits.delete_that),
    "delete_last": Command("Change", edit=edits.delete_last),
    "case": Command("Change", edit=edits.change_case, returns=True),
    "insert": Command("Move", edit=edits.insert),
    "go": Command("Move", edit=edits.go),
    "move": Command("Move", edit=edits.move),
    "scratch": Command("Take back", find=with_scratches, is_first=True, in_window=True),
    "undo": Command("Take back", in_window=True),
    "redo": Command("Take back"),
    "correct": Command("Correct"),
    "spell": Command("Spell", find=with_letters, in_window=True),
    "spell_on": Command("Spell", in_window=True),
    "spell_off": Command("Spell"),
    "press": Command("Keys", edit=edits.press),
    "help": Command("Help"),
    "glossary": Command("Help"),
    "marks": Command(find=with_marks),  # its phrases stand under [marks]
    **dict.fromkeys(("sleep", "wake"), Command("Listen", for_desktop=True, in_window=True)),
    **dict.fromkeys(("accept", "cancel", "play", "erase", "again"), Command(in_window=True)),
}


def help_text(table: Table, *, on_desktop: bool) -> str:
    """Return a line for each job, with the phrases that do it."""
    jobs: dict[str, dict[tuple[str, int], str]] = {each.job: {} for each in COMMANDS.values()}
    english = Table().commands  # which hold in every language, and give way to its own
    for phrase, meaning in sorted(table.commands.items(), key=lambda each: each[0] in english):
        command = COMMANDS.get(meaning.partition(" ")[0], Command())
        if on_desktop or not command.for_desktop:
            shown = re.sub(r"\{(\w+)\}", lambda slot: _SHOWN.get(slot[1], slot[1]).upper(), phrase)
            jobs[command.job].setdefault((meaning, phrase.count("{")), shown)
    return "\n".join(f"{job}: {'; '.join(e.values())}" for job, e in jobs.items() if job and e)


_SHOWN = {
    **{"more": "words", "text": "words", "last": "last word/sentence/paragraph"},
    **{"edge": "start/end", "block": "line/paragraph", "step": "characters/words/lines"},
    **{"direction": "left/right/up/down", "count": "number", "modifier": "control/shift/alt"},
}
