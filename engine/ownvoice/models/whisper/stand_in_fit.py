"""Fitting a checkpoint's stand-ins against its full window, on speech that the package brings.

The padding is not uniform. In the encoder's later layers some of its positions become *sinks*:
nearly the same vector, which draws most of the attention that speech does not. Without them the
decoder ends its text after a word or two. A stand-in alone often fails to become a sink, as the
early layers look at its neighbours. So short runs of positions stand for the sinks, and only
runs that were seen to become them.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.decoding.greedy import Greedy
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.graph.quantize import Tensors
from ownvoice.graph.runtime import Session
from ownvoice.models.whisper.checkpoint import Dimensions
from ownvoice.models.whisper.decoder import TreeDecoder
from ownvoice.models.whisper.inputs import FRAMES_PER_POSITION, WINDOW_POSITIONS
from ownvoice.models.whisper.stand_ins import FULL_WINDOW, Layout, StandIns
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.units import SAMPLE_RATE, Cepstra, Floats, Integers

# Seconds, gain and added noise. Each costs a pass over the full window.
_CLIPS = ((0.6, 1.0, 0.0), (2.2, 0.1, 0.01), (5.0, 0.5, 0.003), (14.0, 1.0, 0.0))
_CHECKED_TOKENS = 48
_LAST = WINDOW_POSITIONS - 1  # unlike any other, so it stands for itself
_PADDING = 8  # positions that are kept after the speech, at least
_LEAST_KEPT = 64
_RUN = 4  # positions
_RUNS_TRIED = 12
_RUNS, _SPANS = 3, 20  # in a layout of size 1: runs for the sinks, and stand-ins for the rest
_FIRST_SPAN = 10  # spans grow as the distance from the speech plus this
_LEAST_LIKENESS = 0.3  # of a sink
# A layout's size -> the divergence up to which it is taken, in nats per token. Beyond the last
# comes the full window.
_TOLERATED = {1: 0.08, 2: 0.15, 4: 0.4}
_WITHOUT_SINKS = 1.0  # and more
_log = logging.getLogger(__name__)


def divergence(full: Floats, short: Floats) -> float:
    """The mean KL divergence between two arrays [tokens, all tokens] of log posteriors."""
    return float((np.exp(full) * (full - short)).sum(1).mean())


class _Clip(NamedTuple):
    cepstra: Cepstra
    tokens: list[int]
    scores: Floats  # of the full window, as are the keys
    keys: Floats

    @property
    def speech(self) -> int:
        return len(self.cepstra) // FRAMES_PER_POSITION


@dataclass(frozen=True)
class _Padding:
    """What is known of a checkpoint's padding."""

    likeness: Floats  # [clips, positions]: 1 for a sink, about 0 for others, NaN in speech
    runs: Sequence[range] = ()  # the surest first

    def layout(self, speech: int, size: int = 1) -> Layout:
        kept = max(speech + _PADDING, _LEAST_KEPT)
        mean = np.nanmean(self.likeness[:, kept:_LAST], 0)
        runs = [run for run in self.runs if run.start >= kept][: size * _RUNS]
        in_runs = [position for run in runs for position in run]
        rest = np.arange(kept, _LAST)
        rest = np.setdiff1d(rest[mean < _LEAST_LIKENESS] if runs else rest, in_runs)
        counts = {p: round((_LAST - kept - len(rest)) / len(in_runs), 2) for p in in_runs}
        edges = np.geomspace(_FIRST_SPAN, _FIRST_SPAN + len(rest), size * _SPANS + 1)
        for start, end in pairwise(np.unique(edges.round().astype(int) - _FIRST_SPAN)):
            counts[self._typical(rest[start:end])] = int(end - start)
        counts[_LAST] = 1
        return Layout(speech, kept, sorted(counts), [counts[p] for p in sorted(counts)])

    def _typical(self, span: Integers) -> int:
        """A position near the middle that is, in every clip, as much a sink as the span is."""
        likeness = self.likeness[:, span]
        spread = np.sqrt(np.nanmean((likeness - np.nanmean(likeness)) ** 2, 0))
        return int(span[np.argmin(8 * spread + abs(np.linspace(-1, 1, len(span))))])


@dataclass(frozen=True)
class StandInFit:
    """The graphs of a model that has no stand-ins yet."""

    encoder: Session
    decoder: Session
    table: Tokens
    dimensions: Dimensions

    def stand_ins(self) -> StandIns:
        """Return for each length the smallest layout that is faithful on the nearest clip."""
        clips = [self._clip(cepstra) for cepstra in self._speech()]
        padding = self._padding(clips)
        sizes = self._sizes(padding, clips)
        layouts = []
        speech = _LEAST_KEPT - _PADDING
        while speech < 0.9 * WINDOW_POSITIONS:
            size = sizes[min(sizes, key=lambda checked: abs(np.log(checked / speech)))]
            layouts.append(
                padding.layout(speech, size) if size else FULL_WINDOW._replace(speech=speech)
            )
            speech += max(4, speech // 40)
        return StandIns(layouts)

    def _speech(self) -> Iterator[Cepstra]:
        recordings = (read_file(path) for path, _ in general_speech()[0])
        rng = np.random.default_rng(0)
        for seconds, gain, noise in _CLIPS:
            samples, length = next(recordings), round(seconds * SAMPLE_RATE)
            while len(samples) < length:
                samples = np.concatenate([samples, next(recordings)])
            noisy = samples[:length] + noise * rng.standard_normal(length, np.float32)
            yield cepstra_of(noisy * np.float32(gain), "mfcc", self.dimensions.bands)

    def _clip(self, cepstra: Cepstra) -> _Clip:
        memory = self._memory(FULL_WINDOW, cepstra)
        decoder = TreeDecoder(self.decoder, memory, self.table)
        tokens = Greedy(self.table, _CHECKED_TOKENS).finish(decoder).tokens
        return _Clip(cepstra, tokens, self._scores(memory, tokens), _keys(memory))

    def _padding(self, clips: Sequence[_Clip]) -> _Padding:
        """Find the sinks, and try which runs of them become sinks among stand-ins too."""
        far = clips[0].keys[200:]
        blocks = far.reshape(-1, 50, far.shape[1])
        prominence = np.linalg.norm(blocks - np.median(blocks, 1, keepdims=True), axis=2)
        sink = np.median(far[np.argsort(-prominence.ravel())[:15]], 0)
        usual = np.median(np.linalg.norm(far - sink, axis=1)) + np.float32(1e-9)

        def likeness(keys: Floats) -> Floats:
            return np.asarray(1 - np.linalg.norm(keys - sink, axis=1) / usual)

        padding = _Padding(np.array([likeness(clip.keys) for clip in clips]))
        for row, clip in zip(padding.likeness, clips, strict=True):
            row[: clip.speech + _PADDING] = np.nan

        def among_stand_ins(run: range) -> float:
            found = []
            for clip in clips[: len(clips) // 2]:
                layout = replace(padding, runs=[run]).layout(clip.speech)
                keys = _keys(self._memory(layout, clip.cepstra))[layout.kept :]
                found.append(likeness(keys[np.isin(layout.positions, run)]).clip(0).mean())
            return float(min(found))

        runs = sorted(_likely_runs(padding.likeness), key=among_stand_ins, reverse=True)
        return replace(padding, runs=runs)

    def _sizes(self, padding: _Padding, clips: Sequence[_Clip]) -> dict[int, int | None]:
        """Return the size for each clip's length, which is None for the full window.

        Whether runs become sinks is partly luck, so a size that fails once is taken for no length.
        """
        found = [{size: self._divergence(padding, e, size) for size in _TOLERATED} for e in clips]
        sure = [size for size in _TOLERATED if all(e[size] < _WITHOUT_SINKS for e in found)]
        return {
            clip.speech: next((size for size in sure if nats[size] <= _TOLERATED[size]), None)
            for clip, nats in zip(clips, found, strict=True)
        }

    def _divergence(self, padding: _Padding, clip: _Clip, size: int) -> float:
        memory = self._memory(padding.layout(clip.speech, size), clip.cepstra)
        found = divergence(clip.scores, self._scores(memory, clip.tokens))
        _log.debug("%d positions, size %d: divergence %.3f", clip.speech, size, found)
        return found

    def _memory(self, layout: Layout, cepstra: Cepstra) -> Tensors:
        inputs = layout.inputs(cepstra)
        return self.encoder.run(inputs) | {"log_counts": inputs["log_counts"]}

    def _scores(self, memory: Tensors, tokens: Sequence[int]) -> Floats:
        return TreeDecoder(self.decoder, memory, self.table).along(tokens)


def _keys(memory: Tensors) -> Floats:
    """[positions, features]: what the decoder's first and last layers see of each."""
    layers = [keys for name, keys in memory.items() if name.startswith("audio_keys")]
    both = np.concatenate([layers[0], layers[-1]])
    return np.ascontiguousarray(both.reshape(-1, both.shape[2]).T)


def _likely_runs(likeness: Floats) -> list[range]:
    """The runs, well after a short utterance, that hold the most of the sinks."""
    first = 200
    means = np.convolve(np.nanmean(likeness[:, first:_LAST], 0), np.ones(_RUN) / _RUN, "valid")
    runs: list[range] = []
    while len(runs) < _RUNS_TRIED and means.max() > _LEAST_LIKENESS:
        start = int(means.argmax())
        means[max(0, start - _RUN + 1) : start + _RUN] = 0
        runs.append(range(first + start, first + start + _RUN))
    return runs
