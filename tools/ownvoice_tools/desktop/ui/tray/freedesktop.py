"""Linux's tray and notices: StatusNotifierItem, its dbusmenu, and Desktop Notifications."""

import html
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from jeepney import (
    DBusAddress,
    HeaderFields,
    MatchRule,
    Message,
    new_error,
    new_method_return,
    new_signal,
)

from ownvoice_tools.desktop.systems.session_bus import Bus, BusError
from ownvoice_tools.desktop.ui.tray.base import TITLES, Action, Menu, State, Tray, icon

_ITEM = "/StatusNotifierItem"
_MENU = "/Menu"
_WATCHER = "org.kde.StatusNotifierWatcher"
_NOTICES = "org.freedesktop.Notifications"
_SIZES = (22, 32, 64)
_NOTICE_MS = 10_000
_LAST_NOTICES_S = 1
_LOGO = Path(__file__).parents[3] / "server/page/static/icon.svg"

Variants = dict[str, tuple[str, object]]


def notice(bus: Bus, title: str, text: str, buttons: list[str]) -> int:
    """Show one, and return its ID. Each button is a name, and then a label."""
    target = (_NOTICES, "/org/freedesktop/Notifications")
    body = html.escape(text, quote=False)
    content = ("ownvoice", 0, _LOGO.as_uri(), title, body, buttons)
    return int(bus.call(target, f"{_NOTICES}.Notify", "susssasa{sv}i", *content, {}, _NOTICE_MS))


class Freedesktop(Tray):
    """GNOME shows the icon only with its AppIndicator extension."""

    def __init__(self, menu: Menu) -> None:
        self._bus = Bus()
        self._labels = [*menu]
        self._actions = [*menu.values()]
        self._state: State = "paused"
        self._undos: dict[int, Action] = {}  # by the ID of their notice
        self._sender = ThreadPoolExecutor(1)  # dictation must not wait for the notices' server
        self._bus.on(MatchRule(type="method_call"), self._answer)
        self._bus.on(MatchRule(type="signal", interface=_NOTICES), self._noticed)
        new_owner = MatchRule(type="signal", member="NameOwnerChanged")
        new_owner.add_arg_condition(0, _WATCHER)  # at login, the panel may start after us
        self._bus.on(new_owner, lambda _: self._register())
        self._register()

    def run(self, work: Action) -> None:
        with closing(self._bus):
            try:
                work()
            finally:
                wait([self._sender.submit(lambda: None)], _LAST_NOTICES_S)
                self._sender.shutdown(wait=False, cancel_futures=True)

    def show(self, state: State) -> None:
        self._state = state
        for signal in ("NewIcon", "NewTitle", "NewToolTip"):
            self._bus.send(
                new_signal(DBusAddress(_ITEM, interface="org.kde.StatusNotifierItem"), signal)
            )

    def notify(self, title: str, text: str, undo: Action | None = None) -> None:
        with suppress(RuntimeError):  # it has ended
            self._sender.submit(self._send, title, text, undo)

    def _send(self, title: str, text: str, undo: Action | None) -> None:
        with suppress(BusError):
            number = notice(self._bus, title, text, ["undo", "Undo"] if undo else [])
            self._undos |= {number: undo} if undo else {}

    def _noticed(self, signal: Message) -> None:
        closed = signal.header.fields[HeaderFields.member] == "NotificationClosed"
        if closed or signal.body[1:] == ("undo",):
            undo = self._undos.pop(signal.body[0], None)
            if undo and not closed:
                undo()

    def _register(self) -> None:
        with suppress(BusError):
            method = f"{_WATCHER}.RegisterStatusNotifierItem"
            self._bus.call((_WATCHER, "/StatusNotifierWatcher"), method, "s", self._bus.name)

    def _answer(self, call: Message) -> None:
        path, member = (
            call.header.fields[each] for each in (HeaderFields.path, HeaderFields.member)
        )
        try:
            self._bus.send(new_method_return(call, *self._reply(path, member, call.body)))
        except (LookupError, TypeError, ValueError):
            self._bus.send(new_error(call, "org.freedesktop.DBus.Error.UnknownMethod"))

    def _reply(self, path: str, member: str, given: tuple[Any, ...]) -> tuple[Any, ...]:
        """Its signature and its values, if it has any."""
        entries = {n: {"label": ("s", label)} for n, label in enumerate(self._labels, 1)}
        match member:
            case "Get":
                return "v", (self._properties(path)[given[1]],)
            case "GetAll":
                return "a{sv}", (self._properties(path),)
            case "Introspect":
                return "s", ("<node/>",)
            case "GetLayout":
                children: list[object] = [("(ia{sv}av)", (*entry, [])) for entry in entries.items()]
                root = (0, {"children-display": ("s", "submenu")}, children)
                return "u(ia{sv}av)", (1, (given[0], entries[given[0]], []) if given[0] else root)
            case "GetGroupProperties":
                return "a(ia{sv})", ([e for e in entries.items() if e[0] in (given[0] or entries)],)
            case "GetProperty":
                return "v", (entries[given[0]][given[1]],)
            case "AboutToShow":
                return "b", (False,)
            case "AboutToShowGroup":
                return "aiai", ([], [])
            case "Event" | "EventGroup":
                for number, event, *_ in [given] if member == "Event" else given[0]:
                    if event == "clicked" and number in entries:
                        self._actions[number - 1]()
                return () if member == "Event" else ("ai", ([],))
            case "Activate":
                self._actions[0]()
                return ()
        raise LookupError(member)

    def _properties(self, path: str) -> Variants:
        if path == _MENU:
            return {"Version": ("u", 3), "Status": ("s", "normal"), "TextDirection": ("s", "ltr")}
        title = f"ownvoice: {TITLES[self._state]}"
        as_argb = [(n, n, icon(self._state, n)[..., [3, 0, 1, 2]].tobytes()) for n in _SIZES]
        return {
            "Category": ("s", "ApplicationStatus"),
            "Id": ("s", "ownvoice"),
            "Title": ("s", title),
            "Status": ("s", "Active"),
            "IconName": ("s", ""),
            "IconPixmap": ("a(iiay)", as_argb),
            "ToolTip": ("(sa(iiay)ss)", ("", [], title, "")),
            "ItemIsMenu": ("b", False),
            "Menu": ("o", _MENU),
        }
