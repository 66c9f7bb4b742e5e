"""A recogniser that dictates, as the writing options have it."""

from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator

from ownvoice.models.base import Model
from ownvoice.recognition.dictation import Dictation
from ownvoice.recognition.pauses import Pauses
from ownvoice.recognition.recognizer import Recognizer
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Partial
from ownvoice.units import Samples
from ownvoice_tools.cli import options
from ownvoice_tools.desktop.outputs import Output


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
    dictation = Dictation(
        options.rules_from(arguments),
        replacements=lambda: live.personal.replacements if live else {},
        place=output.place,
        touched=output.touched,
    )
    dictation.prepare(source.model() if isinstance(source, ProfileService) else source)
    pauses = live.pauses(arguments.pause) if live else Pauses(arguments.pause)
    return Recognizer(
        source, partials=partials, dictation=dictation, empty_finals=True, pauses=pauses, held=held
    )


def played(recognizer: Recognizer, recording: Iterable[Samples]) -> Iterator[Partial | Final]:
    """A recording in the place of the microphone."""
    for samples in recording:
        yield from recognizer.push(samples)
    yield from recognizer.flush()
