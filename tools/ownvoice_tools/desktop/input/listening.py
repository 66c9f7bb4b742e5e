"""Whether the desktop app listens, sleeps or is paused."""

from ownvoice_tools.desktop.input.gate import Gate
from ownvoice_tools.desktop.parts import Parts
from ownvoice_tools.desktop.ui import sounds
from ownvoice_tools.desktop.ui.tray.base import State

SLOW_S = 1.0  # between looks at what is in no hurry


class Listening:
    """The switch, the key to talk and the spoken commands all work one gate."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._dictation = parts, parts.stream.dictation
        self.is_switched_on, self.is_learning = parts.switch.is_on(), False
        self._dictation.asleep = self._was_asleep = parts.switch.is_asleep()
        self.gate = Gate(parts.microphone, self._is_on, self.cue, SLOW_S)

    @property
    def state(self) -> State:
        """What the icon shows."""
        if self.gate.is_open:
            return "asleep" if self._dictation.asleep else "listening"
        return "learning" if self.is_learning else "paused"

    def turn(self, on: bool) -> None:
        """Open or close the microphone."""
        self._parts.switch.turn(on)
        self.is_switched_on = on
        self.gate.nudge()

    def toggle(self) -> None:
        """Wake, or else turn the switch."""
        if self.is_switched_on and self._dictation.asleep:
            self._dictation.asleep = False
        else:
            self.turn(not self.is_switched_on)

    def follow_switch(self) -> None:
        """Catch up with `ownvoice toggle`."""
        switch = self._parts.switch
        if self._was_asleep and self._dictation.asleep and not switch.is_asleep():
            self._dictation.asleep = False
            self._parts.touches.excuse_hot_key()
        if (asleep := self._dictation.asleep) != self._was_asleep:
            switch.mark_asleep(asleep)
            self._was_asleep = asleep
        if (on := switch.is_on()) != self.is_switched_on:
            self.is_switched_on = on
            self._parts.touches.excuse_hot_key()
            self.gate.nudge()

    def cue(self, is_on: bool) -> None:
        """Sound the start or the end of listening."""
        if is_on and self._parts.typist.watcher:
            self._parts.typist.watcher.prepare()
        if not self._parts.options.no_sounds:
            sounds.cue(is_on)

    def _is_on(self) -> bool:
        return self.is_switched_on or self._parts.controls.is_held
