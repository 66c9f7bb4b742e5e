"""The toy's network, decoder, tokens and trainer."""

import string
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ownvoice.calibration import UNFITTED, Calibration
from ownvoice.decoding.protocols import Tokenizer
from ownvoice.models.adaptable import Tuning
from ownvoice.models.bundles import Manifest
from ownvoice.models.catalog.families import Family, StockModel
from ownvoice.models.tokens.model import TokenModel
from ownvoice.models.tokens.network import TimedDecoder, TokenNetwork
from ownvoice.models.tokens.trainer import TokenTrainer
from toy_transducer.speech import FRAMES_PER_SOUND, HOP_S, SOUNDS, features_of

LETTERS = np.random.default_rng(0).permutation([*string.ascii_letters, *" .,?"]).tolist()
END = len(LETTERS)  # as a unit of a frame, it is the blank
_SHARPNESS = 14.0  # nats for a frame's own sound
_BLANK = 4.0  # nats, against those
_STEP_S = FRAMES_PER_SOUND * HOP_S
_ADAPTER = "input/up"
# [sounds, units]. A capital sounds like its letter, and a comma or a question mark like nothing.
_JOINT = np.array([[each.lower() == sound for each in [*LETTERS, "-"]] for sound in SOUNDS], float)


class ToyTokens(Tokenizer):
    end = END

    def __init__(self, language):
        self.language = language

    def encode(self, text):
        return [LETTERS.index(each) for each in f" {text}" if each in LETTERS]

    def spelling(self, tokens):
        return "".join(LETTERS[each] for each in tokens).encode()


_tokens_for = cache(ToyTokens)


def _predicted(prefix):
    """Return the predictor's logits [units]: only a sentence starts with a capital."""
    before = "".join(LETTERS[each] for each in prefix[-2:])
    opens = before in (" ", ". ")
    logits = [-3.0 * (each.isalpha() and each.isupper() != opens) for each in LETTERS]
    return np.array([*logits, _BLANK])


@dataclass(frozen=True)
class ToyEncoding:
    sounds: np.ndarray  # [steps, sounds], each row adding up to 1 where it is not silent
    mixing: np.ndarray  # [sounds, sounds]
    duration_s: float

    def posteriors(self, prefix):
        """Return [steps, units]. Each step writes a token or a blank, and moves on by one."""
        logits = _SHARPNESS * self.sounds @ self.mixing @ _JOINT + _predicted(prefix)
        logits[self.sounds.sum(1) < 0.5, END] += _SHARPNESS
        odds = np.exp(logits - logits.max(1, keepdims=True))
        return odds / odds.sum(1, keepdims=True)


class ToyDecoder(TimedDecoder):
    """Sums over all alignments of a prefix."""

    def __init__(self, encoded):
        self._encoded = encoded
        self._known = {}

    def writings(self, prefix):
        """Return the probability of writing each token next [steps, tokens], and that of none."""
        if prefix not in self._known:
            posteriors = self._encoded.posteriors(prefix)
            arrivals = np.eye(1, len(posteriors) + 1)[0]
            if prefix:
                written = self.writings(prefix[:-1])[0][:, prefix[-1]]
                arrivals = np.append(0, written) / (written.sum() or 1)
            standing = arrivals.copy()
            for step, blank in enumerate(posteriors[:, END]):
                standing[step + 1] += standing[step] * blank
            self._known[prefix] = standing[:-1, None] * posteriors[:, :END], standing[-1]
        return self._known[prefix]

    def scores(self, prefixes):
        rows = [np.append(each.sum(0), end) for each, end in map(self.writings, prefixes)]
        return np.log(np.array(rows) + 1e-9).astype(np.float32)

    def times(self, text):
        pairs = zip(text.contexts, text.tokens, strict=False)
        steps = np.array([self.writings(before)[0][:, token].argmax() for before, token in pairs])
        return _STEP_S * np.stack([steps, steps + 1], 1)


@dataclass(frozen=True)
class ToyNetwork(TokenNetwork):
    tokens: ToyTokens
    manifest: Manifest = Manifest("toy", "1", family="toy")  # noqa: RUF009
    frontend: str = "mfcc"
    threads: int = 1
    calibration: Calibration = UNFITTED
    adapter: np.ndarray | None = None
    languages = ("en", "de")

    def features(self, samples):
        return features_of(samples)

    def encode(self, features):
        steps = round(len(features) / FRAMES_PER_SOUND)
        middles = features[FRAMES_PER_SOUND // 2 - 1 :: FRAMES_PER_SOUND][:steps].clip(0)
        sounds = middles / (middles.sum(1, keepdims=True) + 1e-3)
        mixing = np.eye(len(SOUNDS)) + (0 if self.adapter is None else self.adapter)
        return ToyEncoding(sounds, mixing, len(features) * HOP_S)

    def decoder(self, encoded):
        return ToyDecoder(encoded)

    def in_language(self, language):
        return replace(self, tokens=_tokens_for(language))

    def with_frontend(self, frontend):
        return replace(self, frontend=frontend)

    def merged(self, adapters):
        return replace(self, adapter=adapters.get(_ADAPTER))

    def unmerged(self):
        return None if self.adapter is None else replace(self, adapter=None)


class ToyTrainer(TokenTrainer):
    """Each token's soft target goes to the steps at which that token is written."""

    tuning = Tuning(averaged_steps=3)

    def __init__(self, stock, recipe):
        super().__init__(recipe)
        self._stock = stock

    def batches(self, examples, rng):
        """Tones are no cepstra, and bear no augmentation."""
        return len(examples), ([each] for each in examples)

    def prepare(self, adapters, examples):
        return {_ADAPTER: np.zeros((len(SOUNDS),) * 2, np.float32)} | adapters, {_ADAPTER: 0.02}

    def gradient(self, adapters, example, targets):
        encoded = self._stock.merged(adapters).encode(example.features)
        decoder = ToyDecoder(encoded)
        tokens = tuple(example.label.units[:-1].tolist())
        gradient = np.zeros((len(SOUNDS),) * 2)
        for place, token in enumerate(tokens):
            shares = decoder.writings(tokens[:place])[0][:, token]
            errors = targets[place].sum() * encoded.posteriors(tokens[:place]) - targets[place]
            gradient += (encoded.sounds.T * shares / (shares.sum() or 1)) @ errors @ _JOINT.T
        return {_ADAPTER: (_SHARPNESS * gradient).astype(np.float32)}


class Toy(TokenModel):
    def trainer(self, recipe):
        return ToyTrainer(self.network, recipe)


def _open(name, options):
    return Toy.of(ToyNetwork(_tokens_for("en")), options.get("language"))


FAMILY = Family("toy", (StockModel("toy", "none/toy", None, rank=0, download_mb=0),), _open, print)
