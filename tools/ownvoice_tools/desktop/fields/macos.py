"""Fields on macOS, through its accessibility API. Written from the documentation, and never run."""

from dataclasses import dataclass
from typing import Any

import ApplicationServices as ax  # pynput brings it
import psutil

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.fields.base import Field, Fields, MayRead

_ROLES = ("AXTextField", "AXTextArea", "AXComboBox")
_TERMINALS = ("Terminal", "iTerm2", "ghostty", "kitty")  # they call themselves text areas


def _value(element: Any, name: str) -> Any:
    problem, value = ax.AXUIElementCopyAttributeValue(element, name, None)
    return None if problem else value


def _focus() -> Any:
    return _value(ax.AXUIElementCreateSystemWide(), "AXFocusedUIElement")


def _is_plain(element: Any) -> bool:
    return _value(element, "AXRole") in _ROLES and (
        _value(element, "AXSubrole") != "AXSecureTextField"
    )


@dataclass(frozen=True)
class _Text(Field):
    element: Any

    def has_focus(self) -> bool:
        return bool(_focus() == self.element)

    def extent(self) -> tuple[int, int]:
        length = _value(self.element, "AXNumberOfCharacters")
        selection = _value(self.element, "AXSelectedTextRange")
        if length is None or not isinstance(selection, ax.AXValueRef):
            raise OwnvoiceError("the field has gone.")
        known, span = ax.AXValueGetValue(selection, ax.kAXValueCFRangeType, None)
        return int(length), int(span[0]) if known else -1

    def text(self, start: int, end: int) -> str:
        if not _is_plain(self.element):
            raise OwnvoiceError("this field now hides its text.")
        span = ax.AXValueCreate(ax.kAXValueCFRangeType, (start, end - start))
        problem, text = ax.AXUIElementCopyParameterizedAttributeValue(
            self.element, "AXStringForRange", span, None
        )
        if problem:
            raise OwnvoiceError("the field has gone.")
        return str(text)


class Accessibility(Fields):
    """It needs the same permission as typing."""

    def __init__(self, may_read: MayRead) -> None:
        if not ax.AXIsProcessTrusted():
            raise OwnvoiceError(
                "learning from edits needs a permission. Give it in System Settings, "
                "under Privacy & Security, Accessibility."
            )
        self._may_read = may_read

    def focused(self) -> Field | None:
        if (element := _focus()) is None or not _is_plain(element):
            return None
        problem, process = ax.AXUIElementGetPid(element, None)
        try:
            program = "" if problem else psutil.Process(process).name()
        except psutil.Error:
            return None
        is_read = program and program not in _TERMINALS and self._may_read(program)
        return _Text(element) if is_read else None

    def is_password(self) -> bool:
        element = _focus()
        return element is not None and _value(element, "AXSubrole") == "AXSecureTextField"
