"""A profile's second model. Its adapters lie in the same versions, and share their fate."""

import logging

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adaptable import Adaptable, adaptable
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model

_PREFIX = "partner:"
_log = logging.getLogger(__name__)


def first_adapters(stored: Adapters) -> Adapters:
    """Return those of a version's adapters that are for the profile's own model."""
    return {name: values for name, values in stored.items() if not name.startswith(_PREFIX)}


def second_adapters(stored: Adapters) -> Adapters:
    """Return those that are for its partner."""
    return {
        name.removeprefix(_PREFIX): values
        for name, values in stored.items()
        if name.startswith(_PREFIX)
    }


def joined(first: Adapters, second: Adapters) -> Adapters:
    """Return both models' adapters as a version holds them."""
    return first | {_PREFIX + name: values for name, values in second.items()}


def open_partner(name: str, first: Model) -> Adaptable | None:
    """Return a stock model in another's language, unless it cannot be opened."""
    try:
        return adaptable(open_model(name, language=first.language, threads=first.threads))
    except OwnvoiceError as error:
        _log.warning('warning: "%s" goes on without "%s": %s', first.manifest.model, name, error)
        return None
