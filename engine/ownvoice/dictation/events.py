"""What dictation gives out for each utterance."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ownvoice.dictation.commands.numbering import Numbered
from ownvoice.dictation.document import Change, Edit, State
from ownvoice.results import Final
from ownvoice.utterance import Utterance


class GlossaryWord(NamedTuple):
    """A word for the glossary. One that is spelt in several breaths grows with each."""

    word: str
    instead_of: str = ""


class Scratched(NamedTuple):
    """An utterance of an earlier dictation, which the profile is to forget."""

    utterance: int


@dataclass(frozen=True)
class Dictated(Final):
    """A final text as it was heard, and what it does to the written one."""

    edit: Edit = field(default=Edit())
    change: Change = field(default=Change())  # the same edit, for a field that has told its text
    state: State = field(default_factory=State, repr=False)  # of the document afterwards
    message: str = ""  # what a command has done, or why it has done nothing
    command: str = ""  # the name of the one that was carried out
    is_held: bool = False  # it is neither carried out nor written, and only the memory has it
    numbered: Numbered = field(default=Numbered())  # the message's last line has that as text
    doubtful: tuple[str, ...] = ()  # its words that were hard to hear
    copied: str = ""  # text for the clipboard
    keys: str = ""  # a chord to press,
    presses: int = 1  # so many times
    written: str = ""  # this utterance's part of the text
    added: str = ""  # its new words, to be typed in the place of an edit that may not erase
    start: int = 0  # in samples
    scratched_from: int | None = None  # all of the stream from here on is taken back
    restored: int | None = None  # the start of an utterance that was taken back, and stands again
    is_command: bool = False  # and nothing else, so that it is not learnt as it was heard
    label: str = ""  # the true words of a command that was misheard and carried out
    is_sound: bool = False  # it was one of the user's own sounds, and the text is what that means
    is_secret: bool = False  # it goes into a password field
    taught: tuple[object, ...] = ()  # each is a `GlossaryWord`, a `Mend` or `Scratched`
    untaught: tuple[object, ...] = ()  # those to take back
    seen: object = None  # the place and the touches for which the edit holds
    number: int = 0  # it is the dictation's nth

    @property
    def since(self) -> int:
        """It takes the place of all that was written from this sample on."""
        return self.start if self.scratched_from is None else self.scratched_from

    @property
    def speaks(self) -> bool:
        """Whether the text is to be spoken aloud."""
        return self.command == "speak"

    @property
    def own_text(self) -> str:
        """Its written words, without the marks that end the sentence before."""
        return re.sub(r"^[\s.,;:!?\u3002]+", "", self.written).rstrip()


@dataclass(frozen=True)
class VoiceCommand(Final):
    """Speech that is for the desktop app. It is neither written nor stored."""

    name: str = ""  # as in `COMMANDS`, or a digit; empty for what is only overheard
    named: str = ""  # the document's words that it names, or the letters that it spells
    speech: Utterance | None = None  # what is said into the correction window
