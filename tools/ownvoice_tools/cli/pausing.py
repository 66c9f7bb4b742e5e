"""Keeping a running dictation from taking what is read aloud, or played, for its own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.input.switch import Switch
from ownvoice_tools.terminal import say


@contextmanager
def dictation_pauser() -> Iterator[Callable[[], None]]:
    """Yield a function that pauses a `desktop` or `dictate` until the end, if one listens.

    Call it before each item, as reading "start listening" wakes one that sleeps.
    """
    switch, is_paused = Switch(), False

    def pause() -> None:
        nonlocal is_paused
        with suppress(OwnvoiceError):
            switch.require_owner()
            if switch.is_on() and not switch.is_asleep():
                switch.turn(False)
                is_paused = True
                say("Dictation is paused meanwhile.")

    try:
        yield pause
    finally:
        if is_paused:
            switch.turn(True)
