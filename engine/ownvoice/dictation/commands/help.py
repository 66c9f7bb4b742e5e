"""What can be said: the few commands that apply now, or all of them."""

import re
from collections.abc import Sequence

from ownvoice.dictation.commands.numbering import Numbered
from ownvoice.dictation.commands.table import COMMANDS
from ownvoice.dictation.document import State
from ownvoice.dictation.document.places import words_in
from ownvoice.dictation.tables import Table

_SLOT = re.compile(r"\{(\w+)\}")
_LOOKED_BACK = 60  # characters, for a word to name in an example
_SHOWN = {
    "more": "words",
    "text": "words",
    "last": "last word/sentence/paragraph",
    "units": "words/sentences/paragraphs",
    "edge": "start/end",
    "block": "line/paragraph",
    "step": "characters/words/lines",
    "direction": "left/right/up/down",
    "count": "number",
    "modifier": "control/shift/alt",
}


def help_for_now(table: Table, state: State, numbered: Numbered, *, only_commands: bool) -> str:
    """Return one short line of examples, which a notification has room for."""
    if numbered.choices:
        names = ["choose", "delete_that", "spell", "unselect"]
    elif numbered.words:
        names = ["number", "select_numbers", "undo", "numbers_off"]
    elif state.selected:
        names = ["delete_that", "spell", "case title", "copy", "unselect"]
    elif state.text:
        names = ["scratch", "undo", "replace", "numbers"]
    else:
        names = ["spell_on", "sleep"]
    names += ["commands_off" if only_commands else "commands_on", "help_all"]
    word = max(words_in(state.before.text[-_LOOKED_BACK:])[-5:], key=len, default="\u2026")
    examples = [_example(phrase_for(table, name), word) for name in names]
    return f"You can say: {', '.join(examples)}."


def phrase_for(table: Table, meaning: str) -> str:
    """Return the first way to say a command in the table's own language."""
    return next((said for said, each in _own_first(table) if each == meaning), meaning)


def all_commands(table: Table, names: Sequence[str]) -> str:
    """Return a line for each job, with the phrases of these commands that do it."""
    jobs: dict[str, dict[tuple[str, int], str]] = {each.job: {} for each in COMMANDS.values()}
    for phrase, meaning in _own_first(table):
        name = meaning.partition(" ")[0]
        if name in names:
            shown = _SLOT.sub(lambda slot: _SHOWN.get(slot[1], slot[1]).upper(), phrase)
            jobs[COMMANDS[name].job].setdefault((meaning, phrase.count("{")), shown)
    return "\n".join(f"{job}: {'; '.join(e.values())}" for job, e in jobs.items() if job and e)


def _own_first(table: Table) -> list[tuple[str, str]]:
    """A few English phrases hold in every language, and give way to its own."""
    english = Table().commands
    return sorted(table.commands.items(), key=lambda each: each[0] in english)


def _example(phrase: str, word: str) -> str:
    numbers = iter(("1", "3"))
    filled = {"words": word, "text": "\u2026"}
    return f"\u201c{_SLOT.sub(lambda slot: filled.get(slot[1]) or next(numbers), phrase)}\u201d"
