"""Whether the desktop app listens, sleeps or is paused."""

from ownvoice_tools.desktop.input.gatekeeper import Gatekeeper
from ownvoice_tools.desktop.parts import Parts
from ownvoice_tools.desktop.ui import sounds
from ownvoice_tools.desktop.ui.tray.base import State


class Listening:
    """The switch, the key to talk and the spoken commands all work one gate."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._dictation = parts, parts.stream.dictation
        self.is_learning = False
        self._dictation.asleep = self._was_asleep = parts.switch.is_asleep()
        self.keeper = Gatekeeper(parts.microphone, parts.controls, parts.switch.is_on, parts.typist)
        self.keeper.on_switched = parts.touches.excuse_hot_key
        self.gate = self.keeper.gate
        self.gate.cue = self.cue

    @property
    def state(self) -> State:
        """What the icon shows."""
        if self.gate.is_open and self._dictation.asleep:
            return "asleep"
        if self.gate.is_open:
            return "commands" if self._dictation.only_commands else "listening"
        return "learning" if self.is_learning else "paused"

    def turn(self, on: bool) -> None:
        """Open or close the microphone."""
        self._parts.switch.turn(on)
        self.keeper.is_switched_on = on
        self.gate.nudge()

    def toggle(self) -> None:
        """Wake, or else turn the switch."""
        if self.keeper.is_switched_on and self._dictation.asleep:
            self._dictation.asleep = False
        else:
            self.turn(not self.keeper.is_switched_on)

    def follow_sleep(self) -> None:
        """Wake if `ownvoice toggle` has asked for that, and let it know whether we sleep."""
        switch = self._parts.switch
        if self._was_asleep and self._dictation.asleep and not switch.is_asleep():
            self._dictation.asleep = False
            self._parts.touches.excuse_hot_key()
        if (asleep := self._dictation.asleep) != self._was_asleep:
            switch.mark_asleep(asleep)
            self._was_asleep = asleep

    def cue(self, is_on: bool) -> None:
        """Sound the start or the end of listening."""
        if is_on and self._parts.typist.watcher:
            self._parts.typist.watcher.prepare()
        if not self._parts.options.no_sounds:
            sounds.cue(is_on)
