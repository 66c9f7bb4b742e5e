"""What is listened for at the moment, and the search for it in the audio."""

from collections.abc import Callable
from typing import NamedTuple

from ownvoice.audio.levels import levelled
from ownvoice.decoding.closed_set import ClosedSearch
from ownvoice.models.base import Model
from ownvoice.units import SAMPLE_RATE, Samples

SHORTEST_SAMPLES = SAMPLE_RATE // 5  # of audio that can say anything


class Expectation(NamedTuple):
    """What may be said now. The functions take a command's name."""

    holds: Callable[[str], bool]  # it is one, though it may have to say why it does nothing
    applies: Callable[[str], bool]  # it could do something
    is_likely: Callable[[str], bool]
    only_commands: bool = False
    highest: int = 0  # of the numbers that can be chosen
    letters_after: str = ""  # the command that has asked for letters, or LETTERS after some
    may_be_spelt: bool = False  # that word may be whole, so only plain letters go on with it
    is_mending: bool = False  # the last utterance was a command
    was_undone: bool = False  # these very words were written a moment ago, and taken back


def search_in(samples: Samples, model: Model) -> ClosedSearch | None:
    """Return a search of some speech among given texts, unless it is too short to judge."""
    can_judge = len(samples) >= SHORTEST_SAMPLES
    return model.closed_search(levelled(samples)) if can_judge else None
