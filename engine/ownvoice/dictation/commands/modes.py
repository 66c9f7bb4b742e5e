"""What an utterance means now: asleep, in the correction window, spelling or dictating."""

import math
from collections.abc import Callable, Mapping
from enum import Enum, auto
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


class Mode(Enum):
    """What speech is taken for."""

    DICTATING = auto()
    ASLEEP = auto()  # it waits for the command to wake
    SPELLING_WORD = auto()  # after "spell that", for as long as letters follow
    SPELLING = auto()  # until "stop spelling"
    CHOOSING = auto()  # the correction window is open, and takes the names of its buttons,
    CHOOSING_LETTERS = auto()  # or letters too,
    REPEATING = auto()  # or the words once more

    @property
    def writes(self) -> bool:
        """Whether speech changes the text."""
        return self in (Mode.DICTATING, Mode.SPELLING_WORD, Mode.SPELLING)

    @property
    def is_window(self) -> bool:
        """Whether speech is for the correction window."""
        return self in (Mode.CHOOSING, Mode.CHOOSING_LETTERS, Mode.REPEATING)


_SPELLING = {"spell": Mode.SPELLING_WORD, "spell_on": Mode.SPELLING}
_BEGUN_BY = {mode: name for name, mode in _SPELLING.items()} | {Mode.CHOOSING_LETTERS: "spell"}


class Modes:
    """The mode, and the commands that are heard in it. Any thread may change the mode."""

    def __init__(
        self, replacements: Callable[[], Mapping[str, str]], *, commands: bool, on_desktop: bool
    ) -> None:
        self._replacements = replacements
        self._commands = commands
        self._on_desktop = on_desktop
        folder = config_path("languages")
        self.hearing = cache(lambda language: Hearing(load_table(language, folder), language))
        self.mode = Mode.DICTATING
        self._outside = Mode.DICTATING  # the mode that holds whenever the window is closed
        self._last_name = ""  # of the command that the last utterance was

    @property
    def asleep(self) -> bool:
        """Whether it sleeps, or will once the window has closed."""
        return self._outside is Mode.ASLEEP

    @asleep.setter
    def asleep(self, asleep: bool) -> None:
        if asleep != self.asleep:
            self.enter(Mode.ASLEEP if asleep else Mode.DICTATING)

    def enter(self, mode: Mode) -> None:
        """Take a mode. While the window is open, only one of its own holds at once."""
        if not mode.is_window:
            self._outside = mode
        if mode.is_window or not self.mode.is_window:
            self.mode = mode

    def leave_window(self) -> None:
        """Go back to sleep, or to dictation."""
        self._outside = Mode.ASLEEP if self.asleep else Mode.DICTATING
        self.mode = self._outside

    def follow(self, name: str) -> None:
        """Take the mode that comes after a command, or after dictation if there is no name."""
        self._last_name = name
        if name in ("sleep", "wake"):
            self.asleep = name == "sleep"
        elif name == LETTERS or (self.mode is Mode.SPELLING and name in ("undo", "scratch")):
            pass
        elif self.mode.writes:
            self.enter(_SPELLING.get(name, Mode.DICTATING))
        elif self.mode is Mode.CHOOSING_LETTERS:
            self.enter(Mode.CHOOSING)

    def call_in(self, heard: Utterance, state: State, model: Model) -> Call | None:
        """Return the command that an utterance is, or None for dictation."""
        hearing = self.hearing(heard.language or model.language)
        text = heard.final.text
        if call := hearing.exact(text, state, self._replacements(), self._holds):
            return call
        expects_button = self.mode in (Mode.ASLEEP, Mode.CHOOSING, Mode.REPEATING)
        if expects_button and (call := hearing.button(text, self._holds)):
            return call
        may_spell = self._holds(Call("spell")) and model.free_text
        after = _BEGUN_BY.get(self.mode, "")
        if after == "spell" and self._last_name == LETTERS:
            after = LETTERS
        if may_spell and (call := hearing.letters(heard, model, after=after)):
            return call
        call = hearing.by_audio(heard, state, model, lambda e: self._prior(e, state))
        return call or (Call(LETTERS) if self.mode is Mode.SPELLING else None)

    def _holds(self, call: Call) -> bool:
        command = COMMANDS.get(call.name)
        if self.mode is Mode.REPEATING:
            return call.name == "cancel"
        if self.mode.is_window:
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
            "spell_off": self.mode in _BEGUN_BY,
            "wake": self.asleep,
        }
        if not (self._holds(call) and needs.get(call.name, not call.name.isdecimal())):
            return -math.inf
        nats, names = _FOLLOWS.get(call.name, (0.0, ()))
        if self.mode.is_window:
            return _IN_WINDOW
        return nats if self._last_name in names else 0.0
