"""Opening a model on another processor than the CPU, where that works."""

import logging
from collections.abc import Callable
from typing import TypeVar

from ownvoice.graph.runtime import CPU, ProviderError, installed_provider
from ownvoice.models.base import Model

M = TypeVar("M", bound=Model)
_log = logging.getLogger(__name__)


def on_provider(
    provider: str | None, opener: Callable[[str], M], try_out: Callable[[M], object]
) -> M | None:
    """Return the float model that `opener` puts on a provider; None if the CPU is to run it.

    Some providers fail only when they run, so `try_out` must run the graphs.
    """
    try:
        installed = installed_provider(provider) if provider else CPU
        if installed == CPU:
            return None
        model = opener(installed)
        if model.manifest.precision != "float":
            raise ProviderError(f"{provider} needs a bundle exported with --precision float.")
        try_out(model)
        return model
    except ProviderError as error:
        _log.warning("warning: %s The CPU is used.", error)
        return None
