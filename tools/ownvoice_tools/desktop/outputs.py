"""Where a dictated utterance goes."""

from ownvoice.errors import OwnvoiceError
from ownvoice.recognition.dictation import Dictated
from ownvoice_tools.desktop.keyboards import Keyboard
from ownvoice_tools.terminal import say


def print_line(dictated: Dictated) -> None:
    """To standard output, where nothing can be taken back."""
    if dictated.scratched_from is not None:
        say("Scratched: its text and audio are not stored.")
    if dictated.written:
        print(dictated.written.lstrip(" ").removesuffix("\n"), flush=True)


class Typist:
    """Into the focused window."""

    def __init__(self, keyboard: Keyboard) -> None:
        self._keyboard, self._failures = keyboard, 0

    def place(self) -> object:
        """It changes when the cursor may no longer be at the end of what was typed."""
        return self._keyboard.window(), self._failures

    def __call__(self, dictated: Dictated) -> None:
        try:
            self._keyboard.apply(dictated.edit)
        except OwnvoiceError as error:
            self._failures += 1
            say(f"warning: {error} The text goes to standard output.")
            print_line(dictated)
