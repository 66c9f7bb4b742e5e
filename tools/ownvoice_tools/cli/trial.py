"""Reading a line that is dictated into the terminal, without the codes that a hot key sends."""

import codecs
import os
import re
import sys
from collections.abc import Generator
from contextlib import closing

from ownvoice_tools.terminal import printable, say, show_partial

# Whole or begun: a terminal's escape sequences, and the pairs of Windows' console
_KEY_CODES = re.compile(r"\x1b(\[\[.?|\[[0-?]*[ -/]*[@-~]?|O.?|)|\x00.?|\xe0[\x85\x86HKMPS]", re.S)
_ENDS, _ERASERS = "\r\n\x04", "\x7f\b"


def dictated_line() -> str:
    """Show the text as it comes, and return it at Enter."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().strip()
    typed = ""
    with closing(_keys()) as keys:
        for key in keys:
            if key in _ENDS:
                break
            show_partial(_text_of(typed := typed + key))
    show_partial("")
    say(text := _text_of(typed).strip())
    return text


def _text_of(typed: str) -> str:
    text = ""
    for each in _KEY_CODES.sub("", typed):
        text = text[:-1] if each in _ERASERS else text + each
    return printable(text)


def _keys() -> Generator[str, None, None]:
    if sys.platform == "win32":
        import msvcrt

        while (key := msvcrt.getwch()) != "\x03":
            yield key
        raise KeyboardInterrupt
    else:
        import termios
        import tty

        before = termios.tcgetattr(terminal := sys.stdin.fileno())
        decoder = codecs.getincrementaldecoder(sys.stdin.encoding)("replace")
        try:
            tty.setcbreak(terminal)
            while data := os.read(terminal, 1024):
                yield from decoder.decode(data)
        finally:  # this also drops what the key has sent since
            termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
