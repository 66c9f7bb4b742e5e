"""What the desktop app tells its user."""

import logging
import sys
from collections.abc import Callable
from functools import partial

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store.corrections import Correction
from ownvoice.recognition.corrections import Corrections
from ownvoice_tools.desktop.ui.tray.base import Tray
from ownvoice_tools.terminal import say


class Notices(logging.Handler):
    """Notices go to the tray, and to the terminal if there is one. Any thread may use this."""

    def __init__(self, tray: Tray, corrections: Corrections) -> None:
        super().__init__(logging.WARNING)
        self._tray, self.corrections = tray, corrections

    def emit(self, record: logging.LogRecord) -> None:
        """Show a warning, as nobody sees standard error in the background."""
        self._tray.notify("ownvoice", record.getMessage())

    def tell(self, message: str) -> None:
        """Show a message."""
        show(message := message[:1].upper() + message[1:])
        self._tray.notify("ownvoice", message)

    def safely(self, job: Callable[[], object]) -> None:
        """Do a job, and tell of its failure."""
        try:
            job()
        except OwnvoiceError as error:
            self.tell(str(error))

    def announce(self, learnt: Correction) -> None:
        """Tell of a correction, with a button to undo it."""
        show(f"Learnt: {learnt.summary}")
        undo = partial(self.safely, partial(self.undo, learnt.before.id))
        text = f"{learnt.summary}\nSay \u201cundo that\u201d if that is wrong."
        self._tray.notify("ownvoice has learnt", text, undo)

    def undo(self, utterance: int | None = None) -> Correction:
        """Undo a correction, by default the latest, and say which."""
        undone = self.corrections.undo(utterance)
        self.tell(f"Undone: {undone.restored}")
        return undone


def show(message: str) -> None:
    """Print only in a terminal: a desktop logs its programs' output, and no text belongs there."""
    if sys.stderr.isatty():
        say(message)
