"""Asking whether to download the second model."""

from ownvoice.errors import OwnvoiceError
from ownvoice.learning.teacher import missing_teacher, teacher_offer
from ownvoice.models.base import Model
from ownvoice.models.loading import download
from ownvoice.recipe import Recipe
from ownvoice_tools.terminal import agrees, say


def offer_teacher(model: Model, recipe: Recipe, *, only_partner: bool = False) -> None:
    """Download it if the user says yes. Where all speech has a text, only a partner is of use."""
    teacher = missing_teacher(model, recipe)
    if not teacher or (only_partner and not teacher.is_partner):
        return
    offer = teacher_offer(teacher)
    try:
        answer = agrees(f"{offer} Download it?")
        if answer is None:
            say(f"{offer} In a terminal you are asked, and the page offers it too.")
        elif answer:
            download(teacher)
    except OwnvoiceError as error:
        say(f"warning: learning goes on without it: {error}")
