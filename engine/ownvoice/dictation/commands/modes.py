"""What an utterance means now: dictation, only commands, letters, or something for a window."""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import cache, partial

from ownvoice.dictation.commands.grammar import LETTERS, Call, Ruling
from ownvoice.dictation.commands.listening import Expectation
from ownvoice.dictation.commands.numbering import Numbered, Numbering
from ownvoice.dictation.commands.scoring import Hearing
from ownvoice.dictation.commands.table import COMMANDS
from ownvoice.dictation.document import State
from ownvoice.dictation.tables import load_table
from ownvoice.dictation.writing.spoken import is_only_marks
from ownvoice.models.base import Model
from ownvoice.storage.home import config_path
from ownvoice.text.sounds import letters_of
from ownvoice.utterance import Utterance

NUMBERS = ("number", "choose", "select_numbers", "delete_numbers")
_WITHOUT_COMMANDS = ("sleep", "wake", "correct", "undo")  # the desktop hears these all the same
_MOST_FOR_A_NUMBER = 3  # words; where a number is asked for, more are dictation
_WINDOWS_NUMBERS = 9
_MENDING = (
    *(*NUMBERS, LETTERS, "numbers", "select", "correct", "insert", "replace", "case"),
    *("delete", "delete_that", "delete_last", "undo", "redo"),
)
_FOLLOWS = {  # a command, and those after which it is likely
    "undo": ("delete", "delete_that", "delete_last", "replace", "case", "scratch", "undo"),
    "redo": ("undo", "redo"),
    "spell_off": (LETTERS,),
}


class Mode(Enum):
    """What speech is taken for."""

    DICTATING = auto()
    COMMANDS = auto()  # nothing is typed
    ASLEEP = auto()  # it waits for the command to wake
    SPELLING_WORD = auto()  # after "spell that", for as long as letters follow
    SPELLING = auto()  # until "stop spelling"
    CHOOSING = auto()  # the correction window is open, and takes the names of its buttons,
    CHOOSING_LETTERS = auto()  # or letters too,
    REPEATING = auto()  # or the words once more

    @property
    def writes(self) -> bool:
        """Whether speech changes the text."""
        return not (self is Mode.ASLEEP or self.is_window)

    @property
    def is_window(self) -> bool:
        """Whether speech is for the correction window."""
        return self in (Mode.CHOOSING, Mode.CHOOSING_LETTERS, Mode.REPEATING)


_SPELLING = {"spell": Mode.SPELLING_WORD, "spell_on": Mode.SPELLING}
_BEGUN_BY = {mode: name for name, mode in _SPELLING.items()} | {Mode.CHOOSING_LETTERS: "spell"}


class Modes:
    """The mode, and the commands that are heard in it. Any thread may change the mode."""

    def __init__(
        self,
        replacements: Callable[[], Mapping[str, str]],
        *,
        commands: bool,
        on_desktop: bool,
        can_speak: bool,
    ) -> None:
        self._replacements = replacements
        self._commands = commands
        self._on_desktop = on_desktop
        self._can_speak = can_speak
        folder = config_path("languages")
        self.hearing = cache(lambda language: Hearing(load_table(language, folder), language))
        self.numbering = Numbering()
        self.mode = Mode.DICTATING
        self._outside = Mode.DICTATING  # the mode that holds whenever the window is closed
        self._resting = Mode.DICTATING  # and the one after sleep or spelling
        self._last_call: Call | None = None  # that the last utterance was
        self._undone: str | None = None  # the letters of the dictation that it has taken back

    @property
    def asleep(self) -> bool:
        """Whether it sleeps, or will once the window has closed."""
        return self._outside is Mode.ASLEEP

    @asleep.setter
    def asleep(self, asleep: bool) -> None:
        if asleep != self.asleep:
            self.enter(Mode.ASLEEP if asleep else self._resting)

    @property
    def only_commands(self) -> bool:
        """Whether it is in command mode, or will be once it has woken or spelt."""
        return self._resting is Mode.COMMANDS

    @only_commands.setter
    def only_commands(self, is_on: bool) -> None:
        self._resting = Mode.COMMANDS if is_on else Mode.DICTATING
        if not self.asleep:
            self.enter(self._resting)

    def enter(self, mode: Mode) -> None:
        """Take a mode. While the window is open, only one of its own holds at once."""
        if not mode.is_window:
            self._outside = mode
        if mode.is_window or not self.mode.is_window:
            self.mode = mode

    def leave_window(self) -> None:
        """Go back to sleep, to dictation or to command mode."""
        self._outside = Mode.ASLEEP if self.asleep else self._resting
        self.mode = self._outside

    def follow(self, call: Call | None) -> None:
        """Take the mode that comes after a command, or after dictation."""
        self._last_call = call
        if call and call.is_held:
            return
        name = call.name if call and call.ruling is Ruling.CLEAR else ""
        if name in ("sleep", "wake"):
            self.asleep = name == "sleep"
        elif name in ("commands_on", "commands_off"):
            self.only_commands = name == "commands_on"
        elif name == LETTERS or (self.mode is Mode.SPELLING and name in ("undo", "scratch")):
            pass
        elif self.mode.writes:
            self.enter(_SPELLING.get(name, self._resting))
        elif self.mode is Mode.CHOOSING_LETTERS:
            self.enter(Mode.CHOOSING)

    def call_in(
        self, heard: Utterance, state: State, model: Model, *, is_meant: bool = False
    ) -> Call | None:
        """Return the command that an utterance may be, or None for plain dictation.

        It `is_meant` as a command if the user has said so.
        """
        shown = self.numbering.shown(state)
        is_choosing = bool(shown.choices and state.selected)
        hearing = self.hearing(heard.language or model.language)
        text = heard.final.text
        is_short = len(text.split()) <= _MOST_FOR_A_NUMBER
        is_mark = bool(letters_of(text)) and is_only_marks(text, hearing.table)
        awaits_number = bool(shown.words) and not state.selected and is_short and not is_mark
        only_commands = is_meant or self.only_commands or awaits_number
        after = _BEGUN_BY.get(self.mode, "")
        last = self._last_call
        may_be_spelt = bool(last and last.name == LETTERS) and self.mode is self._resting
        if may_be_spelt or (after == "spell" and self._last_name == LETTERS):
            after = LETTERS
        highest = len(shown.choices if is_choosing or not shown.words else shown.words)
        expected = Expectation(
            partial(self._holds, state, shown),
            partial(self._applies, state, shown),
            partial(self._is_likely, state, shown),
            only_commands and self.mode.writes,
            _WINDOWS_NUMBERS if self.mode.is_window else highest,
            after,
            may_be_spelt=may_be_spelt,
            is_mending=self._is_mending,
            was_undone=self._undone == letters_of(text),
        )
        call = hearing.call_in(heard, state, model, self._replacements(), expected)
        if call and call.name == "correct" and call.words and not self._commands:
            return None
        if call and call.ruling is Ruling.CLEAR:
            return call
        if not self.mode.writes or not self._commands:
            return None
        if expected.only_commands or self.mode is Mode.SPELLING:
            return call if call and call.is_held else Call("", ruling=Ruling.UNKNOWN)
        return call

    def commands_here(self) -> list[str]:
        """Return the names of the commands that this kind of dictation has."""
        return [name for name in COMMANDS if self._exists(name)]

    @property
    def _last_name(self) -> str:
        call = self._last_call
        return call.name if call and call.ruling is Ruling.CLEAR else ""

    @property
    def _is_mending(self) -> bool:
        """A command that was held counts too, as people then try again."""
        call = self._last_call
        is_whole = call and call.ruling not in (Ruling.SENTENCE, Ruling.UNFINISHED)
        return bool(call and is_whole and call.name in _MENDING)

    def _exists(self, name: str) -> bool:
        if self._on_desktop and name in _WITHOUT_COMMANDS:
            return True
        command = COMMANDS.get("spell" if name == LETTERS else name)
        if name == "speak" and not self._can_speak:
            return False
        return self._commands and bool(command and (command.job or command.edit))

    def _holds(self, state: State, shown: Numbered, name: str) -> bool:
        if self.mode is Mode.REPEATING:
            return name == "cancel"
        if self.mode.is_window:
            return name == LETTERS or (name in COMMANDS and COMMANDS[name].in_window)
        if self.asleep:
            return name == "wake"
        is_spelling = self.mode is Mode.SPELLING or (
            self.mode is Mode.SPELLING_WORD and self._last_name != LETTERS
        )
        needs = {
            "number": (shown.words or (shown.choices and state.selected)) and not is_spelling,
            "choose": shown.choices or self._is_mending,
            "cancel": shown.choices and state.selected,
            "select_numbers": shown.words and not is_spelling,
            "delete_numbers": shown.words and not is_spelling,
        }
        return self._exists(name) and bool(needs.get(name, True))

    def _applies(self, state: State, shown: Numbered, name: str) -> bool:
        """A command that could do nothing now is not looked for in other words."""
        if not self._holds(state, shown, name):
            return False
        last = self._last_call
        needs = {
            "choose": shown.choices,
            "next": state.selected,
            "unselect": state.selected,
            "copy": state.selected,
            "cut": state.selected,
            "redo": state.history.undone,
            "numbers_off": shown.words,
            "type": last,
            "do": last and last.ruling in (Ruling.UNCLEAR, Ruling.SENTENCE),
            "commands_on": not self.only_commands,
            "commands_off": self.only_commands,
            "spell_off": self.mode in _BEGUN_BY,
            "wake": self.asleep,
        }
        return bool(needs.get(name, True))

    def _is_likely(self, state: State, shown: Numbered, name: str) -> bool:
        last = self._last_call
        if self.mode.is_window:
            return self.mode is not Mode.REPEATING
        if name in ("type", "do"):
            return bool(last and last.is_held)
        if last and last.ruling is Ruling.UNCLEAR and name == last.name:  # it is said again
            return True
        if shown.choices and name in (*NUMBERS, "spell", LETTERS):
            return True
        if shown.choices and state.selected and name == "delete_that":
            return True
        return self._last_name in _FOLLOWS.get(name, ())
