"""The keys that a phrase can press, by X11's names. A chord is written like "ctrl+shift+Left"."""

from string import ascii_lowercase, digits

from ownvoice.errors import OwnvoiceError

MODIFIERS = ("ctrl", "shift", "alt", "cmd")
_NAMED = "Return Tab Escape space BackSpace Delete Left Right Up Down Home End Page_Up Page_Down"
KEYS = (*_NAMED.split(), *(f"F{number}" for number in range(1, 13)), *ascii_lowercase, *digits)
_SPELLINGS = {each.lower(): each for each in (*KEYS, *MODIFIERS)} | {"enter": "Return"}


def checked_chord(text: str) -> str:
    """Return a chord in its usual spelling. Nothing but a key can pass, so no program is run."""
    *held, key = (_SPELLINGS.get(each.lower(), "") for each in text.split("+"))
    if key not in KEYS or not {*held} <= {*MODIFIERS}:
        raise OwnvoiceError(
            f'"{text}" is no key. Write a chord like "ctrl+s", with any of {", ".join(MODIFIERS)} '
            f"before a letter, a digit, F1 to F12 or one of: {_NAMED}."
        )
    return "+".join([*held, key])
