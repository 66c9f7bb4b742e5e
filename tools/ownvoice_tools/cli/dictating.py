"""The options of writing, and a recogniser that dictates by them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial

from ownvoice.dictation.roles import Role
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.dictation.writing.rules import Rules
from ownvoice.models.base import Model
from ownvoice.recognition.service import ProfileService
from ownvoice_tools.cli import options
from ownvoice_tools.desktop.fields import open_fields
from ownvoice_tools.desktop.fields.editor import Sight
from ownvoice_tools.desktop.fields.focus import Focus
from ownvoice_tools.desktop.input.activity import Activity
from ownvoice_tools.desktop.input.controls import Controls
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.output.lines import Lines
from ownvoice_tools.desktop.output.typist import Typist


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


def add_typing_options(parser: ArgumentParser) -> None:
    """Add the options of those commands that type into windows."""
    group = parser.add_argument_group("other programs' fields")
    group.add_argument(
        "--read-field",
        action="store_true",
        default=None,  # the user has not been asked
        help="read the whole focused field, to fit text in and to edit any of it by voice",
    )
    programs = partial(group.add_argument, action="append", default=[], metavar="PROGRAM")
    programs("--leave-alone", help="read no text of a program with this in its name; repeatable")
    programs(
        "--type-anywhere",
        help="type into such a program even if it shows no text field; repeatable",
    )
    group.add_argument(
        "--erase-unseen",
        action="store_true",
        help="erase by voice even where neither the field nor a change of window can be seen",
    )


def open_typist(arguments: Namespace, controls: Controls) -> Typist:
    """Return what types into the focused window, by those options."""
    keyboard = open_keyboard()
    left_alone = arguments.leave_alone
    return Typist(
        keyboard,
        Activity(controls.held or controls.switch),
        lambda: controls.bar_typing,
        focus=Focus(keyboard, left_alone, arguments.type_anywhere),
        sight=Sight(open_fields(left_alone), keyboard) if arguments.read_field else None,
        erases_unseen=arguments.erase_unseen,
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
    stream = DictationStream(
        source,
        dictation,
        partials=partials,
        pause_s=arguments.pause,
        held=held,
        role=output.role if isinstance(output, Typist) else lambda: Role.LINES,
    )
    if live and output:
        live.on_replaced = stream.forget
    return stream
