"""Asking whether to download the larger model that teaches where there are no transcripts."""

from ownvoice.errors import OwnvoiceError
from ownvoice.learning.teacher import missing_teacher
from ownvoice.models.base import Model
from ownvoice.models.loading import download
from ownvoice.recipe import Recipe
from ownvoice_tools.terminal import agrees, say


def offer_teacher(model: Model, recipe: Recipe) -> None:
    """Download it if the user says yes."""
    if not (larger := missing_teacher(model, recipe)):
        return
    offer = (
        f'The larger model "{larger.name}" could teach yours from speech that you do not '
        f"correct. It is a download of {larger.download_mb} MB."
    )
    try:
        if (answer := agrees(f"{offer} Download it?")) is None:
            say(f"{offer} In a terminal you are asked, and the page offers it too.")
        elif answer:
            download(larger)
    except OwnvoiceError as error:
        say(f"warning: learning goes on without it: {error}")
