"""Pasting on Wayland, with the clipboard put back afterwards.

The keys are Shift+Insert, which lie alike in every layout. Terminals take them for the primary
selection and other windows for the clipboard, so the text goes into both.
"""

import os
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.platforms import is_kde
from ownvoice_tools.desktop.systems.wayland.compositor import Compositor
from ownvoice_tools.desktop.systems.wayland.selections import TEXT, TEXT_TYPES, Offer, Selection
from ownvoice_tools.desktop.systems.wayland.wl_clipboard import WlClipboard
from ownvoice_tools.desktop.systems.wayland.xwayland import XwaylandSelection

_BEST_TYPES = ("image/png", "text/uri-list", *TEXT_TYPES)
_SECRET = "x-kde-passwordManagerHint"
_MUTTER = "gtk_shell1"  # an interface of its own
_LONGEST_WAIT_S = 5.0  # for a window to ask for the text
_HISTORY_S = 1.0  # for KDE's history of the clipboard, whose reading is not the window's
_QUIET_S = 0.3  # some ask more than once


def selections() -> list[Selection]:
    """Return the primary selection and the clipboard, or raise an error that names what lacks."""
    kind = XwaylandSelection if os.environ.get("DISPLAY") and _is_mutter() else WlClipboard
    return [kind(primary=True), kind(primary=False)]


def paste(text: str, shift_insert: Callable[[], None]) -> None:
    """Return once the window has fetched the text. If it does not, raise an error."""
    with ExitStack() as stack:
        offers = []
        for selection in selections():
            before = _content(selection)
            offer = selection.offer(TEXT, text.encode(), unlisted=True)
            offers.append(stack.enter_context(closing(offer)))
            stack.callback(_put_back, selection, offer, before)
        deadline = time.monotonic() + (_HISTORY_S if is_kde() else 0.0)
        while not offers[-1].reads() and time.monotonic() < deadline:
            time.sleep(0.01)
        before_keys = sum(each.reads() for each in offers)
        seen = before_keys
        shift_insert()
        # A slow window would paste the old content, if that were back too early.
        deadline = time.monotonic() + _LONGEST_WAIT_S
        latest = deadline + _QUIET_S
        while time.monotonic() < min(deadline, latest):
            time.sleep(0.02)
            if (reads := sum(each.reads() for each in offers)) > seen:
                seen = reads
                deadline = time.monotonic() + _QUIET_S
        if seen == before_keys:
            raise OwnvoiceError("this window has not pasted. Let it take Shift+Insert for that.")


def _content(selection: Selection) -> tuple[str, bytes] | None:
    """In one of its types. A password is not read: put back, it would enter the history."""
    kinds = selection.types()
    if not kinds or _SECRET in kinds:
        return None
    kind = next((each for each in _BEST_TYPES if each in kinds), kinds[0])
    data = selection.read(kind)
    return None if data is None else (kind, data)


def _put_back(selection: Selection, ours: Offer, before: tuple[str, bytes] | None) -> None:
    """What the user has copied meanwhile stays."""
    if ours.is_replaced():
        return
    with suppress(OwnvoiceError):  # the text has arrived all the same
        if before:
            selection.offer(*before).close()
        else:
            selection.clear()


def _is_mutter() -> bool:
    with suppress(OwnvoiceError), Compositor() as compositor:
        return compositor.offers(_MUTTER)
    return False
