"""The thread that looks at the hot keys and the switch, for `desktop` and `dictate` alike."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from math import inf
from typing import Self

from ownvoice.audio.microphone import Microphone
from ownvoice.dictation.stream import DictationStream
from ownvoice.results import Final, Partial
from ownvoice_tools.desktop.input.controls import Controls
from ownvoice_tools.desktop.input.gate import POLL_S, Gate
from ownvoice_tools.desktop.output.typist import Typist
from ownvoice_tools.talking import is_talking

_RETRY_S = 0.5  # between two tries to write words that have had no field
_log = logging.getLogger("ownvoice")


class Gatekeeper:
    """It opens the gate by the switch or the key to talk, and has text typed that had to wait."""

    def __init__(
        self,
        microphone: Microphone,
        controls: Controls,
        switch: Callable[[], bool],
        typist: Typist | None,
    ) -> None:
        """The `switch` tells whether to listen without a key."""
        self._controls = controls
        self._switch = switch
        self._typist = typist
        self._retry_s = 0.0
        self._stream: DictationStream | None = None
        self._is_opened_by_key = False
        self.is_switched_on = switch()
        self.on_tick: Callable[[set[str]], None] = lambda _: None  # it gets the pressed keys
        self.on_switched: Callable[[], None] = lambda: None  # by another process
        self.catch_up: Callable[[], None] = typist.catch_up if typist else lambda: None
        self.on_barred_press: Callable[[], None] = lambda: None  # once in each conversation
        self._is_barred = bool(typist) and is_talking()
        self._has_told = False
        self.gate = Gate(microphone, self._is_wanted)
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self.gate.__enter__()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.gate.__exit__()
        self._thread.join()

    def listen(self, stream: DictationStream) -> Iterator[Partial | Final | bool]:
        """Yield what the gate does. Speech under a held key is surely the profile's owner's."""
        self._stream = stream
        stream.by_owner = False
        for event in self.gate.listen(stream):
            if event is True:
                stream.by_owner = self._is_opened_by_key
            yield event

    def _is_wanted(self) -> bool:
        return not self._is_barred and (self.is_switched_on or self._controls.is_held)

    def _unbarred(self, pressed: set[str]) -> set[str]:
        """Return the keys that count. None does while a page is in a conversation."""
        is_barred = bool(self._typist) and is_talking()
        if is_barred != self._is_barred:
            self._is_barred = is_barred
            self._has_told = False
            self.gate.nudge()
        if is_barred and pressed and not self._has_told:
            self._has_told = True
            self.on_barred_press()
        return set() if is_barred else pressed

    def _run(self) -> None:
        try:
            while not self.gate.is_stopped:
                time.sleep(POLL_S)
                self._tick()
        except Exception as error:  # no key could stop it any more, as after a logout
            _log.warning("warning: the desktop has gone (%s).", error)
            self.gate.stop()

    def _tick(self) -> None:
        keys = self._controls
        was_barred = keys.bar_typing
        was_held = keys.is_held
        pressed = self._unbarred(keys.pressed())
        if keys.held in pressed:
            self._is_opened_by_key = True
            self.gate.note_press(self._typist.last_key_s if self._typist else -inf)
        self.on_tick(pressed)
        if self._switch() != self.is_switched_on:
            self.is_switched_on = self._switch()
            self.on_switched()
            self.gate.nudge()
        if self.is_switched_on:  # and so anyone may be heard
            self._is_opened_by_key = False
            if self._stream:
                self._stream.by_owner = False
        # If the gate is about to close, text catches up then, and has the last sound too.
        closes = was_held and not keys.is_held and not self.is_switched_on
        if self._typist and not (keys.bar_typing or closes):
            is_free_again = was_barred and self._typist.waiting
            if is_free_again or self._has_found_a_field(self._typist):
                self.gate.later(self.catch_up)

    def _has_found_a_field(self, typist: Typist) -> bool:
        if time.monotonic() < self._retry_s:
            return False
        self._retry_s = time.monotonic() + _RETRY_S
        return typist.has_found_a_field()
