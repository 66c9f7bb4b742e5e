"""The microphone's gate, hot keys and the switch's scan, on stand-ins for devices and clocks."""

import time
from unittest.mock import Mock

import numpy as np
import pytest

from ownvoice import OwnvoiceError
from ownvoice_tools.desktop.input.gate import Gate
from ownvoice_tools.desktop.input.touches import Touches
from ownvoice_tools.desktop.ui.window_state import WindowState


class FakeMicrophone:
    def __init__(self):
        self.is_open, self.tries = True, 0

    def read(self):
        assert self.is_open
        time.sleep(0.001)
        return np.ones(1024, np.float32)

    def close(self):
        self.is_open = False
        return np.zeros(0, np.float32)

    def reopen(self):
        self.tries += 1
        if self.tries == 1:
            raise OwnvoiceError("it is unplugged.")
        self.is_open = True

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def test_the_microphone_is_closed_while_paused_and_open_before_the_cue():
    first, on, cues = FakeMicrophone(), [False], []
    recognizer = Mock(**{"push.return_value": [], "flush.return_value": []})
    gate = Gate(first, lambda: on[0])
    gate.cue = lambda _: cues.append(first.is_open)
    with gate:
        events = gate.listen(recognizer)
        assert not first.is_open
        on[0] = True
        gate.nudge()
        assert next(events) is True
        on[0] = False
        assert next(events) is False
    assert cues == [True, False]
    assert recognizer.push.called


@pytest.mark.parametrize(
    ("presses", "excused"),
    [([8.9, 9.0], 2), ([2, 9.0], 1), ([8.0, 8.9, 9.0], 0), ([8.7, 8.8, 8.9, 9.0], 0), ([3], 0)],
)
def test_a_hot_key_is_excused_but_not_typing(monkeypatch, presses, excused):
    clock, activity, typist = Mock(), Mock(**{"count.return_value": 0}), Mock(excused=0)
    monkeypatch.setattr("ownvoice_tools.desktop.input.touches.time", clock)
    touches = Touches(Mock(), activity, typist)
    for clock.monotonic.return_value in presses:
        activity.count.return_value += 1
        touches.sample()
    clock.monotonic.return_value = 10
    touches.excuse_hot_key()
    assert typist.excused == excused


def test_keys_in_our_window_are_excused_but_not_those_in_the_texts():
    keyboard, activity = Mock(**{"window.return_value": "mail"}), Mock(**{"count.return_value": 0})
    touches = Touches(keyboard, activity, typist := Mock(excused=0))
    touches.leave()
    for keyboard.window.return_value, activity.count.return_value in (("ours", 5), ("mail", 7)):
        touches.sample()
    assert typist.excused == 5


def test_the_scan_reaches_every_button_and_forgives_a_late_press():
    clock = Mock(return_value=0)
    choosing = WindowState(1, "a", (), True, True, 2, ["b", "c"], is_shown=True, clock=clock)
    lit = [choosing.lit() for clock.return_value in range(0, 14, 2)]
    assert lit == ["1", "2", "play", "erase", "undo", "cancel", "1"]
    clock.return_value = 12.1
    assert choosing.lit(pressed=True) == "cancel"
