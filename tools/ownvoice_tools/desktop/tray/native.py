"""The tray of Windows and macOS, through pystray. Written from its documentation, and never run."""

import threading
from concurrent.futures import Future

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.tray.base import TITLES, Action, Menu, State, Tray, icon

_SIZE = 64
_MOST_TITLE, _MOST_TEXT = 63, 255  # characters, on Windows


class Native(Tray):
    """Its notices have no button, so the menu has the undo."""

    def __init__(self, menu: Menu) -> None:
        try:
            import pystray
        except ImportError as error:
            raise OwnvoiceError(
                'that needs pystray. In the checkout, run `pip install ".[desktop]"`.'
            ) from error

        def item(label: str, action: Action) -> object:
            return pystray.MenuItem(label, lambda: action(), default=label == next(iter(menu)))

        self._icon = pystray.Icon("ownvoice", menu=pystray.Menu(*map(item, menu, menu.values())))
        self.show("paused")

    def run(self, work: Action) -> None:
        """macOS keeps the main thread for its windows, so the work has another."""
        done: Future[object] = Future()

        def working() -> None:
            try:
                self._icon.visible = True
                done.set_result(work())
            except BaseException as error:
                done.set_exception(error)
            finally:
                self._icon.stop()

        self._icon.run(lambda _: threading.Thread(target=working, daemon=True).start())
        done.result()

    def show(self, state: State) -> None:
        from PIL import Image

        self._icon.icon = Image.fromarray(icon(state, _SIZE))
        self._icon.title = f"ownvoice: {TITLES[state]}"

    def notify(self, title: str, text: str, undo: Action | None = None) -> None:
        if self._icon.visible:
            self._icon.notify(text[:_MOST_TEXT], title[:_MOST_TITLE])
