"""What a profile, a request or dictation wants of the search, and the scorers that follow."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from ownvoice.calibration import UNFITTED, Calibration
from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.ngrams import Ngrams, NgramScorer
from ownvoice.decoding.phrases import CommandPhrases, ListedPhrases, Surprise, TaughtWords, Terms
from ownvoice.decoding.protocols import Scorer, Tokenizer
from ownvoice.decoding.words import KnownWords, LoneWords, NoInsults
from ownvoice.text.words import bare
from ownvoice.units import Samples

BEAM = 8

# Preparing a scorer is slow, and most options stay the same from one utterance to the next.
_glossary = lru_cache(8)(ListedPhrases)
_commands = lru_cache(3)(CommandPhrases)
_ngrams = lru_cache(3)(Ngrams.of)
_taught = lru_cache(4)(TaughtWords)
_terms = lru_cache(3)(Terms)


@dataclass(frozen=True)
class SearchOptions:
    """The options say which scorers apply, and how widely the search looks."""

    taught: tuple[str, ...] = ()  # rare words that corrections have taught
    glossary: tuple[str, ...] = ()  # names and phrases that the profile lists
    terms: tuple[str, ...] = ()  # names and jargon that were found in the person's documents
    hints: tuple[str, ...] = ()  # further entries, for one request or stream
    commands: tuple[str, ...] = ()  # of dictation, which get a second look
    texts: tuple[tuple[str, float], ...] = ()  # the person's, a sentence to a line, with weights
    counts: Ngrams | None = None  # in the place of the texts, which a bundle does not hold
    beam: int = BEAM  # how many branches grow at once; 1 is the greedy search
    n_best: int = 1  # how many texts are wanted
    is_owner: Callable[[Samples], bool] | None = None  # other voices may get the stock model

    def scorers(
        self, tokenizer: Tokenizer, surprise: Surprise, calibration: Calibration = UNFITTED
    ) -> list[Scorer]:
        """Return the scorers for a model. To add a scorer, add it here."""
        lists = (self.glossary, self.hints)
        scorers: list[Scorer] = [_glossary(each, tokenizer, calibration) for each in lists if each]
        if self.commands:
            scorers.append(_commands(self.commands, tokenizer, calibration))
        if self.terms:
            scorers.append(_terms(self.terms, tokenizer, calibration))
        if self.taught:
            scorers.append(_taught(self.taught, tokenizer, calibration).judged_by(surprise))
        if self.beam == 1:  # the others only steer the beam
            return scorers
        ngrams = self.ngrams(tokenizer)
        listed = (*lists, self.commands, self.terms, self.taught)
        own = _own_words(listed, ngrams.words if ngrams else frozenset())
        if frequencies := frequencies_of(tokenizer.language):
            scorers.append(KnownWords(tokenizer, own, frequencies, calibration.beam))
            if calibration.beam.lone_cost_per_zipf:
                scorers.append(LoneWords(tokenizer, own, frequencies, calibration.beam))
        scorers.append(NoInsults(tokenizer, own))
        if ngrams:
            scorers.append(NgramScorer(ngrams, tokenizer, calibration.beam))
        return scorers

    def ngrams(self, tokenizer: Tokenizer) -> Ngrams | None:
        """Return the person's language model, if there is one."""
        return _ngrams(self.texts, tokenizer) if self.texts else self.counts


@lru_cache(4)
def _own_words(lists: tuple[tuple[str, ...], ...], others: frozenset[str]) -> frozenset[str]:
    return others.union(bare(word) for each in lists for entry in each for word in entry.split())
