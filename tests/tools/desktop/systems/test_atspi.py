"""Reading a field through AT-SPI, on a stand-in for its program."""

from unittest.mock import Mock

import pytest

pytest.importorskip("jeepney")

from ownvoice_tools.desktop.systems.atspi import AtSpi, _Text


class Lagging:
    """A program that shows one more of our keys after each question."""

    def __init__(self, before, keys, after):
        self.before, self.keys, self.after = before, keys, after

    def call(self, _target, method, _signature="", *given):
        text, caret = self.before + self.after, len(self.before)
        self.before, self.keys = self.before + self.keys[:1], self.keys[1:]
        return {
            "CharacterCount": lambda: len(text),
            "CaretOffset": lambda: caret,
            "GetText": lambda: text[slice(*given)],
            "GetRole": lambda: 61,  # ATSPI_ROLE_TEXT
            "GetNSelections": lambda: 0,
        }[method.rpartition(".")[2]]()

    get = call


@pytest.mark.parametrize(("keys", "after"), [(".", ""), (" it", " now."), ("s" * 200, "")])
def test_the_caret_fits_the_text_though_keys_arrive_while_it_is_read(keys, after):
    view = _Text(Lagging("Send", keys, after), *[("program", "/field")] * 3).view()
    assert (view.text[view.start :], view.start) == (after, view.end)


def test_a_busy_panel_is_not_asked_while_the_program_with_the_focus_is_active():
    panel, editor, window = ("panel", "/"), ("editor", "/"), ("editor", "/window")
    fields = AtSpi.__new__(AtSpi)
    fields._bus, fields._focus = Mock(**{"call.return_value": [1 << 1, 0]}), ("editor", "/field")
    fields._children = Mock(side_effect=[[panel, editor], [window]])
    assert fields._active_window() == window
    fields._children.assert_called_with(editor)
