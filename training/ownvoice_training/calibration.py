"""Fits a family's `Calibration`, and prints it as source for that family's folder.

python -m ownvoice_training.calibration MODEL [LIST] [--recordings 60]

LIST is a manifest of English sentences that the model finds hard, such as `train/learners.tsv` of
the benchmarks' speech. Without it, the package's synthetic clips pass a simulated poor channel.

Fitted on the model's own scores:
- `fit.chance_gain`, `fit.likely_gain` and `fit.start_gain`, on true transcripts and on others';
- `edits.exchanged`, `edits.added` and `edits.dropped`, on its errors and on rewordings;
- `joining.end`, on the synthetic clips, cut within a sentence and joined between two.

The other margins by the audio are Whisper's times one scale: how many nats this model puts between
two readings of a word, beside Whisper base on the same recordings. These are the bonuses and
priorities of `glossary` and `taught`, `beam`, `commands`, `fit.contradicted`,
`fit.apostrophe_lead` and the distance from `joining.end` to `joining.end_of_one_word`.

The rest stays as it is: `votes`, `joining.language_weight`, all probabilities and shares, and
`language`, which belongs to the language model. A family without one has `WORD_LISTS` there.
"""

import argparse
import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.audio.levels import levelled
from ownvoice.calibration import WHISPER, WORD_LISTS, Calibration, ChangeWeights, EditWeights
from ownvoice.dictation.sentences.joining import odds_of_end
from ownvoice.learning.edits import ChangeEvidence, evidence_for
from ownvoice.models.loading import open_model
from ownvoice.models.tokens.model import TokenModel
from ownvoice.models.tokens.scoring import PrefixScorer
from ownvoice.recognition.passes import Passes
from ownvoice.text.style import restyled
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.rewordings import rewordings
from ownvoice_benchmarks.synthesis import poor_channel
from ownvoice_tools.datasets import read_manifest

_REFERENCE = "base"
_JOINED_CLIPS = 16
_TAIL = 3  # % of the true transcripts, and of the others, that may lie beyond the gap between them
_CHANCE_PLACE = -0.15  # in that gap, from 0 to 1, as Whisper's thresholds stand in its own
_LIKELY_PLACE = 0.4
_START_WORDS = 3
_SCALES = (0.5, 3.0)  # at least and at most
_PULL = (
    2.0  # of Whisper's weights on a regression: so many examples, so that few cannot lead it far
)

T = TypeVar("T")
Recordings = Sequence[tuple[Samples, str]]


@dataclass
class Contrast:
    """A measure of cases that a threshold should let pass, and of cases that it should not."""

    right: list[float] = field(default_factory=list)
    wrong: list[float] = field(default_factory=list)

    def passed(self, threshold: float) -> str:
        """Say how many of each lie above a threshold."""
        right, wrong = (sum(v > threshold for v in each) for each in (self.right, self.wrong))
        return f"{right} of {len(self.right)} right and {wrong} of {len(self.wrong)} wrong pass"

    def best_threshold(self) -> float:
        """Return the middle of the thresholds that make the fewest errors."""
        middles = [(a + b) / 2 for a, b in pairwise(sorted(self.right + self.wrong))]
        errors = [
            np.mean(np.less(self.right, each)) + np.mean(np.greater(self.wrong, each))
            for each in middles
        ]
        return float(np.median(np.array(middles)[np.isclose(errors, min(errors))]))


class Probes(NamedTuple):
    """What a model makes of recordings with their true texts, and with wrong ones."""

    gains: Contrast
    start_gains: Contrast
    fixes: list[ChangeEvidence]
    rewordings: list[ChangeEvidence]

    def sharpness(self) -> float:
        """Return the typical nats between the words that were heard and other words."""
        leads = (
            [abs(each.lead) for each in changes if each.kind == "exchanged"]
            for changes in (self.fixes, self.rewordings)
        )
        medians = [np.median(each) for each in leads if each]
        return float(np.exp(np.log(medians).mean()))


def probed(model: TokenModel[Any], recordings: Recordings) -> Probes:
    """Encode each recording once, and score several texts against it."""
    probes = Probes(Contrast(), Contrast(), [], [])
    rng = random.Random(0)
    texts = [text for _, text in recordings]
    words = " ".join(texts).split()
    for (samples, text), other in zip(recordings, [*texts[1:], texts[0]], strict=True):
        _probe(model, levelled(samples), (text, other), words, rng, probes)
    return probes


def _probe(
    model: TokenModel[Any],
    samples: Samples,
    texts: tuple[str, str],
    words: Sequence[str],
    rng: random.Random,
    probes: Probes,
) -> None:
    network = model.network
    tokenizer = network.tokens
    encoded = network.encode(network.features(samples))
    heard = tokenizer.decode(network.greedy(encoded).tokens)
    by_audio = PrefixScorer(tokenizer, lambda: network.judge(encoded))
    said, other = (restyled(each, lambda: heard, tokenizer.is_name) for each in texts)
    for text, side in ((said, "right"), (other, "wrong")):
        tokens = tokenizer.encode(text)
        gains = network.text_scores(encoded, tokens) - network.language_scores(tokens)
        getattr(probes.gains, side).append(float(gains.mean()))
        start = " ".join(text.split()[:_START_WORDS])
        getattr(probes.start_gains, side).append(by_audio(start) - model.language_model()(start))
    if not heard:
        return
    probes.fixes.extend(evidence_for(model, by_audio, heard, said))
    for _, reworded in rewordings(heard, said, "en", words, rng):
        probes.rewordings.extend(evidence_for(model, by_audio, heard, reworded))


def sentence_ends(model: TokenModel[Any], sentences: Sequence[Samples]) -> Contrast:
    """Cut each sentence between two words. Its halves run on, and the next sentence does not."""
    ends = Contrast()
    halves = [pair for samples in sentences for pair in _halves(model, samples)]
    for first, second in halves:
        ends.wrong.append(odds_of_end(model, first, second))
    for (_, last), (first, _) in pairwise(halves):
        ends.right.append(odds_of_end(model, last, first))
    return ends


def _halves(model: TokenModel[Any], samples: Samples) -> Iterator[tuple[Utterance, Utterance]]:
    words = model.listener()(samples).words
    if len(words) < 4:
        return
    before, after = words[len(words) // 2 - 1 :][:2]
    cut = round((before.end + after.start) / 2 * SAMPLE_RATE)
    first = Passes(model, 0).recognized(Utterance(samples[:cut]))
    second = Passes(model, 0).recognized(Utterance(samples[cut:]))
    if first.final.words and second.final.words:
        yield first, second


def edit_weights(probes: Probes, scale: float) -> EditWeights:
    """Fit each kind of change by a logistic regression, in which both classes weigh the same."""
    weights = WHISPER.edits
    for kind in ("exchanged", "added", "dropped"):
        whispers = getattr(weights, kind)
        prior = np.array([whispers.per_lead / scale, whispers.bias])
        fixes = [each for each in probes.fixes if each.kind == kind]
        others = [each for each in probes.rewordings if each.kind == kind]
        fitted = prior
        if fixes and others:
            without = _with(weights, kind, ChangeWeights(0, 0))
            fitted = _regression(fixes, others, without, prior)
        weights = _with(weights, kind, ChangeWeights(*map(float, fitted)))
    return weights


def _with(weights: EditWeights, kind: str, own: Any) -> EditWeights:
    return replace(weights, **{kind: own})


def _regression(
    fixes: Sequence[ChangeEvidence],
    others: Sequence[ChangeEvidence],
    without: EditWeights,
    prior: Any,
) -> Any:
    """Return the weight of the lead and the bias, with the least loss on a grid round a prior."""
    slopes = prior[0] * 2 ** np.linspace(-2, 2, 33)[:, None, None]
    biases = prior[1] + np.linspace(-8, 8, 81)[None, :, None]
    count = min(len(fixes), len(others))
    loss = _PULL * (np.log(slopes / prior[0]) ** 2 + ((biases - prior[1]) / 4) ** 2)[..., 0]
    for changes, sign in ((fixes, 1), (others, -1)):
        leads = np.array([each.lead for each in changes])
        rest = np.array([each.odds(without) for each in changes])
        loss += count * np.logaddexp(0, -sign * (slopes * leads + biases + rest)).mean(2)
    slope, bias = np.unravel_index(loss.argmin(), loss.shape)
    return slopes[slope, 0, 0], biases[0, bias, 0]


def _scaled(group: T, scale: float, kept: Sequence[str] = ()) -> T:
    names = [each.name for each in fields(group) if each.name not in kept]  # type: ignore[arg-type]
    return replace(group, **{name: scale * getattr(group, name) for name in names})  # type: ignore[type-var]


def fitted(start: Calibration, probes: Probes, ends: Contrast, scale: float) -> Calibration:
    """Return the calibration that follows from the measures."""
    tails = np.percentile(probes.gains.wrong, 100 - _TAIL), np.percentile(probes.gains.right, _TAIL)
    low, high = sorted(map(float, tails))
    fit = replace(
        WHISPER.fit,
        chance_gain=low + _CHANCE_PLACE * (high - low),
        likely_gain=low + _LIKELY_PLACE * (high - low),
        start_gain=probes.start_gains.best_threshold(),
        contradicted=scale * WHISPER.fit.contradicted,
        apostrophe_lead=scale * WHISPER.fit.apostrophe_lead,
    )
    end = ends.best_threshold()
    one_word = end + scale * (WHISPER.joining.end_of_one_word - WHISPER.joining.end)
    return replace(
        start,
        glossary=_scaled(WHISPER.glossary, scale),
        taught=_scaled(WHISPER.taught, scale),
        beam=_scaled(WHISPER.beam, scale),
        commands=_scaled(WHISPER.commands, scale, kept=["per_doubt"]),
        fit=fit,
        joining=replace(start.joining, end=end, end_of_one_word=one_word),
        edits=edit_weights(probes, scale),
    )


def as_source(value: Any, default: Any) -> str:
    """Return an expression for a calibration, without the fields that have their default."""
    if value is WORD_LISTS:
        return "WORD_LISTS"
    if not is_dataclass(value):
        return repr(round(value, 2))
    is_whole = isinstance(value, ChangeWeights)  # it has no defaults
    own = {each.name: getattr(value, each.name) for each in fields(value)}
    parts = [
        f"{name}={as_source(part, getattr(default, name))}"
        for name, part in own.items()
        if is_whole or part != getattr(default, name)
    ]
    return f"{type(value).__name__}({', '.join(parts)})"


def _report(name: str, calibration: Calibration, probes: Probes, ends: Contrast) -> None:
    odds = Contrast(
        [each.odds(calibration.edits) for each in probes.fixes],
        [each.odds(calibration.edits) for each in probes.rewordings],
    )
    print(f"# {name}, on the speech of the fit:")
    print(f"#   transcripts: {probes.gains.passed(calibration.fit.likely_gain)}")
    print(f"#   first words: {probes.start_gains.passed(calibration.fit.start_gain)}")
    print(f"#   edits: {odds.passed(0)}")
    print(f"#   ends of sentences: {ends.passed(calibration.joining.end)}")


def _recordings(listing: Path | None, count: int) -> Recordings:
    if listing is None:
        clips = general_speech()[0][:count]
        return [(poor_channel(read_file(path), n), text) for n, (path, text) in enumerate(clips)]
    listed = read_manifest(listing)
    chosen = random.Random(0).sample(listed, min(count, len(listed)))
    return [(read_file(each.path), each.text) for each in chosen]


def _token_model(name: str) -> TokenModel[Any]:
    model = open_model(name, language="en", threads=1, beam=1)
    if not isinstance(model, TokenModel):
        raise SystemExit(f"error: {name} writes no tokens, and needs no calibration.")
    return model


def main() -> None:
    """Fit and print."""
    parser = argparse.ArgumentParser(description="Fit a family's calibration.")
    parser.add_argument("model")
    parser.add_argument("list", nargs="?", type=Path)
    parser.add_argument("--recordings", type=int, default=60)
    arguments = parser.parse_args()
    recordings = _recordings(arguments.list, arguments.recordings)
    model = _token_model(arguments.model)
    probes = probed(model, recordings)
    clips = general_speech()[0][:_JOINED_CLIPS]
    ends = sentence_ends(model, [read_file(path) for path, _ in clips])
    reference = probed(_token_model(_REFERENCE), recordings)
    scale = float(np.clip(probes.sharpness() / reference.sharpness(), *_SCALES))
    calibration = fitted(model.calibration, probes, ends, scale)
    _report("Before", model.calibration, probes, ends)
    _report("After", calibration, probes, ends)
    print(f"# Scale {scale:.2f}; {time.process_time():.0f} s of CPU time.")
    print(f"CALIBRATION = {as_source(calibration, WHISPER)}")


if __name__ == "__main__":
    main()
