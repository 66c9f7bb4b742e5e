"""Fields on Windows, through UI Automation. Written from its documentation, and never run."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import psutil

from ownvoice.dictation.roles import Role
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.fields.base import Field, Fields, MayRead, Widget

_TEXT_PATTERN = 10014  # UIA_TextPatternId
_IS_READ_ONLY = 30046  # UIA_ValueIsReadOnlyPropertyId
_COMBO_BOX = 50003
_EDIT = 50004
_DOCUMENT = 50030
# What may take text though it does not say so: a spinner, a text (which a console is), a custom
# control, a grid's cell, a window, a pane.
_OPAQUE_TYPES = (50016, 50020, 50025, 50029, 50032, 50033)
_START = 0  # of a range
_END = 1
_TERMINALS = ("windowsterminal.exe", "conhost.exe", "openconsole.exe", "cmd.exe", "powershell.exe")
_MOST_CHARACTERS = 200_000


@contextmanager
def _asking() -> Iterator[None]:
    from comtypes import COMError

    try:
        yield
    except (COMError, OSError, ValueError, psutil.Error) as error:  # ValueError: a null pointer
        raise OwnvoiceError("the field has gone.") from error


def _widget(element: Any) -> Widget:
    program = psutil.Process(element.CurrentProcessId).name()
    role = Role.UNKNOWN if program.lower() in _TERMINALS else _role(element)
    label = (element.CurrentName or "") if role.is_plain_text else ""
    return Widget(role, label, (program,))


def _role(element: Any) -> Role:
    kind = element.CurrentControlType
    if element.CurrentIsPassword:
        return Role.PASSWORD
    if kind in _OPAQUE_TYPES:
        return Role.UNKNOWN
    is_read_only = element.GetCurrentPropertyValueEx(_IS_READ_ONLY, True) is True
    if is_read_only or kind not in (_EDIT, _DOCUMENT, _COMBO_BOX):
        return Role.NO_TEXT
    has_lines = kind == _DOCUMENT or "multiline=true" in (element.CurrentAriaProperties or "")
    return Role.LINES if has_lines else Role.LINE


class _Text(Field):
    """A range has no offsets, so they are counted in the text that it gives."""

    def __init__(self, element: Any, pattern: Any) -> None:
        self._element = element
        self._pattern = pattern
        self._id = tuple(element.GetRuntimeId())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Text) and self._id == other._id

    def has_focus(self) -> bool:
        with _asking():
            return bool(self._element.CurrentHasKeyboardFocus)

    def extent(self) -> tuple[int, int]:
        with _asking():
            before = self._pattern.DocumentRange
            selection = self._pattern.GetSelection()
            before.MoveEndpointByRange(_END, selection.GetElement(0), _START)
            return len(self._read(self._pattern.DocumentRange)), len(self._read(before))

    def text(self, start: int, end: int) -> str:
        with _asking():
            return self._read(self._pattern.DocumentRange)[start:end]

    def _read(self, part: Any) -> str:
        if self._element.CurrentIsPassword:
            raise OwnvoiceError("this field now hides its text.")
        return str(part.GetText(_MOST_CHARACTERS) or "").replace("\r\n", "\n").replace("\r", "\n")


class Automation(Fields):
    """COM starts on the thread that first asks for a field."""

    def __init__(self, may_read: MayRead) -> None:
        if not find_spec("comtypes"):
            raise OwnvoiceError(
                'telling fields apart needs comtypes. In the checkout: `pip install ".[desktop]"`.'
            )
        self._may_read = may_read

    def focused(self) -> Field | None:
        with _asking():
            library, automation = self._client
            element = automation.GetFocusedElement()
            widget = _widget(element)
            if not (widget.role.is_plain_text and self._may_read(*widget.programs)):
                return None
            if not (pattern := element.GetCurrentPattern(_TEXT_PATTERN)):
                return None
            return _Text(element, pattern.QueryInterface(library.IUIAutomationTextPattern))

    def widget(self) -> Widget:
        with _asking():
            return _widget(self._client[1].GetFocusedElement())

    @cached_property
    def _client(self) -> tuple[Any, Any]:
        import comtypes.client

        comtypes.CoInitialize()
        library = comtypes.client.GetModule("UIAutomationCore.dll")
        kind = library.CUIAutomation
        interface = library.IUIAutomation
        return library, comtypes.client.CreateObject(kind, interface=interface)
