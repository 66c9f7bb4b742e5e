"""The offers of a better model and of a second one, each of which is made once in a place."""

from contextlib import suppress
from typing import Literal

from ownvoice.learning.teacher import missing_teacher
from ownvoice.models.loading import Larger, successor
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.moves import Move
from ownvoice.profiles.profile import Profile

Place = Literal["terminal", "desktop", "page", "desktop-teacher"]
_ANSWERED = "answered"


def open_offer(personal: AdaptedModel, place: Place) -> Larger | None:
    """Return the model to offer, unless that was done in this place or is answered in any."""
    move = Move(personal.profile)
    if {place, _ANSWERED} & _notes(personal.profile) or move.copy.exists() or not personal.adapts:
        return None
    return successor(personal.stock)


def untold_teacher(personal: AdaptedModel) -> Larger | None:
    """Return the teacher to tell of on the desktop, once the profile has begun to learn."""
    profile = personal.profile
    if "desktop-teacher" in _notes(profile) or not profile.versions.current().number:
        return None
    return missing_teacher(personal.stock, profile.recipe())


def worded(offer: Larger) -> str:
    """Return what a user needs to know to answer."""
    cost = "is on this machine" if offer.is_here else f"is a download of {offer.download_mb:,} MB"
    return (
        f'The model "{offer.name}" makes fewer errors for most voices, and {cost}. Your profile '
        "can learn your speech again for it, and switches only if it is no worse on your sentences."
    )


def note_offer(profile: Profile, place: Place | None = None) -> None:
    """Note that the offer was made in a place, or without one, that the user has answered it."""
    notes = _notes(profile) | {place or _ANSWERED}
    with suppress(OSError):  # then it is made again
        Move(profile).offered.write_text(" ".join(sorted(notes)), "ascii")


def _notes(profile: Profile) -> set[str]:
    with suppress(OSError, ValueError):
        return set(Move(profile).offered.read_text("ascii").split())
    return set()
