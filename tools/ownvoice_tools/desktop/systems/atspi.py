"""Fields on Linux, through AT-SPI. The only signal that it asks for, focus, carries no text."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import accumulate

import psutil
from jeepney import HeaderFields, MatchRule, Message

from ownvoice.dictation.document import View
from ownvoice.dictation.roles import Role
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.fields.base import MOST_SEEN, Field, Fields, MayRead, Widget
from ownvoice_tools.desktop.systems.session_bus import DAEMON, PROPERTIES, Bus, BusError, Target

_LAUNCHER = ("org.a11y.Bus", "/org/a11y/bus")
_REGISTRY = "org.a11y.atspi.Registry"
_ROOT = "/org/a11y/atspi/accessible/root"
_ACCESSIBLE = "org.a11y.atspi.Accessible"
_TEXT = "org.a11y.atspi.Text"

# AtspiStateType
_ACTIVE = 1 << 1
_EDITABLE = 1 << 7
_FOCUSED = 1 << 12
_MULTI_LINE = 1 << 17
_SHOWING = 1 << 25
_MANAGES_DESCENDANTS = 1 << 31
_READ_ONLY = 1 << 43

# AtspiRole
_PASSWORD = 40
_SPIN_BUTTON = 52
_TERMINAL = 60
_TEXT_DOCUMENT = 94
_UNREAD_ROLES = (_PASSWORD, _TERMINAL)
# What a program draws by itself may be an editor: no role, a canvas, a drawing area, a filler,
# a frame, a panel, an unknown role, a window.
_OPAQUE_ROLES = (0, 6, 18, 20, 23, 39, 67, 69)
_BLOCKS = (73, 83, 85)  # the roles of a paragraph, a heading and a section

_MOST_VISITED = 400  # widgets, in a search for the focus
_MOST_NESTED = 8
_MOST_PARAGRAPHS = 40  # on each side of the caret
_MOST_READINGS = 3
_AS_TYPED = str.maketrans("\xa0\u2028", " \n")  # a browser's space, and Qt's Shift+Return


def turn_accessibility(on: bool) -> bool:
    """Browsers and Qt show their fields only if this is on. Return whether it was."""
    bus = Bus()
    try:
        was = bool(bus.get(_LAUNCHER, "org.a11y.Status.IsEnabled"))
        bus.call(_LAUNCHER, f"{PROPERTIES}.Set", "ssv", "org.a11y.Status", "IsEnabled", ("b", on))
    except BusError as error:
        raise OwnvoiceError(
            "telling fields apart needs AT-SPI. On Debian: `sudo apt install at-spi2-core`."
        ) from error
    finally:
        bus.close()
    return was


def _states(bus: Bus, target: Target) -> int:
    low, high = bus.call(target, f"{_ACCESSIBLE}.GetState")
    return int(high << 32 | low)


def _extent(bus: Bus, target: Target) -> tuple[int, int]:
    """Each property is asked for by itself, as `GetAll` can crash a Qt program."""
    caret = bus.get(target, f"{_TEXT}.CaretOffset")  # first, so that the length tells of any key
    return bus.get(target, f"{_TEXT}.CharacterCount"), caret


def _utf16_length(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


def _offsets(bus: Bus, target: Target, text: str) -> Sequence[int]:
    """Return the program's offset for each place in a text. Qt counts an emoji as two."""
    if _utf16_length(text) > len(text):
        length = _extent(bus, target)[0]
        if len(bus.call(target, f"{_TEXT}.GetText", "ii", 0, length)) < length:
            return [0, *accumulate(map(_utf16_length, text))]
    return range(len(text) + 1)


@dataclass(frozen=True)
class _Text(Field):
    bus: Bus
    window: Target  # a widget may keep its focus while this is in the background
    widget: Target  # that has the focus
    paragraph: Target  # that has the text: the same, but in a web page's rich editor

    def has_focus(self) -> bool:
        is_active = _states(self.bus, self.window) & _ACTIVE
        return bool(is_active and _states(self.bus, self.widget) & _FOCUSED)

    def extent(self) -> tuple[int, int]:
        return _extent(self.bus, self.paragraph)

    def text(self, start: int, end: int) -> str:
        if self.bus.call(self.widget, f"{_ACCESSIBLE}.GetRole") in _UNREAD_ROLES:
            raise OwnvoiceError("this field now hides its text.")
        return str(self.bus.call(self.paragraph, f"{_TEXT}.GetText", "ii", start, end))

    def view(self) -> View:
        """Keys may arrive meanwhile. A caret from before them would seem to be inside the text."""
        length, caret = self.extent()
        for _ in range(_MOST_READINGS):
            if not (caret >= 0 and length <= MOST_SEEN):
                raise OwnvoiceError("this field is too long to be read, or has no caret.")
            texts = self._paragraphs()
            length_before = length
            length, caret = self.extent()
            if length == length_before:
                break
        span = caret, caret
        if self.bus.call(self.paragraph, f"{_TEXT}.GetNSelections"):
            found = self.bus.reply(self.paragraph, f"{_TEXT}.GetSelection", "i", 0)
            span = span if found[0] == found[1] else (min(found), max(found))
        first = _start_of(self.paragraph, texts)
        offsets = _offsets(self.bus, self.paragraph, texts[self.paragraph])
        start, end = (first + bisect_left(offsets, min(each, offsets[-1])) for each in span)
        return View("\n".join(texts.values()).translate(_AS_TYPED), start, end)

    def select(self, start: int, end: int) -> bool:
        texts = self._paragraphs()
        call = self.bus.call
        for target, text in texts.items():
            first = _start_of(target, texts)
            if first <= start <= end <= first + len(text):
                offsets = _offsets(self.bus, target, text)
                span = offsets[start - first], offsets[end - first]
                if start == end or target != self.paragraph:
                    call(target, f"{_TEXT}.SetCaretOffset", "i", span[1])
                if start < end:
                    call(target, f"{_TEXT}.AddSelection", "ii", *span)
                return True
        return False

    def _paragraphs(self) -> dict[Target, str]:
        """Return the text of its paragraph and, in a rich editor, of the plain ones around that."""
        call = self.bus.call
        own = self.paragraph
        text = self.text(0, self.extent()[0])
        if call(own, f"{_ACCESSIBLE}.GetRole") not in _BLOCKS or (
            own == self.widget and call(own, f"{_ACCESSIBLE}.GetRole") != _BLOCKS[0]
        ):
            return {own: text}
        parent = self.bus.get(own, f"{_ACCESSIBLE}.Parent")
        place = call(own, f"{_ACCESSIBLE}.GetIndexInParent")
        found = [(own, text)]
        for step in (-1, 1):
            for index in range(place + step, place + step * _MOST_PARAGRAPHS, step):
                try:
                    other = call(parent, f"{_ACCESSIBLE}.GetChildAtIndex", "i", index)
                    if index < 0 or call(other, f"{_ACCESSIBLE}.GetRole") not in _BLOCKS:
                        break
                    if not _states(self.bus, other) & _EDITABLE:
                        break
                    text = call(other, f"{_TEXT}.GetText", "ii", 0, -1)
                except BusError:  # there is no more
                    break
                found.insert(len(found) if step > 0 else 0, (other, text))
        return {each: text.removesuffix("\n") for each, text in found}


def _start_of(paragraph: Target, texts: dict[Target, str]) -> int:
    return sum(len(texts[each]) + 1 for each in [*texts][: [*texts].index(paragraph)])


class AtSpi(Fields):
    """Follows the focus. Where no signal has told of it, the active window is searched."""

    def __init__(self, may_read: MayRead) -> None:
        with closing(Bus()) as session:
            self._bus = Bus(session.call(_LAUNCHER, "org.a11y.Bus.GetAddress"))
        self._may_read = may_read
        self._focus: Target | None = None
        rule = MatchRule(
            type="signal", interface="org.a11y.atspi.Event.Object", member="StateChanged"
        )
        rule.add_arg_condition(0, "focused")
        self._bus.on(rule, self._moved)
        registry = (_REGISTRY, "/org/a11y/atspi/registry")
        event = "object:state-changed:focused"
        self._bus.call(registry, f"{_REGISTRY}.RegisterEvent", "sass", event, [], "")

    def focused(self) -> Field | None:
        window = self._active_window()
        if not (window and self._may_read(*self._programs(window))):
            return None
        widget = self._told(window) or self._focused_in(window)
        if not (widget and self._role(widget).is_plain_text):
            return None
        return _Text(self._bus, window, widget, self._paragraph(widget))

    def widget(self) -> Widget:
        if not (window := self._active_window()):
            return Widget(Role.UNKNOWN)
        programs = self._programs(window)
        if not (widget := self._told(window) or self._focused_in(window)):
            return Widget(Role.UNKNOWN, programs=programs)
        role = self._role(widget)
        label = self._bus.get(widget, f"{_ACCESSIBLE}.Name") if role.is_plain_text else ""
        return Widget(role, label, programs)

    def programs(self) -> list[str]:
        shown = self._children((_REGISTRY, _ROOT))
        return [name for program in shown for name in self._programs(program)]

    def _role(self, widget: Target) -> Role:
        kind = self._bus.call(widget, f"{_ACCESSIBLE}.GetRole")
        states = _states(self._bus, widget)
        if kind == _PASSWORD:
            return Role.PASSWORD
        if kind == _TERMINAL:
            return Role.UNKNOWN
        if states & _EDITABLE and not states & _READ_ONLY:
            return Role.LINES if states & _MULTI_LINE else Role.LINE
        if kind == _SPIN_BUTTON:
            return Role.LINE
        return Role.UNKNOWN if kind in _OPAQUE_ROLES else Role.NO_TEXT

    def _moved(self, signal: Message) -> None:
        if signal.body[1]:
            header = signal.header.fields
            self._focus = header[HeaderFields.sender], header[HeaderFields.path]

    def _told(self, window: Target) -> Target | None:
        focus = self._focus
        with suppress(BusError):
            if focus and focus[0] == window[0] and _states(self._bus, focus) & _FOCUSED:
                return focus if self._is_within(focus, window) else None
        return None

    def _is_within(self, widget: Target, window: Target) -> bool:
        for _ in range(_MOST_VISITED):
            if widget == window or widget[1] == _ROOT:
                break
            widget = self._bus.get(widget, f"{_ACCESSIBLE}.Parent")
        return widget == window

    def _active_window(self) -> Target | None:
        """The program that last had the focus comes first, as another may be slow to answer."""
        last = self._focus and self._focus[0]
        for program in sorted(self._children((_REGISTRY, _ROOT)), key=lambda each: each[0] != last):
            with suppress(BusError):
                for window in self._children(program):
                    if _states(self._bus, window) & _ACTIVE:
                        # Chromium takes this question for a sign that its pages are wanted.
                        self._bus.call(window, f"{_ACCESSIBLE}.GetAttributes")
                        return window
        return None

    def _focused_in(self, window: Target) -> Target | None:
        """A page may claim the focus together with a field in it, so the innermost counts."""
        waiting = [window]
        found = None
        for _ in range(_MOST_VISITED):
            if not waiting:
                break
            widget = waiting.pop()
            states = _states(self._bus, widget)
            if states & _FOCUSED and states & _EDITABLE:
                self._focus = widget
                return widget
            if states & _FOCUSED:
                found = widget
            # A spreadsheet has countless cells, but Writer shows only the paragraphs in sight.
            is_endless = states & _MANAGES_DESCENDANTS and (
                self._bus.call(widget, f"{_ACCESSIBLE}.GetRole") != _TEXT_DOCUMENT
            )
            if states & _SHOWING and not is_endless:
                waiting += self._children(widget)
        return found

    def _paragraph(self, target: Target) -> Target:
        """A rich text stands for each of its paragraphs by one character, a link to it."""
        with suppress(BusError):  # a plain one has no links
            for _ in range(_MOST_NESTED):
                length, caret = _extent(self._bus, target)
                links = "org.a11y.atspi.Hypertext"
                place = min(caret, length - 1)
                if (index := self._bus.call(target, f"{links}.GetLinkIndex", "i", place)) < 0:
                    break
                link = self._bus.call(target, f"{links}.GetLink", "i", index)
                inner = self._bus.call(link, "org.a11y.atspi.Hyperlink.GetObject", "i", 0)
                if self._bus.call(inner, f"{_ACCESSIBLE}.GetRole") in _UNREAD_ROLES:
                    break
                target = inner
        return target

    def _children(self, target: Target) -> list[Target]:
        return [*self._bus.call(target, f"{_ACCESSIBLE}.GetChildren")]

    def _programs(self, target: Target) -> tuple[str, ...]:
        names = [self._bus.get((target[0], _ROOT), f"{_ACCESSIBLE}.Name")]
        with suppress(BusError, psutil.Error):
            method = "org.freedesktop.DBus.GetConnectionUnixProcessID"
            names.append(psutil.Process(self._bus.call(DAEMON, method, "s", target[0])).name())
        return tuple(names)
