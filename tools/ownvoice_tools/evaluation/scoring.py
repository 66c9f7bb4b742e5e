"""Word errors, with confidence intervals and confusions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ownvoice.errors import OwnvoiceError
from ownvoice.text.words import differences, normalized, word_errors

RESAMPLES = 2000


@dataclass(frozen=True)
class Score:
    """Errors and reference words, utterance by utterance."""

    errors: list[int]
    words: list[int]

    @classmethod
    def of(
        cls, references: Sequence[str], hypotheses: Sequence[str], language: str = "en"
    ) -> "Score":
        """Compare after Whisper's text normaliser on both sides."""
        words = [len(normalized(text, language)) for text in references]
        if not sum(words):
            raise OwnvoiceError('there are no transcripts to compare with. Add a column "text".')
        pairs = zip(references, hypotheses, strict=True)
        return cls([word_errors(*pair, language) for pair in pairs], words)

    @property
    def percent(self) -> float:
        """The word error rate."""
        return 100 * sum(self.errors) / sum(self.words)

    def resampled(self, seed: int = 0) -> NDArray[np.float64]:
        """The rate in bootstrap resamples of the utterances. One seed pairs two scores' draws."""
        rng = np.random.default_rng(seed)
        counts = np.array([self.errors, self.words])
        size = len(self.words)
        totals = np.array(
            [counts[:, rng.integers(size, size=size)].sum(1) for _ in range(RESAMPLES)]
        )
        rates: NDArray[np.float64] = 100 * totals[:, 0] / np.maximum(totals[:, 1], 1)
        return rates

    def __str__(self) -> str:
        spread = f"95 % interval {interval(self.resampled())}; " if len(self.words) > 1 else ""
        return (
            f"{self.percent:.1f} % ({spread}{sum(self.errors)} errors in {sum(self.words)} words)"
        )


def interval(resampled: NDArray[np.float64], digits: int = 1) -> str:
    """The middle 95 %."""
    low, high = np.percentile(resampled, [2.5, 97.5])
    return f"{low:.{digits}f} to {high:.{digits}f}"


def confusions(
    references: Sequence[str], hypotheses: Sequence[str], language: str = "en"
) -> Counter[tuple[str, str]]:
    """How often each (said, recognised) pair of differing words occurs. Either may be empty."""
    counts: Counter[tuple[str, str]] = Counter()
    for reference, hypothesis in zip(references, hypotheses, strict=True):
        said, heard = normalized(reference, language), normalized(hypothesis, language)
        for ours, theirs in differences(said, heard):
            if len(said[ours]) == len(heard[theirs]):
                counts.update(zip(said[ours], heard[theirs], strict=True))
            else:
                counts[" ".join(said[ours]), " ".join(heard[theirs])] += 1
    return counts
