"""Trains the starter adapters, from which new profiles of a stock model begin.

    python -m ownvoice_training.starter SPEECH_FOLDER OUT.safetensors

It reads `train/learners.tsv`, `train/librispeech.tsv` and `rooms/` of the folder, and nothing of
the voices that the benchmarks test.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import safetensors.numpy
from tqdm import trange

from ownvoice.audio.endpoints import Endpointer
from ownvoice.audio.files import read_file
from ownvoice.frontend.augmentation import Augmentation
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.learning.optimizer import AveragedAdam
from ownvoice.learning.targets import kld_targets, one_hot
from ownvoice.models.adapters import Adapters, identity
from ownvoice.models.examples import SparsePosteriors
from ownvoice.models.whisper.gradient import GradientGraph
from ownvoice.models.whisper.sites import adapter_sites
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_tools.compact_training.channels import random_channel
from ownvoice_tools.datasets import read_manifest

_BATCH = 8
_RATE = 6e-4
_AUDIOBOOK_PIECES = 2200
_SEED = 0
_MASKS_AND_VIEWS = Augmentation(speed_range=0.1, warp_range=0.05, noise_chance=0, echo_chance=0)


def train_starter(
    speech: Path,
    model_name: str,
    out: Path,
    *,
    resume: Path | None = None,
    share: float = 1.0,
    threads: int = 2,
) -> None:
    """One pass over transcribed accented speech, and over audiobooks in simulated channels.

    The audiobooks' targets are what the stock model says of the clean audio. Adapters to
    `resume` from go on at half the rate, as after a change to the network around them.
    """
    rng = np.random.default_rng(_SEED)
    model = open_whisper(model_name).load()
    kinds = adapter_sites(model.network.checkpoint().dimensions)
    sites = kinds["lin"] + kinds["lhn"]
    trainer = GradientGraph(model.network, sites)
    rooms = [read_file(path) for path in sorted((speech / "rooms").glob("*.wav"))]
    pieces = list(
        _audiobook_pieces(speech / "train/librispeech.tsv", round(share * _AUDIOBOOK_PIECES), rng)
    )
    accented = read_manifest(speech / "train/learners.tsv")
    if share < 1:
        accented = [
            accented[i] for i in rng.permutation(len(accented))[: round(share * len(accented))]
        ]
    start, rate = identity(sites, rng), _RATE
    if resume:
        stored = safetensors.numpy.load_file(resume)
        start, rate = {name: stored[name].astype(np.float32) for name in start}, _RATE / 2
    rates = {name: rate / 4 if name.startswith(sites[0].name) else rate for name in start}
    optimizer = AveragedAdam(start, rates, horizon_steps=100)

    def gradient(index: int) -> tuple[Adapters, int]:
        draw = np.random.default_rng([_SEED, index])
        recording = accented[index] if index < len(accented) else None
        clean = read_file(recording.path) if recording else pieces[index - len(accented)]
        cepstra = model.features(clean)
        found = recording and model.align(cepstra, recording.text)
        if found and found.log_posteriors is not None:
            tokens, scores = found.units[:-1].tolist(), found.log_posteriors
        else:
            encoded = model.network.encode(cepstra)
            scores = model.network.decoder(encoded).along(
                tokens := model.network.greedy(encoded).tokens
            )
        original = SparsePosteriors.of(scores).dense()
        labels = one_hot([*tokens, model.tokens.end], original.shape[1])
        targets = kld_targets(labels, original, 0.1 if recording else 0.7)
        degraded = draw.random() < (0.2 if recording else 0.8)
        heard = random_channel(clean, rooms, pieces, draw) if degraded else clean
        cepstra = cepstra_of(heard, "plp" if draw.random() < 0.15 else "mfcc")
        if recording and not degraded:
            cepstra = _MASKS_AND_VIEWS.apply(cepstra, draw)
        return trainer.gradient(optimizer.weights, cepstra, tokens, targets)[0], len(targets)

    order = rng.permutation(len(accented) + len(pieces)).tolist()
    with ThreadPoolExecutor(threads) as pool:
        for first in trange(0, len(order), _BATCH, desc="training", mininterval=10):
            parts, rows = zip(*pool.map(gradient, order[first : first + _BATCH]), strict=True)
            optimizer.step(
                {name: np.sum([part[name] for part in parts], axis=0) / sum(rows) for name in start}
            )
            if first % (50 * _BATCH) == 0 or first + _BATCH >= len(order):
                halves = {
                    name: value.astype(np.float16) for name, value in optimizer.average.items()
                }
                safetensors.numpy.save_file(halves, out)


def _audiobook_pieces(manifest: Path, wanted: int, rng: np.random.Generator) -> Iterator[Samples]:
    """Phrases as long as dictated sentences, cut at short pauses."""
    recordings = read_manifest(manifest)
    count = 0
    for index in rng.permutation(len(recordings)):
        endpointer = Endpointer(pause_s=0.2)
        for phrase in [*endpointer.push(read_file(recordings[index].path)), *endpointer.finish()]:
            if 1.5 < len(phrase.samples) / SAMPLE_RATE < 6:
                count += 1
                yield phrase.samples
        if count >= wanted:
            return


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--model", default="base")
    parser.add_argument("--resume", type=Path, help="adapters to go on from")
    parser.add_argument("--share", type=float, default=1.0, help="of the speech, from 0 to 1")
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    train_starter(
        arguments.speech,
        arguments.model,
        arguments.out,
        resume=arguments.resume,
        share=arguments.share,
        threads=arguments.threads,
    )
