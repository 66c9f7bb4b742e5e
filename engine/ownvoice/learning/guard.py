"""The check that a new version must pass before it is used."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.models.base import Model
from ownvoice.units import Floats, Integers

# A rise counts once it passes the margin, which covers int8 rounding, by a standard error.
_HELD_OUT_MARGIN = 0.01
_RUINOUS_RISE = 0.4

Trial = tuple[Floats, Integers]  # an utterance's features, and the unit of each position


@dataclass(frozen=True)
class Verdict:
    """Whether a candidate may be used, and the figures behind that."""

    accepted: bool
    summary: str
    errors: float | None = None  # of an accepted candidate, on the held-out utterances
    stock_errors: float | None = None


def expected_errors(model: Model, trials: Sequence[Trial]) -> Floats:
    """Each utterance's expected share of wrong positions, case and punctuation included.

    On a dozen utterances this is far steadier than word errors, and unlike the cross-entropy
    it is bounded, so that one wrong label cannot decide.
    """
    found = (_class_posteriors(model, trial) for trial in trials)
    return np.array([1 - p[np.arange(len(p)), right].mean() for p, right in found], np.float32)


def actual_errors(model: Model, trials: Sequence[Trial]) -> Floats:
    """Each utterance's share of positions whose unit is not the model's first choice.

    On clear speech, any training makes the model surer. That lowers the expected errors by so
    much that it would hide real ones.
    """
    found = (_class_posteriors(model, trial) for trial in trials)
    return np.array([np.mean(p.argmax(1) != right) for p, right in found], np.float32)


def _class_posteriors(model: Model, trial: Trial) -> tuple[Floats, Integers]:
    """[positions, classes], and the right class of each position."""
    posteriors, classes = np.exp(model.log_posteriors(*trial)), model.unit_classes()
    if classes is None:
        return posteriors, trial[1]
    return posteriors @ classes, classes[trial[1]].argmax(1)


def is_worse(before: Floats, after: Floats, margin: float) -> bool:
    """Whether paired errors have risen by more than a margin and their own noise.

    One ruined utterance is enough, though it would pass for noise.
    """
    rise = after - before
    noise = rise.std(ddof=1) / np.sqrt(len(rise)) if len(rise) > 1 else 0.1
    return not (rise.mean() <= margin + noise and rise.max() <= _RUINOUS_RISE)  # NaN is worse too


class Guard:
    """Compares with the version in use on the user's speech, and with stock on general speech."""

    def __init__(self, stock: Model, general_margin: float) -> None:
        self._stock, self._general_margin = stock, general_margin
        self._general: list[Trial] = []
        for path, text in general_speech()[1] if stock.language == "en" else []:
            features = stock.features(read_file(path))
            if found := stock.align(features, text, trusted=True):
                self._general.append((features, found.units))
        self._stock_general = actual_errors(stock, self._general)
        self._stock_held_out: dict[int, float] = {}  # by a hash of the trial

    def judge(self, candidate: Model, held_out: Sequence[Trial], before: Floats) -> Verdict:
        """Accept a candidate that is worse on neither. `before` are the held-out errors in use."""
        findings, means = [], []
        for what, errors, margin, trials, earlier in (
            ("held-out utterances", expected_errors, _HELD_OUT_MARGIN, held_out, before),
            (
                "general clips",
                actual_errors,
                self._general_margin,
                self._general,
                self._stock_general,
            ),
        ):
            if trials:
                after = errors(candidate, trials)
                means.append(round(float(after.mean()), 4))
                findings.append(
                    f"{earlier.mean():.1%} -> {after.mean():.1%} on {len(trials)} {what}"
                )
                if is_worse(earlier, after, margin):
                    return Verdict(False, f"errors rose {findings[-1]}")
        if not findings:
            return Verdict(True, "nothing to check against yet")
        summary = f"errors {', '.join(findings)}"
        if not held_out:
            return Verdict(True, summary)
        return Verdict(True, summary, means[0], self._stock_mean(held_out))

    def _stock_mean(self, held_out: Sequence[Trial]) -> float:
        """Where the user would be without learning. Each utterance is measured once."""
        known, self._stock_held_out = self._stock_held_out, {}
        for trial in held_out:
            key = hash((trial[0].tobytes(), trial[1].tobytes()))
            if key not in known:
                known[key] = float(expected_errors(self._stock, [trial])[0])
            self._stock_held_out[key] = known[key]
        return round(float(np.mean([*self._stock_held_out.values()])), 4)
