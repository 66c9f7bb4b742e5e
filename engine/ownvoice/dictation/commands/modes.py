"""What an utterance means now: asleep, in the correction window, spelling or dictating."""

import math
from collections.abc import Callable, Mapping
from functools import cache

from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.commands.scoring import LETTERS, Hearing
from ownvoice.dictation.commands.table import COMMANDS
from ownvoice.dictation.document import State
from ownvoice.dictation.tables import load_table
from ownvoice.models.base import Model
from ownvoice.storage.home import config_path
from ownvoice.utterance import Utterance

_WITHOUT_COMMANDS = ("sleep", "wake", "correct", "undo")  # the desktop hears these all the same
_IN_WINDOW = 3.0  # nats for a command where no dictation is expected
_FOLLOWS: dict[str, tuple[float, tuple[str, ...]]] = {  # and for one that often follows these
    "undo": (3.0, ("delete", "delete_that", "delete_last", "replace", "case", "scratch", "undo")),
    "redo": (5.0, ("undo", "redo")),
    "spell_off": (3.0, (LETTERS,)),
}


class Modes:
    """Any thread may set `asleep` and `choosing`."""

    def __init__(
        self, replacements: Callable[[], Mapping[str, str]], *, commands: bool, on_desktop: bool
    ) -> None:
        self._replacements, self._commands, self._on_desktop = replacements, commands, on_desktop
        folder = config_path("languages")
        self.hearing = cache(lambda language: Hearing(load_table(language, folder), language))
        self.asleep = False  # it waits for the command to wake
        self.choosing = False  # it takes nothing but commands, as a window is open
        self.repeating = False  # the window waits for words that are said again
        self.last_name = ""  # of the command that the last utterance was
        self.spelling = ""  # the command that has begun it: "spell" lasts while letters follow

    def call_in(self, heard: Utterance, state: State, model: Model) -> Call | None:
        """Return the command that an utterance is, or None for dictation."""
        hearing, text = self.hearing(heard.language or model.language), heard.final.text
        if call := hearing.exact(text, state, self._replacements(), self._holds):
            return call
        expects_button = self.asleep or (self.choosing and not self.spelling)
        if expects_button and (call := hearing.button(text, self._holds)):
            return call
        may_spell = self._holds(Call("spell")) and model.free_text
        after = LETTERS if (self.spelling, self.last_name) == ("spell", LETTERS) else self.spelling
        if may_spell and (call := hearing.letters(heard, model, after=after)):
            return call
        call = hearing.by_audio(heard, state, model, lambda e: self._prior(e, state))
        return call or (Call(LETTERS) if self.spelling == "spell_on" else None)

    def _holds(self, call: Call) -> bool:
        command = COMMANDS.get(call.name)
        if self.choosing and self.repeating:
            return call.name == "cancel"
        if self.choosing:
            return call.name.isdecimal() or bool(command and command.in_window)
        if self.asleep:
            return call.name == "wake"
        if not (command and (command.job or command.edit)):
            return False
        if self._on_desktop and call.name in _WITHOUT_COMMANDS and not call.words:
            return True
        return self._commands and not command.for_desktop

    def _prior(self, call: Call, state: State) -> float:
        """A command that could do nothing now is not looked for in other words."""
        needs = {
            **dict.fromkeys(("next", "unselect"), bool(state.selected)),
            "spell_off": bool(self.spelling),
            "wake": self.asleep,
        }
        if not (self._holds(call) and needs.get(call.name, not call.name.isdecimal())):
            return -math.inf
        nats, names = _FOLLOWS.get(call.name, (0.0, ()))
        return _IN_WINDOW if self.choosing else nats * (self.last_name in names)
