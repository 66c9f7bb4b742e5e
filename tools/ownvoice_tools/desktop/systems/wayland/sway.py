"""A rule for sway, which would tile our small windows, and cut them off among many others."""

import os
from contextlib import suppress

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.programs import run

_SIZES = {"Correct that": (600, 620), "Words": (520, 240)}  # by title, as their pages ask for


def float_our_windows() -> None:
    """The rule lasts until sway reads its settings again. Elsewhere, this does nothing."""
    for title, (width, height) in _SIZES.items() if os.environ.get("SWAYSOCK") else ():
        steps = f"floating enable, resize set {width} px {height} px, move position center"
        with suppress(OwnvoiceError):
            run("swaymsg", f'for_window [title="^{title} \u2013 ownvoice$"] "{steps}"')
