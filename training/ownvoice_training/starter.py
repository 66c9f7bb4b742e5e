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
from ownvoice.learning.optimizer import AveragedAdam
from ownvoice.learning.targets import kld_targets, one_hot
from ownvoice.models.adaptable import Adaptable, adaptable
from ownvoice.models.base import Fit
from ownvoice.models.examples import Label, SparsePosteriors, TrainingExample
from ownvoice.models.loading import open_model
from ownvoice.models.tokens.trainer import read_starter
from ownvoice.recipe import Recipe
from ownvoice.units import Posteriors
from ownvoice_training.material import Item, Material

_BATCH = 4
_RATE = 2e-4
_SAVED_EVERY = 50  # steps
_TRUST = 0.85
_TRUST_IN_OWN_TEXT = 0.1
_MIXED = 300  # items, as those of one recording come together
_MASKS_AND_VIEWS = Augmentation(speed_range=0.1, warp_range=0.05, noise_chance=0, echo_chance=0)


def train_starter(
    model: Adaptable, items: Iterator[Item], steps: int, out: Path, rng: np.random.Generator
) -> None:
    """Train at a falling rate, and save now and then. If `out` exists, training goes on from it."""
    trainer = model.trainer(Recipe(starter=False, rate=_RATE))
    start, rates = trainer.prepare(read_starter(out), [])
    optimizer = AveragedAdam(start, rates, horizon_steps=min(150, steps // 3 + 1))
    examples = filter(None, (_example(model, each, rng) for each in _mixed(items, rng)))
    waiting: list[TrainingExample] = []
    for step in trange(1, steps + 1, desc="training", mininterval=10):
        if not waiting:  # many at once, as a trainer may have to unload the model that labels
            waiting = [*islice(examples, _BATCH * _SAVED_EVERY)]
        batch = [waiting.pop() for _ in range(_BATCH)]
        rows = sum(len(each.label.units) for each in batch)
        parts = [trainer.gradient(optimizer.weights, e, _targets(e.label)) for e in batch]
        mean = {name: np.sum([part[name] for part in parts], axis=0) / rows for name in start}
        optimizer.step(mean, 1 - 0.75 * step / steps)
        if step % _SAVED_EVERY == 0 or step == steps:
            halves = {name: each.astype(np.float16) for name, each in optimizer.average.items()}
            safetensors.numpy.save_file(halves, out)


def _example(model: Adaptable, item: Item, rng: np.random.Generator) -> TrainingExample | None:
    """Return what is heard, with a label from the text and the stock model's view of it."""
    text = item.text or model.listener()(item.clean).text
    found = model.align(model.features(item.clean), text, trusted=not item.text)
    if not found or found.fit < Fit.POSSIBLE or found.log_posteriors is None:
        return None
    trust = np.full(len(found.units), _TRUST if item.text else _TRUST_IN_OWN_TEXT, np.float32)
    cepstra = model.with_frontend("plp" if rng.random() < 0.1 else "mfcc").features(item.heard)
    if item.text and item.heard is item.clean:
        cepstra = _MASKS_AND_VIEWS.apply(cepstra, rng)
    label = Label(found.units, trust, SparsePosteriors.of(found.log_posteriors))
    return TrainingExample(cepstra, label)


def _targets(label: Label) -> Posteriors:
    original = label.original.dense()
    labels = one_hot(label.units.tolist(), original.shape[1])
    return kld_targets(labels, original, 1 - label.trust[:, None])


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
        adaptable(open_model(given.model, threads=given.threads, language="en")),
        material.effortful() if given.effortful else material.accents(),
        given.steps,
        given.out,
        generator,
    )
