"""The `ownvoice` command."""

import io
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from pathlib import Path

from ownvoice_tools.cli.parser import Parser
from ownvoice_tools.terminal import printable, say

_COMMANDS = {
    "dictating": "dictate desktop toggle correct review enroll glossary sounds serve",
    "recordings": "transcribe adapt score",
    "what is stored": "profile session forget export",
    "setting up": "setup demo devices doctor completion",
}
_ADVANCED_COMMANDS = {"experiments": "replay train bench"}
_ELSEWHERE = {"bench": "ownvoice_benchmarks.command"}


class _Saying(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    # NumPy's products are small, and its idle threads would spin. So this precedes its import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # Windows has started it without a console
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    warnings.filterwarnings("ignore", category=SyntaxWarning, module=".*whisper_normalizer")
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    log = logging.getLogger("ownvoice")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [_Saying()], False
    try:
        with _ending_in_order():
            return _run(argv)
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as after `| head`; the interpreter's last flush must not fail too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


@contextmanager
def _ending_in_order() -> Iterator[None]:
    """Let SIGTERM and SIGHUP unwind a command, so that it erases what must not outlast it."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    taken = [each for each in numbers if is_main and signal.getsignal(each) == signal.SIG_DFL]

    def end(number: int, _: object) -> None:
        for each in taken:  # a terminal that closes sends two
            signal.signal(each, signal.SIG_IGN)
        raise SystemExit(128 + number)

    for each in taken:
        signal.signal(each, end)
    try:
        yield
    finally:
        for each in taken:
            signal.signal(each, signal.SIG_DFL)


def build_parser(commands_wanted: Sequence[str] = ()) -> Parser:
    """The parser of some commands, by default of all."""
    parser = Parser(
        prog="ownvoice",
        usage="ownvoice [--no-settings] COMMAND ...",
        description="Offline dictation that keeps learning your voice.",
    )
    parser.add_argument("--version", action="store_true", help="show the version")
    parser.add_argument("--no-settings", action="store_true", help="ignore the settings file")
    commands = parser.add_subparsers(prog="ownvoice", metavar="COMMAND")
    for name in commands_wanted or " ".join((_COMMANDS | _ADVANCED_COMMANDS).values()).split():
        module = import_module(_ELSEWHERE.get(name, f"ownvoice_tools.cli.commands.{name}"))
        summary = (module.__doc__ or "").split("\n")[0]
        command = commands.add_parser(name, help=summary, description=module.__doc__)
        command.set_defaults(run=module.run, command=name)
        module.register(command)
    parser.topics, parser.advanced_topics = _COMMANDS, _ADVANCED_COMMANDS
    return parser


def _dispatch(argv: Sequence[str]) -> int:
    from ownvoice_tools.cli.settings import apply_settings

    if argv == ["correct"]:  # a key press must not wait for the others' imports
        from ownvoice_tools.desktop.running import ask_for_window

        ask_for_window()
        return 0
    if argv[:1] == ["toggle"]:  # nor this one
        parser = build_parser(argv[:1])
    else:
        from ownvoice_tools.desktop.ui.tray import failure_shown

        parser = build_parser()
        if argv[:1] != ["--no-settings"]:
            with failure_shown() if argv[:1] == ["desktop"] else nullcontext():
                apply_settings(parser)
    arguments = parser.parse_args(argv)
    if arguments.version:
        from importlib.metadata import version

        print(f"ownvoice {version('ownvoice')}")
    elif "run" not in arguments:
        parser.print_help(sys.stderr)
        return 2
    else:
        arguments.run(arguments)
    return 0


def _run(argv: Sequence[str] | None) -> int:
    from ownvoice.errors import OwnvoiceError

    try:
        return _dispatch([*(sys.argv[1:] if argv is None else argv)])
    except OwnvoiceError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        raise
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        print(
            f"error: {error.strerror or error}{printable(place)}. Check the path, its "
            "permissions and the free disk space. OWNVOICE_HOME moves ownvoice's own folder.",
            file=sys.stderr,
        )
        return 1
