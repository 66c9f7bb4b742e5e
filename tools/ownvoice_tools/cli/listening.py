"""The model that hears a list of recordings before its profile has been made or changed."""

from argparse import Namespace

from ownvoice.models.base import Model
from ownvoice.models.loading import in_system_language
from ownvoice.profiles.profile import Profile
from ownvoice_tools.cli import options


def listening_model(arguments: Namespace, *, is_new: bool = False) -> Model:
    """Return the profile's model; or for a new profile, the one that it will start with."""
    if not is_new and Profile(arguments.profile).exists():
        return options.model_from(arguments)
    stock = options.stock_from(arguments)
    return stock if arguments.language else in_system_language(stock)
