"""Fields on macOS, through its accessibility API. Written from the documentation, and never run."""

from dataclasses import dataclass
from typing import Any

import ApplicationServices as ax
import psutil

from ownvoice.dictation.roles import Role
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.fields.base import Field, Fields, MayRead, Widget
from ownvoice_tools.desktop.systems.macos.keyboard import front_process

_ROLES = {
    "AXTextArea": Role.LINES,
    "AXTextField": Role.LINE,
    "AXComboBox": Role.LINE,
    # What a program draws by itself may be an editor.
    **dict.fromkeys((None, "AXUnknown", "AXWindow", "AXLayoutArea", "AXScrollArea"), Role.UNKNOWN),
}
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


def _role(element: Any) -> Role:
    if _value(element, "AXSubrole") == "AXSecureTextField":
        return Role.PASSWORD
    return _ROLES.get(_value(element, "AXRole"), Role.NO_TEXT)


def _program(process: int) -> str:
    try:
        return psutil.Process(process).name()
    except psutil.Error:
        return ""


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
        if not _role(self.element).is_plain_text:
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
                "telling fields apart needs a permission. Give it in System Settings, "
                "under Privacy & Security, Accessibility."
            )
        self._may_read = may_read
        self._asked = set[int]()

    def focused(self) -> Field | None:
        element = _focus()
        widget = self._widget(element)
        is_read = widget.role.is_plain_text and self._may_read(*widget.programs)
        return _Text(element) if is_read else None

    def widget(self) -> Widget:
        return self._widget(_focus())

    def _widget(self, element: Any) -> Widget:
        role = Role.UNKNOWN if element is None else _role(element)
        if not role.is_plain_text:
            self._ask_for_fields()
        if element is None:
            return Widget(role)
        problem, process = ax.AXUIElementGetPid(element, None)
        program = "" if problem else _program(process)
        if not program or program in _TERMINALS:
            return Widget(Role.UNKNOWN)
        label = _value(element, "AXTitle") or _value(element, "AXDescription") or ""
        return Widget(role, str(label), (program,))

    def _ask_for_fields(self) -> None:
        """An Electron program shows its fields a moment after this. Others ignore it."""
        process = front_process()
        if process and process not in self._asked and self._may_read(_program(process)):
            program = ax.AXUIElementCreateApplication(process)
            problem = ax.AXUIElementSetAttributeValue(program, "AXManualAccessibility", True)
            if problem != ax.kAXErrorCannotComplete:  # it is busy, or still starting
                self._asked.add(process)
