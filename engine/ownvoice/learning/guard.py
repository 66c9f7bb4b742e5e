"""The check that a new version must pass before it is used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.transcripts import text_scores
from ownvoice.units import Cepstra, Floats

# A rise counts once it passes the margin, which covers int8 rounding, by a standard error.
_HELD_OUT_MARGIN = 0.01
_GENERAL_MARGIN = 0.015

Judged = TypeVar("Judged")
Trial = tuple[Cepstra, Sequence[int]]  # an utterance and its tokens


@dataclass(frozen=True)
class Verdict:
    """Whether a candidate may be used, and the figures behind that."""

    accepted: bool
    summary: str
    errors: float | None = None  # of an accepted candidate, on the held-out utterances
    stock_errors: float | None = None


def expected_errors(model: Whisper, trials: Sequence[Trial]) -> Floats:
    """Each utterance's expected share of wrong tokens, case and punctuation included.

    On a dozen utterances this is far steadier than word errors, and unlike the cross-entropy
    it is bounded, so that one wrong label cannot decide.
    """
    shares = [
        1 - np.exp(text_scores(model, model.encode(c), tokens)).mean() for c, tokens in trials
    ]
    return np.array(shares, np.float32)


def actual_errors(model: Whisper, trials: Sequence[Trial]) -> Floats:
    """Each utterance's share of tokens that are not the model's first choice.

    On clear speech, any training makes the model surer. That lowers the expected errors by so
    much that it would hide real ones.
    """
    shares = [
        np.mean(model.scores(model.encode(c), tokens).argmax(1) != [*tokens, model.tokens.end])
        for c, tokens in trials
    ]
    return np.array(shares, np.float32)


def is_worse(before: Floats, after: Floats, margin: float) -> bool:
    """Whether paired errors have risen by more than a margin and their own noise."""
    rise = after - before
    noise = rise.std(ddof=1) / np.sqrt(len(rise)) if len(rise) > 1 else 0.1
    return not rise.mean() <= margin + noise  # in this form, NaN is worse too


@dataclass(frozen=True)
class Measure(Generic[Judged]):
    """Each utterance's errors under a model, and by how much their mean may rise."""

    errors: Callable[[Judged, Sequence[Trial]], Floats]
    margin: float = _HELD_OUT_MARGIN


class Guard(Generic[Judged]):
    """Compares with the version in use on the user's speech, and with stock on general speech."""

    def __init__(
        self,
        stock: Judged,
        general: Sequence[Trial],
        on_held_out: Measure[Judged],
        on_general: Measure[Judged],
        name: str,
    ) -> None:
        """`name` says what the measures count."""
        self._general, self._name = general, name
        self._on_held_out, self._on_general = on_held_out, on_general
        self._stock = stock
        self._stock_held_out: dict[int, float] = {}  # by a hash of the trial
        self._stock_errors = on_general.errors(stock, general)

    def judge(self, candidate: Judged, current: Judged, held_out: Sequence[Trial]) -> Verdict:
        """Accept a candidate that is worse on neither."""
        findings, means = [], []
        own = self._on_held_out.errors(current, held_out)
        for what, measure, trials, before in (
            ("held-out utterances", self._on_held_out, held_out, own),
            ("general clips", self._on_general, self._general, self._stock_errors),
        ):
            if trials:
                after = measure.errors(candidate, trials)
                means.append(round(float(after.mean()), 4))
                findings.append(
                    f"{before.mean():.1%} -> {after.mean():.1%} on {len(trials)} {what}"
                )
                if is_worse(before, after, measure.margin):
                    return Verdict(False, f"{self._name} rose {findings[-1]}")
        if not findings:
            return Verdict(True, "nothing to check against yet")
        summary = f"{self._name} {', '.join(findings)}"
        if not held_out:
            return Verdict(True, summary)
        return Verdict(True, summary, means[0], self._stock_mean(held_out))

    def _stock_mean(self, held_out: Sequence[Trial]) -> float:
        """Where the user would be without learning. Each utterance is measured once."""
        known, self._stock_held_out = self._stock_held_out, {}
        for trial in held_out:
            key = hash((trial[0].tobytes(), *trial[1]))
            if key not in known:
                known[key] = float(self._on_held_out.errors(self._stock, [trial])[0])
            self._stock_held_out[key] = known[key]
        return round(float(np.mean([*self._stock_held_out.values()])), 4)


def whisper_guard(stock: Whisper) -> Guard[Whisper]:
    """A guard that counts wrong tokens. Its general clips are English."""
    general = [
        (cepstra_of(read_file(path), stock.frontend), stock.tokens.encode(text))
        for path, text in (general_speech()[1] if stock.language == "en" else [])
    ]
    on_general = Measure(actual_errors, _GENERAL_MARGIN)
    return Guard(stock, general, Measure(expected_errors), on_general, "token errors")
