"""One method on one task: the learner's own student, without the guard and the rehearsal."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from ownvoice.audio.files import read_file
from ownvoice.frontend.classic import classic_cepstra, with_deltas
from ownvoice.learning.student import Student
from ownvoice.learning.supervision import Supervision
from ownvoice.models.adapters import Adapters
from ownvoice.models.compact.model import Compact
from ownvoice.models.compact.stock import open_compact
from ownvoice.models.examples import Label, TrainingExample
from ownvoice.recipe import TEXTS, Recipe
from ownvoice.units import Floats
from ownvoice_benchmarks.corpus import Corpus
from ownvoice_benchmarks.papers.tasks import Speaker, speakers_of
from ownvoice_export.compact import demand, starved_nodes
from ownvoice_tools.datasets import Recording

System = tuple[str, str]  # a model and its front end
_samples = cache(read_file)


@dataclass(frozen=True)
class Method:
    """How to adapt. Without a recipe, not at all; with `supervisors`, without transcripts."""

    recipe: Recipe | None = None
    model: str = "compact"
    supervisors: tuple[System, ...] = ()
    keep_nodes: float | None = None


@dataclass(frozen=True)
class Condition:
    """A task, with so many recordings of each speaker to adapt on."""

    task: str
    count: int
    adapted_on: tuple[str, ...] = ()  # texts; by default any
    scored_on: tuple[str, ...] = ()


def word_errors(pairs: Iterable[Sequence[str]]) -> float:
    """In %, of references and hypotheses as they are: a normaliser would join digits."""
    split = [(said.split(), heard.split()) for said, heard in pairs]
    errors = sum(Levenshtein.distance(said, heard) for said, heard in split)
    return 100 * errors / max(1, sum(len(said) for said, _ in split))


class Trials:
    """Runs each trial once, and keeps its texts in a folder."""

    def __init__(self, corpus: Corpus, folder: Path) -> None:
        self._folder = folder
        self._speakers = cache(lambda task: speakers_of(task, corpus))
        folder.mkdir(exist_ok=True)

    def errors(self, method: Method, condition: Condition, seed: int) -> float:
        """Word errors in %, over all of the task's speakers."""
        return word_errors(
            (said, heard)
            for speaker in self._speakers(condition.task)
            for said, heard in self._texts(method, speaker, condition, seed)
            if said in condition.scored_on or not condition.scored_on
        )

    def _texts(
        self, method: Method, speaker: Speaker, condition: Condition, seed: int
    ) -> list[list[str]]:
        adapt, test = speaker.draw(condition.count, seed, condition.adapted_on)
        stock = _opened((method.model, "mfcc"), speaker)
        drawn = (adapt, seed) if method.recipe else None
        key = repr([method, stock.manifest.fingerprint, drawn, test])
        kept = self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.json"
        if not kept.exists():
            adapters = _adapted(method, speaker, adapt, seed)
            removed = []
            if method.keep_nodes:
                frames = demand(stock, [(_samples(each.path), each.text) for each in adapt])
                removed = starved_nodes(stock.checkpoint(), frames, method.keep_nodes)
            model = stock.merged(adapters, removed)
            kept.write_text(json.dumps([[r.text, _decoded(model, r.path)] for r in test]))
        texts: list[list[str]] = json.loads(kept.read_bytes())
        return texts


def _adapted(method: Method, speaker: Speaker, adapt: Sequence[Recording], seed: int) -> Adapters:
    if (recipe := method.recipe) is None:
        return {}
    stock = _opened((method.model, "mfcc"), speaker)
    supervision = Supervision(stock, replace(recipe, supervisors=(TEXTS,)))
    labelled: list[tuple[Floats, list[Label]]] = []
    for each in adapt:
        if method.supervisors:
            texts = [_first_pass(system, speaker, each.path) for system in method.supervisors]
            labels = supervision.of_speech(_samples(each.path), stock, texts=[*filter(None, texts)])
        else:
            labels = _transcript_labels(stock, each)
        labelled.append((_features(each.path, "mfcc"), labels))
    examples = [
        TrainingExample(features, labels[turn % len(labels)])
        for turn in range(recipe.passes)
        for features, labels in labelled
        if labels
    ]
    student = Student(stock, stock.trainer(recipe), recipe, {})
    if examples:
        student.train(examples, len(adapt), np.random.default_rng(seed))
    return student.adapters


def _decoded(model: Compact, path: Path) -> str:
    found = model.search(_features(path, model.frontend))[0]
    return found.text if found else ""


@cache
def _opened(system: System, speaker: Speaker) -> Compact:
    return open_compact(system[0], speaker.grammar, frontend=system[1]).load()


@cache
def _features(path: Path, frontend: str) -> Floats:
    return with_deltas(classic_cepstra(_samples(path), frontend))


@cache
def _first_pass(system: System, speaker: Speaker, path: Path) -> str:
    return _decoded(_opened(system, speaker), path)


@cache
def _transcript_labels(stock: Compact, recording: Recording) -> list[Label]:
    features = _features(recording.path, stock.frontend)
    return Supervision(stock, Recipe()).of_text(features, recording.text, stock, trusted=True)
