"""What the correction window offers. A click, a spoken command and a switch all choose from it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field

from ownvoice.dictation.document import Span
from ownvoice.results import Word
from ownvoice.units import Seconds

ACCEPT, PLAY, ERASE, UNDO, CANCEL = "accept", "play", "erase", "undo", "cancel"
AGAIN, SPELL = "again", "spell"
_LATE_S = 0.3  # a press so soon after the next button is reached was meant for the one before


@dataclass
class WindowState:
    """One opening of the window."""

    utterance: int
    text: str  # as it was typed
    words: Sequence[Word]
    can_undo: bool
    retypes: bool
    scan_s: Seconds | None = None  # for a switch, the buttons light up in turn
    others: list[str] | None = None  # texts that it may be; None until they are found
    span: Span | None = None  # of the words that are meant, if not all are
    can_erase: bool = True  # nothing was written after it
    awaits: str = ""  # AGAIN or SPELL, while the next speech is for that
    spelt: str = ""
    proposal: str = ""  # the text with the words as they were said again or spelt
    draft: str | None = None  # what the user has typed into it
    problem: str = ""
    doubted: str = ""  # a text that did not fit the audio, and is taken if it is given again
    question: str = ""  # after the correction; "accept" is yes and "cancel" is no
    is_shown: bool = False
    has_failed: bool = False  # its browser has not started
    is_done: bool = False
    clock: Callable[[], float] = time.monotonic
    _ready_s: float | None = field(default=None, init=False)

    def buttons(self) -> list[str]:
        """Return their names, in the order of the scan. The digits choose from the other texts."""
        if self.question:
            return [ACCEPT, CANCEL]
        numbers = map(str, range(1, len(self.others or ()) + 1))
        erase, accept = [ERASE] * (self.retypes and self.can_erase), [ACCEPT] * bool(self.proposal)
        return [*accept, *numbers, PLAY, *erase, *[UNDO] * self.can_undo, CANCEL, AGAIN, SPELL]

    def lit(self, *, pressed: bool = False) -> str | None:
        """Return the button that the switch would choose."""
        if not (self.scan_s and self.is_shown) or self.others is None:
            return None
        if self._ready_s is None:
            self._ready_s = self.clock()
        steps = max(0, self.clock() - self._ready_s - _LATE_S * pressed) / self.scan_s
        scanned = [each for each in self.buttons() if each not in (AGAIN, SPELL)]  # those are said
        return scanned[int(steps) % len(scanned)]

    def view(self) -> dict[str, object]:
        """Return what the window draws."""
        shown: tuple[str, ...] = ("text", "others", "problem", "doubted", "retypes", "is_done")
        shown += ("awaits", "proposal", "question")
        return {name: getattr(self, name) for name in shown} | {
            "words": [*map(asdict, self.words)],
            "meant": self.text[slice(*self.span)] if self.span else "",
            "buttons": self.buttons(),
            "lit": self.lit(),
        }
