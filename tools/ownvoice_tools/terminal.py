"""What a person sees while a command works. All of it goes to standard error."""

from __future__ import annotations

import os
import shutil
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, TextIO, TypeVar

from ownvoice.errors import OwnvoiceError

if TYPE_CHECKING:  # `toggle` must start without them
    from ownvoice.learning.learner import Learner
    from ownvoice.learning.rounds import Round
    from ownvoice.profiles.profile import Profile

Item = TypeVar("Item")
_said: Counter[str] = Counter()
_PROCESS_CODES = 0x1 | 0x4  # ENABLE_PROCESSED_OUTPUT and ENABLE_VIRTUAL_TERMINAL_PROCESSING


def say(message: str) -> None:
    """Show a line that is no part of the command's output."""
    _said["lines"] += 1
    with beside_bars():
        print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


def beside_bars() -> AbstractContextManager[object]:
    """Take any progress bar off the terminal while something is printed."""
    bars = getattr(sys.modules.get("tqdm"), "tqdm", None)
    return bars.external_write_mode(sys.stderr) if bars else nullcontext()


def interruptions() -> int:
    """How often `say` has written between the lines of the output."""
    return _said["lines"]


def rows_of(text: str) -> int:
    """How many rows of the terminal a text fills."""
    columns = shutil.get_terminal_size().columns
    widths = (
        sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in line)
        for line in text.split("\n")
    )
    return sum(max(1, -(-width // columns)) for width in widths)


def confirm(question: str, answered: bool) -> None:
    """Ask before something is lost. Only a terminal is asked: a script means what it says."""
    if not answered and agrees(question) is False:
        raise OwnvoiceError("nothing was deleted.")


def agrees(question: str) -> bool | None:
    """Return the answer to a question; None if there is no terminal to ask."""
    if not (sys.stdin and sys.stdin.isatty()):
        return None
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def printable(text: str) -> str:
    """A user's text without the characters that a terminal would obey."""
    return "".join(" " if unicodedata.category(each) in ("Cc", "Cs") else each for each in text)


def obeys_codes(stream: TextIO) -> bool:
    """Whether it is a terminal that obeys escape codes. Windows' console is first told to."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        if not stream.isatty():
            return False
        kernel, mode = ctypes.windll.kernel32, ctypes.c_ulong()
        console = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
        return bool(
            kernel.GetConsoleMode(console, ctypes.byref(mode))
            and kernel.SetConsoleMode(console, mode.value | _PROCESS_CODES)
        )
    return stream.isatty() and os.environ.get("TERM", "dumb") != "dumb"


def show_partial(text: str) -> None:
    """Overwrite the terminal's last line with the end of a text, dimmed. Elsewhere, do nothing."""
    if sys.stderr.isatty():
        room = shutil.get_terminal_size().columns - 1
        tail = text[-(room if text.isascii() else room // 2) :]
        coded = obeys_codes(sys.stderr)
        line = f"\r\x1b[K\x1b[2m{tail}\x1b[0m" if coded else f"\r{' ' * room}\r{tail}"
        print(line, end="", file=sys.stderr, flush=True)


def progress(items: Iterable[Item], total: int, what: str) -> Iterable[Item]:
    """The items, with a progress bar where there is a terminal."""
    from tqdm import tqdm

    return tqdm(items, what, total, leave=False, disable=None, unit="")


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that is told the share which is done. A terminal shows the time left."""
    from tqdm import tqdm

    shape = "{l_bar}{bar}| {remaining} left"
    # The work is uneven, so the time left goes by the mean pace, without smoothing.
    with tqdm(None, what, 1000, False, disable=None, bar_format=shape, smoothing=0) as bar:

        def show(share: float) -> None:
            bar.update(round(1000 * min(share, 1)) - bar.n)

        yield show


def learn_visibly(learner: Learner) -> Round | None:
    """Run a round with a progress bar."""
    with progress_bar("learning") as show:
        return learner.learn(show)


def describe(outcome: Round, profile: str) -> str:
    """How a round ended."""
    if outcome.version:
        lines = [f'Profile "{profile}" is now at version {outcome.version}: {outcome.reason}.']
    else:
        lines = [f'Profile "{profile}" is unchanged: {outcome.reason}.']
    lines += outcome.warnings()
    if outcome.misfits:
        lines.append(
            f"{outcome.misfits} of {outcome.utterances} transcripts did not fit their audio, "
            "and were not used."
        )
    if outcome.other_voices:
        lines.append(_left_out(outcome.other_voices, outcome.utterances))
    return "\n".join(lines)


def mention_guests(profile: Profile, after: int) -> None:
    """Say how much was not learnt of what came after the utterance with this ID."""
    new = [each for each in profile.utterances.all() if each.id > after]
    if guests := sum(each.guest for each in new):
        say(_left_out(guests, len(new)))


def _left_out(guests: int, utterances: int) -> str:
    return (
        f"{guests} of {utterances} utterances sounded like someone else, and were left out. "
        "If they are yours, correct one of them, or use --all-voices."
    )
