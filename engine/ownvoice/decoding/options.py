"""What a profile, a request or dictation wants of the search."""

from collections.abc import Callable
from dataclasses import dataclass

from ownvoice.units import Samples


@dataclass(frozen=True)
class SearchOptions:
    """The options say which scorers apply, and how widely the search looks."""

    taught: tuple[str, ...] = ()  # rare words that corrections have taught
    glossary: tuple[str, ...] = ()  # names and phrases that the profile lists
    hints: tuple[str, ...] = ()  # further entries, for one request or stream
    texts: tuple[tuple[str, float], ...] = ()  # the person's, a sentence to a line, with weights
    beam: int = 1  # how many texts grow at once; 1 is the greedy search
    n_best: int = 1  # how many texts are wanted
    is_owner: Callable[[Samples], bool] | None = None  # other voices may get the stock model
