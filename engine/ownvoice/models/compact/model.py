"""A loaded compact model: it finds a grammar's sentence in speech, and aligns a given text."""

import copy
from bisect import bisect
from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.cepstra import check_frontend
from ownvoice.frontend.classic import classic_cepstra, windows_of, with_deltas
from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.graph.runtime import Session
from ownvoice.models.adaptable import Adaptable, AlignedText, Trainer
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Fit, GrammarModel, Listener
from ownvoice.models.bundles import Manifest, cannot_learn
from ownvoice.models.compact.confidence import confidence, misfits, word_confidences
from ownvoice.models.compact.dictionary import pronounce, spoken_words
from ownvoice.models.compact.grammar import END, START, WordGraph, WordGraphBuilder
from ownvoice.models.compact.graphs import recognition_graph, session_of
from ownvoice.models.compact.network import Network
from ownvoice.models.compact.phones import Units
from ownvoice.models.compact.streaming import StreamingSearch
from ownvoice.models.compact.trainer import CompactTrainer
from ownvoice.models.compact.viterbi import Alignment, StateGraph, best_path, with_anything
from ownvoice.recipe import Recipe
from ownvoice.results import Final, Word
from ownvoice.units import Floats, Integers, Samples, Seconds

LEAST_CONFIDENCE = 0.5  # below this, speech is outside the grammar
# The least confidence of each fit. The first is low, as the words that are heard worst teach most.
_FITS = (0.2, 0.35, 0.55)


class Compact(Adaptable, GrammarModel):
    """A network with any adapters merged in, and a grammar. It holds no state of an utterance."""

    family, language = "compact", "en"
    free_text = False

    def __init__(
        self,
        manifest: Manifest,
        units: Units,
        source: Network | Path,
        grammar: WordGraph | None = None,
        *,
        threads: int = 1,
        reject: float = LEAST_CONFIDENCE,
    ) -> None:
        """`source` is the float weights, or a bundle's graph."""
        self.manifest, self.units, self.grammar = manifest, units, grammar
        self.frontend = check_frontend(manifest.frontend)
        self.threads, self.reject = threads, reject
        self._frontends: dict[str, Compact] = {}
        self._source = source.hearing(self.frontend) if isinstance(source, Network) else source

    def checkpoint(self) -> Network:
        """The float weights, which learning and merging need."""
        if isinstance(self._source, Path):
            raise cannot_learn(self._source.parent)
        return self._source

    def load(self) -> "Compact":
        """Load the graph and the grammar now, and not at their first use."""
        _ = self._session, self._states
        return self

    def merged(self, adapters: Adapters, removed: Collection[str] = ()) -> "Compact":
        """The stock model with these adapters merged in, and without these nodes of a tree."""
        model = copy.copy(self)
        graph = recognition_graph(self.checkpoint(), self.frontend, adapters, removed)
        model._session = session_of(graph, self.manifest, self.threads)
        return model

    def with_grammar(self, grammar: WordGraph) -> "Compact":
        """Return the same network, listening for other sentences."""
        model = copy.copy(self)
        model.grammar, model._frontends = grammar, {}
        vars(model).pop("_states", None)
        return model.load()

    def features(self, samples: Samples) -> Floats:
        """An utterance as the model hears it: [frames, FEATURES]."""
        return with_deltas(classic_cepstra(samples, self.frontend))

    def run(self, windows: Floats) -> tuple[Floats, Floats]:
        """The log posteriors [frames, units], and those less the log priors."""
        outputs = self._session.run({"windows": windows})
        return outputs["log_posteriors"], outputs["scores"]

    def search(self, features: Floats, text: str | None = None) -> tuple[Alignment | None, float]:
        """The best path through a text, or else through the grammar; and its confidence."""
        log_posteriors, scores = self.run(windows_of(features))
        if text is None:
            found = best_path(self._states, scores)
        elif len(words := spoken_words(text)) * 3 <= len(features):
            sentence = WordGraph.of_sentence(
                words, self.grammar.pronunciations if self.grammar else {}
            )
            found = best_path(StateGraph(sentence, self.units), with_anything(scores))
        else:
            found = None
        return found, confidence(found, misfits(found, log_posteriors, self.units)) if found else 0

    def listener(self, start_s: Seconds = 0) -> Listener:
        """A function from all of one utterance's samples so far to its text."""
        search = StreamingSearch(self._states, self.frontend, self.run)

        def recognize(samples: Samples, *, partial: bool = False) -> Final:
            found, log_posteriors = search.best(samples)
            if found is None:
                return Final("")
            misfit = misfits(found, log_posteriors, self.units)
            if confidence(found, misfit) < self.reject:
                return Final("")
            words = []
            said = [(word, span) for word, span in found.spans if word]
            for (word, span), sure in zip(said, word_confidences(found, misfit), strict=True):
                start, end = (start_s + f / FRAMES_PER_SECOND for f in (span.start, span.stop))
                words.append(Word(word, round(start, 2), round(end, 2), round(sure, 3)))
            return Final(found.text, tuple(words))

        return recognize

    def align(self, features: Floats, text: str, *, trusted: bool = False) -> AlignedText | None:
        """The positions are the frames. Those of an unknown word get the network's own choice."""
        path, sure = self.search(features, text)
        if path is None:
            return None
        scores, known = self.run(windows_of(features))[0], path.units >= 0
        units = np.where(known, path.units, scores.argmax(1))
        confidence = np.float32(max(sure, 1e-6)) * known
        return AlignedText(text, units, Fit(bisect(_FITS, sure)), confidence, scores)

    def log_posteriors(self, features: Floats, units: Integers) -> Floats:
        """Return the frames' scores, which do not depend on the text."""
        return self.run(windows_of(features))[0]

    def unit_classes(self) -> Floats:
        """Return the phone of each unit."""
        return self.units.phones

    def trainer(self, recipe: Recipe) -> Trainer:
        """Return a `CompactTrainer`."""
        return CompactTrainer(self.checkpoint(), self.manifest, self.units, recipe)

    def with_frontend(self, frontend: str) -> "Compact":
        """The stock network: adapters fit the features that they have learnt on alone."""
        if frontend not in self._frontends:
            manifest = replace(self.manifest, frontend=frontend)
            self._frontends[frontend] = Compact(
                manifest, self.units, self.checkpoint(), self.grammar, reject=self.reject
            )
        return self._frontends[frontend]

    def with_phrases(self, phrases: Sequence[Sequence[str]]) -> "Compact":
        """Take the phrases as the grammar. Like Vosk, skip those that cannot be said."""
        own, draft = (
            self.grammar.pronunciations if self.grammar else {},
            WordGraphBuilder("phrase_list"),
        )
        again, said = draft.junction(), draft.junction()
        for ends in ((START, again), (said, again), (said, END)):
            draft.add(*ends, [])
        for words in phrases:
            if all(pronounce(word, own) for word in words):
                draft.add(again, said, words)
        return self.with_grammar(draft.finish(own))

    def sentences(self, count: int) -> list[str]:
        """Return some of the grammar's sentences."""
        return self.grammar.sentences(count) if self.grammar else []

    def settings(self) -> dict[str, Any] | None:
        """The grammar, with its pronunciations."""
        return asdict(self.grammar) if self.grammar else None

    @property
    def can_recognize(self) -> bool:
        """Whether the model has a grammar."""
        return bool(self.grammar and self.grammar.arcs)

    @cached_property
    def _session(self) -> Session:
        if isinstance(self._source, Path):
            return Session(self._source, self.threads)
        return self.merged({})._session

    @cached_property
    def _states(self) -> StateGraph:
        if not self.grammar or not self.grammar.arcs:
            raise OwnvoiceError(
                "a compact model recognises only what a grammar allows. Give --grammar FILE, "
                "with one phrase on each line or in JSGF."
            )
        for word, ways in self.grammar.pronunciations.items():
            if not any(map(self.units.of, ways)):
                raise OwnvoiceError(
                    f'the model {self.manifest.model} never heard a sound of "{word}". '
                    "Train it on more speech, or leave the word out."
                )
        return StateGraph(self.grammar, self.units)
