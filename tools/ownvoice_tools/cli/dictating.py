"""The options of writing, and a recogniser that dictates by them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.dictation.writing.rules import Rules
from ownvoice.models.base import Model
from ownvoice.recognition.service import ProfileService
from ownvoice_tools.cli import options
from ownvoice_tools.desktop.fields import password_check
from ownvoice_tools.desktop.output.typist import Lines, Typist


def add_writing_options(parser: ArgumentParser) -> None:
    """Add the options of writing."""
    group = parser.add_argument_group("writing")
    group.add_argument(
        "--pause",
        type=options.pause,
        metavar="SECONDS",
        help="the silence that ends an utterance (default: 0.8, or what the profile has learnt)",
    )
    group.add_argument(
        "--punctuation",
        choices=["auto", "spoken"],
        default="auto",
        help="spoken: write only the marks that you say (default: auto)",
    )
    group.add_argument(
        "--verbatim", action="store_true", help='keep "um", stammers and self-corrections'
    )
    group.add_argument(
        "--no-commands", action="store_true", help='write "comma" and the others as words'
    )


def add_erasing_option(parser: ArgumentParser) -> None:
    """Add the option of those commands that type into windows."""
    parser.add_argument(
        "--erase-unseen",
        action="store_true",
        help="erase by voice even where neither the field nor a change of window can be seen",
    )


def dictating(
    arguments: Namespace,
    source: Model | ProfileService,
    output: Typist | Lines | None = None,
    *,
    partials: bool = False,
    held: Callable[[], bool] = lambda: False,
    on_desktop: bool = False,
) -> DictationStream:
    """Return a stream whose edits are for this output, or else for a `Page`."""
    live = source if isinstance(source, ProfileService) else None
    dictation = Dictation(
        Rules(not arguments.no_commands, arguments.verbatim, arguments.punctuation == "spoken"),
        replacements=lambda: live.personal.replacements if live else {},
        place=output.place if isinstance(output, Typist) else lambda: None,
        touched=output.touched if output else lambda: None,
        read=output.read if isinstance(output, Typist) else lambda _: None,
        has_keyboard=isinstance(output, Typist),
        on_desktop=on_desktop,
    )
    in_password = password_check() if isinstance(output, Typist) else lambda: False
    return DictationStream(
        source,
        dictation,
        partials=partials,
        pause_s=arguments.pause,
        held=held,
        in_password=in_password,
    )
