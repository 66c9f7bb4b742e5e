"""The check that a new version must pass before it is used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.models.adaptable import Adaptable
from ownvoice.units import Floats, Integers

# A rise counts once it passes the margin, which covers int8 rounding, by a standard error.
_HELD_OUT_MARGIN = 0.01
_RUINOUS_RISE = 0.4
_COST_OF_GAIN = 0.6
_FOREIGN = 4  # times the margin on the general clips, which are English, for another language


class Trial(NamedTuple):
    """An utterance to judge by."""

    features: Floats
    units: Integers
    language: str = ""  # by default, the model's


@dataclass(frozen=True)
class Judgement:
    """Whether a candidate may be used, and the figures behind that."""

    accepted: bool
    summary: str
    errors: Floats  # of the candidate, on each held-out utterance
    stock_errors: Floats


def expected_errors(model: Adaptable, trials: Sequence[Trial]) -> Floats:
    """Return each utterance's expected share of wrong positions, case and punctuation included.

    On a dozen utterances this is far steadier than word errors, and unlike the cross-entropy
    it is bounded, so that one wrong label cannot decide.
    """
    found = (_class_posteriors(model, trial) for trial in trials)
    return np.array([1 - p[np.arange(len(p)), right].mean() for p, right in found], np.float32)


def actual_errors(model: Adaptable, trials: Sequence[Trial]) -> Floats:
    """Return each utterance's share of positions whose unit is not the model's first choice.

    On clear speech, any training makes the model surer. That lowers the expected errors by so
    much that it would hide real ones.
    """
    return np.array([_wrong_share(model, trial) for trial in trials], np.float32)


def _wrong_share(model: Adaptable, trial: Trial, scores: Floats | None = None) -> float:
    posteriors, right = _class_posteriors(model, trial, scores)
    return float(np.mean(posteriors.argmax(1) != right))


def _class_posteriors(
    model: Adaptable, trial: Trial, scores: Floats | None = None
) -> tuple[Floats, Integers]:
    """[positions, classes], and the right class of each position. The `scores` may be known."""
    model = model.with_language(trial.language or model.language)
    posteriors = np.exp(
        model.log_posteriors(trial.features, trial.units) if scores is None else scores
    )
    classes = model.unit_classes()
    if classes is None:
        return posteriors, trial.units
    return posteriors @ classes, classes[trial.units].argmax(1)


def is_worse(before: Floats, after: Floats, margin: float) -> bool:
    """Whether paired errors have risen by more than a margin and their own noise.

    One ruined utterance is enough, though it would pass for noise.
    """
    rise = after - before
    noise = rise.std(ddof=1) / np.sqrt(len(rise)) if len(rise) > 1 else 0.1
    return not (rise.mean() <= margin + noise and rise.max() <= _RUINOUS_RISE)  # NaN is worse too


class Guard:
    """Compares with the best version and the stock model, so that small losses cannot add up."""

    def __init__(self, stock: Adaptable, general_margin: float) -> None:
        self._stock, self._general_margin = stock, general_margin
        self._general: list[Trial] = []
        errors = []
        english = stock.with_language("en") if "en" in stock.languages else None
        for path, text in general_speech()[1] if english else []:
            features = stock.features(read_file(path))
            if found := english and english.align(features, text, trusted=True):
                self._general.append(trial := Trial(features, found.units, "en"))
                errors.append(_wrong_share(stock, trial, found.log_posteriors))
        self._stock_general = np.array(errors, np.float32)
        self._known: dict[int, dict[int, float]] = {}  # errors by version, and by a trial's hash

    def errors_of(
        self, version: int, model: Callable[[], Adaptable], held_out: Sequence[Trial]
    ) -> Floats:
        """A stored version's errors. Its model is asked for only if a trial is new."""
        known = self._known.get(version, {})
        if new := [trial for trial in held_out if _key(trial) not in known]:
            known |= zip(map(_key, new), expected_errors(model(), new).tolist(), strict=True)
        errors = np.array([known[_key(trial)] for trial in held_out], np.float32)
        self.remember(version, held_out, errors)
        return errors

    def remember(self, version: int, held_out: Sequence[Trial], errors: Floats) -> None:
        """Keep a version's errors for the next round."""
        self._known[version] = dict(zip(map(_key, held_out), errors.tolist(), strict=True))

    def judge(self, candidate: Adaptable, held_out: Sequence[Trial], best: Floats) -> Judgement:
        """Accept a candidate that is worse than neither, given the `best` version's errors."""
        findings = []
        after = expected_errors(candidate, held_out)
        stock = self.errors_of(0, lambda: self._stock, held_out)
        for before, whose in ((best, ""), (stock, ", from the stock model's")) if held_out else ():
            findings.append(f"{_change(before, after)} held-out utterances{whose}")
            if any(is_worse(before[e], after[e], _HELD_OUT_MARGIN) for e in _by_language(held_out)):
                return Judgement(False, f"errors rose {findings[-1]}", after, stock)
        del findings[1:]
        if self._general:
            general = actual_errors(candidate, self._general)
            findings.append(f"{_change(self._stock_general, general)} general clips")
            # The more a version gives its owner, the more it may cost guests: they get stock.
            gain = max(0, float((stock - after).mean())) if held_out else 0
            margin = self._general_margin * (1 if self._stock.language == "en" else _FOREIGN)
            if is_worse(self._stock_general, general, margin + _COST_OF_GAIN * gain):
                return Judgement(False, f"errors rose {findings[-1]}", after, stock)
        summary = f"errors {', '.join(findings)}" if findings else "nothing to check against yet"
        return Judgement(True, summary, after, stock)


def _by_language(trials: Sequence[Trial]) -> list[list[int]]:
    """The indices of each language's trials: a gain in one must not hide a loss in another."""
    languages = {each.language for each in trials}
    return [[i for i, each in enumerate(trials) if each.language == name] for name in languages]


def _key(trial: Trial) -> int:
    return hash((trial.features.tobytes(), trial.units.tobytes()))


def _change(before: Floats, after: Floats) -> str:
    return f"{before.mean():.1%} -> {after.mean():.1%} on {len(after)}"
