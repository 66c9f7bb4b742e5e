"""A kind of model that the engine has never heard of: the nearest template, in NumPy."""

import copy

import numpy as np

import ownvoice
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.models.adaptable import Adaptable, AlignedText, Trainer, Tuning
from ownvoice.models.base import Fit
from ownvoice.models.bundles import Manifest
from ownvoice_benchmarks.synthesis import speak
from speech import COMMANDS

WORDS = COMMANDS[:3]


class Templates(Adaptable):
    manifest, language, frontend, free_text = Manifest("templates", "0"), "xx", "mfcc", False

    def __init__(self):
        """Its templates are off, as if it were made for another microphone."""
        means = np.concatenate([self.features(speak(word)) for word in WORDS])
        self.scale = np.abs(means - means.mean(0)).mean() * 6
        self.templates, self.shift = (means + 2 * (means[0] - means[1])) / self.scale, 0

    def features(self, samples):
        cepstra = cepstra_of(samples, "mfcc")
        return cepstra[cepstra[:, 0] > cepstra[:, 0].max() - 12, 1:13].mean(0, keepdims=True)

    def log_posteriors(self, features, units):
        scores = -((features / self.scale + self.shift - self.templates) ** 2).sum(1)[None] / 2
        return scores - np.logaddexp.reduce(scores, 1)

    def listener(self, start_s=0):
        return lambda x, partial=False: ownvoice.Final(
            WORDS[self.log_posteriors(self.features(x), 0).argmax()]
        )

    def align(self, features, text, *, trusted=False):
        return AlignedText(text, np.array([WORDS.index(text.rstrip("."))]), Fit.CLOSE)

    def merged(self, adapters):
        model = copy.copy(self)
        model.shift = adapters.get("input/shift", 0)
        return model

    def trainer(self, recipe):
        return Shifting(self)


class Shifting(Trainer):
    tuning, rate = Tuning(), 0.1

    def __init__(self, stock):
        self.stock = stock

    def prepare(self, adapters, examples):
        return {"input/shift": np.zeros(12, np.float32)} | adapters, {"input/shift": self.rate}

    def gradient(self, adapters, example, targets):
        found = np.exp(self.stock.merged(adapters).log_posteriors(example.features, 0))
        return {"input/shift": ((found * targets.sum() - targets) @ self.stock.templates)[0]}


def noise(seed):
    """A moment of sound that no other seed gives."""
    return np.random.default_rng(seed).normal(0, 0.1, 2000).astype(np.float32)


class Rote(Templates):
    """It takes any text for any sound, so that each utterance can have a text of its own."""

    manifest = Manifest("rote", "3")

    def __init__(self):
        self.scale, self.shift, self.templates = 1, 0, np.eye(3, 12, dtype=np.float32)

    def features(self, samples):
        return np.zeros((1, 12), np.float32)

    def align(self, features, text, *, trusted=False):
        return AlignedText(text, np.array([0]), Fit.CLOSE)
