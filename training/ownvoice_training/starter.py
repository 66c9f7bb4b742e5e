"""Trains starter adapters, from which new profiles of a stock model begin.

    python -m ownvoice_training.starter SPEECH_FOLDER OUT.safetensors

It needs `pip install pyworld "setuptools<81"`.
"""

import argparse
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import safetensors.numpy
from tqdm import trange

from ownvoice.frontend.augmentation import Augmentation
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.learning.optimizer import AveragedAdam
from ownvoice.learning.targets import kld_targets, one_hot
from ownvoice.models.adapters import sites_of
from ownvoice.models.base import Fit
from ownvoice.models.examples import SparsePosteriors
from ownvoice.models.whisper.gradient import GradientGraph
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.recipe import Recipe
from ownvoice.units import Cepstra, Posteriors
from ownvoice_training.material import Item, Material

_BATCH = 4
_RATE = 2e-4
_MIXED = 300  # items, as those of one recording come together
_MASKS_AND_VIEWS = Augmentation(speed_range=0.1, warp_range=0.05, noise_chance=0, echo_chance=0)


def train_starter(
    model: Whisper, items: Iterator[Item], steps: int, out: Path, rng: np.random.Generator
) -> None:
    """Train at a falling rate, and save now and then. If `out` exists, training goes on from it."""
    saved = safetensors.numpy.load_file(out) if out.exists() else {}
    start = {name: each.astype(np.float32) for name, each in saved.items()}
    start, rates = model.trainer(Recipe(starter=False, rate=_RATE)).prepare(start, [])
    graph = GradientGraph(model.network, sites_of(start))
    optimizer = AveragedAdam(start, rates, horizon_steps=150)
    examples = filter(None, (_example(model, each, rng) for each in _mixed(items, rng)))
    for step in trange(1, steps + 1, desc="training", mininterval=10):
        batch = [*islice(examples, _BATCH)]
        parts = [graph.gradient(optimizer.weights, *each)[0] for each in batch]
        rows = sum(len(targets) for *_, targets in batch)
        mean = {name: np.sum([part[name] for part in parts], axis=0) / rows for name in start}
        optimizer.step(mean, 1 - 0.75 * step / steps)
        if step % 50 == 0 or step == steps:
            halves = {name: each.astype(np.float16) for name, each in optimizer.average.items()}
            safetensors.numpy.save_file(halves, out)


def _example(
    model: Whisper, item: Item, rng: np.random.Generator
) -> tuple[Cepstra, list[int], Posteriors] | None:
    """Return what is heard, with targets from the text and the stock model's view of it."""
    network, clean = model.network, model.features(item.clean)
    if not item.text:
        tokens = network.greedy(encoded := network.encode(clean)).tokens
        scores = network.decoder(encoded).along(tokens)
    elif (found := model.align(clean, item.text)) and found.fit >= Fit.POSSIBLE:
        assert found.log_posteriors is not None
        tokens, scores = found.units[:-1].tolist(), found.log_posteriors
    else:
        return None
    original = SparsePosteriors.of(scores).dense()
    labels = one_hot([*tokens, model.tokens.end], original.shape[1])
    cepstra = cepstra_of(item.heard, "plp" if rng.random() < 0.1 else "mfcc")
    if item.text and item.heard is item.clean:
        cepstra = _MASKS_AND_VIEWS.apply(cepstra, rng)
    targets = kld_targets(labels, original, 0.15 if item.text else 0.9)
    return cepstra, tokens, targets


def _mixed(items: Iterator[Item], rng: np.random.Generator) -> Iterator[Item]:
    waiting = [*islice(items, _MIXED)]
    for item in items:
        yield waiting[place := rng.integers(_MIXED)]
        waiting[place] = item


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--model", default="base")
    parser.add_argument("--effortful", action="store_true", help="and not accents alone")
    parser.add_argument("--steps", type=int, default=350, help=f"of {_BATCH} utterances")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    generator = np.random.default_rng(given.seed)
    material = Material(given.speech, generator)
    train_starter(
        open_whisper(given.model, threads=given.threads).load(),
        material.effortful() if given.effortful else material.accents(),
        given.steps,
        given.out,
        generator,
    )
