"""Opening a model of any kind by its name."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Unpack

from ownvoice import machine
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model, ModelOptions
from ownvoice.models.compact import stock as compact
from ownvoice.models.whisper import choice
from ownvoice.models.whisper import stock as whisper
from ownvoice.text.languages import language_code, system_language

# Each opens a name, or returns None if that is not of its kind. Without a name, the options decide.
KINDS: list[Callable[[str | Path | None, ModelOptions], Model | None]] = [
    compact.open_kind,
    whisper.open_kind,  # it takes whatever is left
]
AUTO = choice.AUTO
STOCK_NAMES = tuple(whisper.REVISIONS)  # those that can supervise any other
_log = logging.getLogger(__name__)


def open_model(model: str | Path | None = None, **options: Unpack[ModelOptions]) -> Model:
    """Open a stock model, a folder of weights or an exported bundle."""
    if (threads := options.get("threads")) is None:
        options["threads"] = machine.live_threads()
    elif threads < 1:
        raise OwnvoiceError(f"{threads} threads cannot do any work. Give 1 or more.")
    found = next(filter(None, (kind(model, options) for kind in KINDS)))
    beam = options.get("beam")
    return found.with_options(replace(found.options, beam=beam)) if beam else found


class Larger(NamedTuple):
    """A stock model that can teach a smaller one."""

    name: str
    download_mb: int
    is_here: bool


def larger_model(model: Model) -> Larger | None:
    """Return the next larger model, if there is one that this machine can run."""
    if not (size := choice.next_size(model.manifest.model)):
        return None
    return Larger(size.name, size.download_mb, whisper.is_downloaded(size.name))


def download(larger: Larger) -> None:
    """Fetch a larger model's weights. Its graphs are built at its first use."""
    whisper.checkpoint_folder(larger.name)


def in_system_language(model: Model) -> Model:
    """Set the system's language, if the model has it and was not made for another."""
    tag = system_language()
    if model.language != "en" or language_code(tag) not in model.languages:
        return model
    if language_code(tag) != "en":
        _log.info('Listening for "%s", as the system does. --language chooses another.', tag)
    return model.with_language(tag)
