"""Fields on macOS, through its accessibility API. Written from the documentation, and never run."""

from dataclasses import dataclass
from typing import Any

import ApplicationServices as ax
import psutil

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.fields.base import Field, Fields, MayRead
from ownvoice_tools.desktop.systems.macos.keyboard import front_process

_ROLES = ("AXTextField", "AXTextArea", "AXComboBox")
_TERMINALS = ("Terminal", "iTerm2", "ghostty", "kitty")  # they call themselves text areas


def _value(element: Any, name: str) -> Any:
    problem, value = ax.AXUIElementCopyAttributeValue(element, name, None)
    return None if problem else value


def _focus() -> Any:
    """Chromium's and Electron's programs may tell only when they themselves are asked."""
    found = _value(ax.AXUIElementCreateSystemWide(), "AXFocusedUIElement")
    if found is None and (process := front_process()):
        program = ax.AXUIElementCreateApplication(process)
        return _value(program, "AXFocusedUIElement") if _value(program, "AXFrontmost") else None
    return found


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
        self._may_read, self._asked = may_read, set[int]()

    def focused(self) -> Field | None:
        if (element := _focus()) is None or not _is_plain(element):
            self._ask_for_fields()
            return None
        problem, process = ax.AXUIElementGetPid(element, None)
        return _Text(element) if not problem and self._is_read(process) else None

    def is_password(self) -> bool:
        element = _focus()
        return element is not None and _value(element, "AXSubrole") == "AXSecureTextField"

    def _is_read(self, process: int) -> bool:
        try:
            program = psutil.Process(process).name()
        except psutil.Error:
            return False
        return bool(program) and program not in _TERMINALS and self._may_read(program)

    def _ask_for_fields(self) -> None:
        """An Electron program shows its fields a moment after this. Others ignore it."""
        if (process := front_process()) and process not in self._asked and self._is_read(process):
            program = ax.AXUIElementCreateApplication(process)
            problem = ax.AXUIElementSetAttributeValue(program, "AXManualAccessibility", True)
            if problem != ax.kAXErrorCannotComplete:  # it is busy, or still starting
                self._asked.add(process)
