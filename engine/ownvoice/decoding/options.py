"""What a profile, a request or dictation wants of the search, and the scorers that follow."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from ownvoice.decoding.ngrams import Ngrams
from ownvoice.decoding.phrases import Glossary, Surprise, TaughtWords
from ownvoice.decoding.protocols import Scorer, Tokenizer
from ownvoice.units import Samples

BEAM = 8

# Preparing a scorer is slow, and most options stay the same from one utterance to the next.
_glossary, _ngrams = lru_cache(8)(Glossary), lru_cache(3)(Ngrams)
_taught = lru_cache(4)(TaughtWords)


@dataclass(frozen=True)
class SearchOptions:
    """The options say which scorers apply, and how widely the search looks."""

    taught: tuple[str, ...] = ()  # rare words that corrections have taught
    glossary: tuple[str, ...] = ()  # names and phrases that the profile lists
    hints: tuple[str, ...] = ()  # further entries, for one request or stream
    texts: tuple[tuple[str, float], ...] = ()  # the person's, a sentence to a line, with weights
    beam: int = 1  # how many branches grow at once; 1 is the greedy search
    n_best: int = 1  # how many texts are wanted
    is_owner: Callable[[Samples], bool] | None = None  # other voices may get the stock model

    def scorers(self, tokenizer: Tokenizer, surprise: Surprise) -> list[Scorer]:
        """Return the scorers for a model. To add a scorer, add it here."""
        lists = (self.glossary, self.hints)
        scorers: list[Scorer] = [_glossary(each, tokenizer) for each in lists if each]
        if self.taught:
            scorers.append(_taught(self.taught, tokenizer).judged_by(surprise))
        if self.texts:
            scorers.append(_ngrams(self.texts, tokenizer))
        return scorers
