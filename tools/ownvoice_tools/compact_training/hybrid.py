"""Training a compact model from a flat start: rounds of alignment and learning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import safetensors.numpy
import torch

from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.frontend.classic import windows_of
from ownvoice.models.compact.network import ROOT, Child, Network
from ownvoice.models.compact.phones import SILENT_UNIT
from ownvoice.storage.atomic import appearing
from ownvoice.units import Floats, Integers, from_pcm
from ownvoice_tools.compact_training.acid import acid_tree
from ownvoice_tools.compact_training.frames import Frames, Sentence, disturber, units_of
from ownvoice_tools.compact_training.nodes import Perceptron
from ownvoice_tools.terminal import progress, say

_HIDDEN = (384, 384, 384)
_FLAT_ROUNDS = 7  # short ones, on the shortest recordings, in which a flat start can find its way
_FLAT_FRAMES = 300_000
_LEAST_FRAMES = 30_000  # of a pass; a small corpus is heard several times
_REALIGNED_EVERY = 3  # passes
_RATE = 1.2e-3
_TREE_RATE = 3e-3
_TREE_WIDTHS = (12, 160)
_KEPT_SILENCE = 0.4


@dataclass
class HybridTraining:
    """A run. It is saved after each round, and goes on from there when it is started again."""

    sentences: Sequence[Sentence]
    checkpoint: Path
    passes: int
    tree: bool = False
    seed: int = 0
    _statistics: dict[str, Floats] = field(default_factory=dict)

    def run(self) -> Network:
        """Train the MLP; or train it for one pass, and then a tree on its alignments."""
        torch.manual_seed(self.seed)
        torch.set_flush_denormal(True)
        self._units = units_of(self.sentences)
        self._mlp = Perceptron(_HIDDEN, len(self._units.names))
        self._counts = np.ones(len(self._units.names), np.float32)
        self._nodes: dict[str, Perceptron] = {}
        rounds = _FLAT_ROUNDS + self.passes + self.tree
        for number in range(self._resume(), rounds):
            in_tree = self.tree and number > _FLAT_ROUNDS
            right = self._tree_round(number - _FLAT_ROUNDS - 1) if in_tree else self._round(number)
            what = "of the nodes' decisions" if in_tree else "of frames"
            self._save(number + 1)
            say(f"Round {number + 1} of {rounds}: {right:.0%} {what} right")
        if self.tree:
            return self._network(self._nodes, self._children)
        self._measure(Frames.of(self._heard(self.sentences)))
        return self._network({ROOT: self._mlp}, {ROOT: [*range(len(self._counts))]})

    def _round(self, number: int) -> float:
        rng = np.random.default_rng([self.seed, number])
        done = number - _FLAT_ROUNDS  # passes
        chosen = self.sentences if done >= 0 else self._shortest()
        if not number:
            for sentence in chosen:
                sentence.start_flat(self._units)
            self._measure(Frames.of(self._heard(chosen)))
        elif done <= 1 or done % _REALIGNED_EVERY == 0:
            self._realign(chosen)
        features, frames, labels = self._examples(chosen, rng, disturbed=done >= 0)
        self._counts = np.bincount(labels, minlength=len(self._counts)).astype(np.float32) + 1
        rates = self._rates(_RATE, done) if done >= 0 else (_RATE, _RATE / 4)
        return self._mlp.learn(
            features, frames, labels, rates, lambda steps, n: progress(steps, n, "learning")
        )

    def _tree_round(self, done: int) -> float:
        if not done:
            self._realign(self.sentences)
            self._measure(Frames.of(self._heard(self.sentences)))
            self._plant_tree()
        rng = np.random.default_rng([self.seed, done, 1])
        features, frames, labels = self._examples(self.sentences, rng, disturbed=True)
        shares, counts = [], []
        for name, node in progress(self._nodes.items(), len(self._nodes), "learning"):
            own = self._members[name].sum(1)[labels] > 0
            classes = self._members[name].argmax(1)[labels[own]]
            shares.append(node.learn(features, frames[own], classes, self._rates(_TREE_RATE, done)))
            counts.append(len(classes))
        return float(np.average(shares, weights=counts))

    def _plant_tree(self) -> None:
        """Cluster the units, and give each node a network whose size follows its frames."""
        means, variances = (self._statistics[f"mfcc.{name}"] for name in ("means", "variances"))
        priors = self._counts / self._counts.sum()
        self._children = acid_tree(means, variances, priors)
        self._members = Network(self._units, self._children, {}).members
        for name, children in self._children.items():
            width = np.clip(220 * (priors @ self._members[name].sum(1)) ** 0.5, *_TREE_WIDTHS)
            self._nodes[name] = Perceptron([int(width) // 4 * 4], len(children))

    def _rates(self, peak: float, done: int) -> tuple[float, float]:
        return peak * (1 - done / self.passes), peak * (1 - (done + 1) / self.passes)

    def _network(self, nodes: dict[str, Perceptron], children: dict[str, list[Child]]) -> Network:
        network = Network(self._units, children, dict(self._statistics))
        for name, node in nodes.items():
            counts = self._counts @ network.members[name]
            network.tensors.update(node.tensors(name))
            network.tensors[f"{name}.log_priors"] = np.log(counts / counts.sum())
        return network

    def _shortest(self) -> list[Sentence]:
        ordered = sorted(self.sentences, key=lambda each: len(each.pcm))
        frames = np.cumsum([len(each.pcm) // 320 for each in ordered])
        return ordered[: 1 + np.searchsorted(frames, _FLAT_FRAMES)]

    def _realign(self, sentences: Sequence[Sentence]) -> None:
        for sentence in progress(sentences, len(sentences), "aligning"):
            windows = torch.from_numpy(windows_of(self._standard(sentence.features(), "mfcc")))
            with torch.no_grad():
                log_posteriors = self._mlp({"mfcc": windows}).log_softmax(1).numpy()
            sentence.realign(
                self._units, log_posteriors - np.log(self._counts / self._counts.sum())
            )

    def _heard(self, sentences: Sequence[Sentence]) -> Iterator[tuple[Floats, Integers]]:
        for each in progress(sentences, len(sentences), "listening"):
            if each.labels is not None:
                yield from_pcm(each.pcm), each.labels

    def _examples(
        self, sentences: Sequence[Sentence], rng: np.random.Generator, *, disturbed: bool
    ) -> tuple[dict[str, torch.Tensor], Integers, Integers]:
        """Standardised features, and the places and labels of frames in a random order."""
        times = -(-_LEAST_FRAMES * 320 // sum(len(each.pcm) for each in sentences))
        heard, disturb = self._heard([*sentences] * times), disturber(sentences, rng)
        found = Frames.of(disturb(*each) if disturbed else each for each in heard)
        used = (found.labels > SILENT_UNIT) | (rng.random(len(found.labels)) < _KEPT_SILENCE)
        frames = rng.permutation(np.flatnonzero(used & (found.labels >= 0)))
        features = {n: torch.from_numpy(self._standard(f, n)) for n, f in found.features.items()}
        return features, frames, found.labels[frames]

    def _standard(self, features: np.ndarray, frontend: str) -> Floats:
        mean, deviation = (self._statistics[f"{frontend}.{n}"] for n in ("mean", "deviation"))
        return np.asarray((features - mean) / deviation, np.float32)

    def _measure(self, frames: Frames) -> None:
        """The scale of the features, once; and each unit's Gaussian."""
        labelled = frames.labels >= 0
        labels, size = frames.labels[labelled], len(self._counts)
        counts = np.bincount(labels, minlength=size)[:, None] + 1  # one frame of the whole's
        for name in FRONTENDS:
            features = frames.features[name][labelled]
            for kind, measure in (("mean", np.mean), ("deviation", np.std)):
                found = measure(features, axis=0, dtype=np.float64) + 1e-3
                self._statistics.setdefault(f"{name}.{kind}", found.astype("f2").astype("f4"))
            columns = self._standard(features, name).T
            sums, squares = (
                np.array([np.bincount(labels, each**power, size) for each in columns]).T
                for power in (1, 2)
            )
            means = self._statistics[f"{name}.means"] = (sums / counts).astype(np.float32)
            variances = (squares + 1) / counts - means**2
            self._statistics[f"{name}.variances"] = variances.clip(0.02).astype(np.float32)

    def _save(self, rounds: int) -> None:
        state = {f"mlp/{name}": each.numpy() for name, each in self._mlp.state_dict().items()}
        for node, each in self._nodes.items():
            state |= {f"{node}/{name}": t.numpy() for name, t in each.state_dict().items()}
        state |= {f"statistics/{n}": np.ascontiguousarray(s) for n, s in self._statistics.items()}
        for index, sentence in enumerate(self.sentences):
            if sentence.labels is not None:
                state[f"labels/{index}"] = sentence.labels.astype(np.int16)
        state |= {"run/rounds": np.array([rounds]), "run/counts": self._counts}
        with appearing(self.checkpoint) as path:
            path.write_bytes(safetensors.numpy.save(state))

    def _resume(self) -> int:
        if not self.checkpoint.exists():
            return 0
        state: dict[str, dict[str, np.ndarray]] = {}
        for key, values in safetensors.numpy.load_file(self.checkpoint).items():
            group, _, name = key.partition("/")
            state.setdefault(group, {})[name] = values
        self._statistics, self._counts = state["statistics"], state["run"]["counts"]
        if ROOT in state:
            self._plant_tree()
        for group, each in {"mlp": self._mlp, **self._nodes}.items():
            each.load_state_dict({name: torch.tensor(v) for name, v in state[group].items()})
        for index, labels in state["labels"].items():
            self.sentences[int(index)].labels = labels.astype(np.int64)
        say(f"Going on after round {state['run']['rounds'][0]}.")
        return int(state["run"]["rounds"][0])
