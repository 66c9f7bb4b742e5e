"""Where a dictated utterance goes."""

from collections.abc import Callable

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.text.spoken import scratched_by, with_breaks
from ownvoice_tools.desktop.keyboards import Keyboard
from ownvoice_tools.desktop.layout import Layout
from ownvoice_tools.terminal import say


def print_line(text: str, *, commands: bool) -> None:
    """To standard output, where nothing can be taken back."""
    if commands and (scratch := scratched_by(text)):
        say("Scratched: it is not learnt.")
        text = scratch.rest
    if text:
        print((with_breaks(text) if commands else text).removesuffix("\n"), flush=True)


class Typist:
    """Into the focused window."""

    def __init__(self, keyboard: Keyboard, model: Callable[[], Model], *, commands: bool) -> None:
        self._keyboard, self._window = keyboard, ""
        self._layout = Layout(lambda word: model().keeps_capital(word), commands=commands)

    def __call__(self, text: str) -> None:
        if (window := self._keyboard.window()) != self._window:
            self._window = window
            self._layout.restart()  # or "scratch that" would erase another window's text
        try:
            self._keyboard.apply(self._layout.edit(text))
        except OwnvoiceError as error:
            self._layout.restart()
            say(f"warning: {error} The text goes to standard output.")
            print(text, flush=True)
