"""The options of writing, and a recogniser that dictates by them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator

from ownvoice.models.base import Model
from ownvoice.recognition.dictation import Dictation
from ownvoice.recognition.pauses import Pauses
from ownvoice.recognition.recognizer import Recognizer
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Partial
from ownvoice.text.rules import Rules
from ownvoice.units import Samples
from ownvoice_tools.cli import options
from ownvoice_tools.desktop.outputs import Output


def add_writing_options(parser: ArgumentParser) -> None:
    """The options of the stage between recognition and output."""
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
    group.add_argument("--verbatim", action="store_true", help='keep "um" and "uh"')
    group.add_argument(
        "--no-commands", action="store_true", help='write "comma" and the others as words'
    )


def dictating(
    arguments: Namespace,
    source: Model | ProfileService,
    output: Output,
    *,
    partials: bool = False,
    held: Callable[[], bool] = bool,
) -> Recognizer:
    """Its finals are `Dictated`, and are for this output."""
    live = source if isinstance(source, ProfileService) else None
    dictation = dictation_for(arguments, source, output)
    pauses = live.pauses(arguments.pause) if live else Pauses(arguments.pause)
    return Recognizer(
        source, partials=partials, dictation=dictation, empty_finals=True, pauses=pauses, held=held
    )


def dictation_for(
    arguments: Namespace,
    source: Model | ProfileService,
    output: Output,
    *,
    takes_orders: bool = False,
) -> Dictation:
    """The stage that writes by the options."""
    live = source if isinstance(source, ProfileService) else None
    dictation = Dictation(
        Rules(not arguments.no_commands, arguments.verbatim, arguments.punctuation == "spoken"),
        replacements=lambda: live.personal.replacements if live else {},
        place=output.place,
        touched=output.touched,
        takes_orders=takes_orders,
    )
    dictation.prepare(source.model() if isinstance(source, ProfileService) else source)
    return dictation


def played(recognizer: Recognizer, recording: Iterable[Samples]) -> Iterator[Partial | Final]:
    """A recording in the place of the microphone."""
    for samples in recording:
        yield from recognizer.push(samples)
    yield from recognizer.flush()
