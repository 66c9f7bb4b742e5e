"""A Whisper's loaded graphs, set for one language and front end."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from ownvoice.decoding.greedy import Greedy
from ownvoice.decoding.protocols import Hypothesis
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.graph.quantize import Tensors, stored_linear
from ownvoice.graph.runtime import CPU, Session
from ownvoice.models.adapters import Adapters, sites_of
from ownvoice.models.bundles import Manifest, cannot_learn
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.decoder import TreeDecoder
from ownvoice.models.whisper.stand_ins import StandIns
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.units import Cepstra, Floats, Samples, Seconds


@dataclass(frozen=True)
class Encoded:
    """An utterance after the encoder."""

    memory: Tensors
    duration_s: Seconds


@dataclass
class _Weights:
    """The sessions of one set of weights, and what they make of no sound, as each is needed."""

    sessions: dict[str, Session] = field(default_factory=dict)
    silences: dict[bool, Encoded] = field(default_factory=dict)  # with stand-ins and without
    surprises: dict[tuple[str, tuple[int, ...]], float] = field(default_factory=dict)


@dataclass(frozen=True)
class Network:
    """It turns cepstra into the scores of tokens, and holds no state of an utterance."""

    folder: Path
    source: Path | None  # the checkpoint that the folder was built from; a bundle has none
    manifest: Manifest
    tokens: Tokens
    stand_ins: StandIns
    frontend: str = "mfcc"
    threads: int = 1
    provider: str = CPU
    _stock: _Weights = field(default_factory=_Weights)
    _merged: _Weights | None = None

    def checkpoint(self) -> Checkpoint:
        """Return the float weights, which learning and merging need."""
        if self.source is None:
            raise cannot_learn(self.folder)
        return Checkpoint(self.source)

    def merged(self, adapters: Adapters) -> Self:
        """Merge adapters into the stock model's float weights, and quantise the result."""
        weights, checkpoint = _Weights(), self.checkpoint().with_adapters(adapters)
        for part in ("encoder", "decoder"):
            tensors: Tensors = {}
            for name in (site.name for site in sites_of(adapters)):
                if (name.startswith("encoder") or name.endswith("memory")) == (part == "encoder"):
                    kernel = self.manifest.kernel(part)
                    tensors |= stored_linear(name, *checkpoint.linear(name), kernel)
            if tensors or part == "encoder":  # a decoder without adapters is the stock one
                graph = self.folder / f"{part}.onnx"
                weights.sessions[part] = Session(
                    graph, self.threads, tensors, provider=self.provider
                )
        return replace(self, _merged=weights)

    def unmerged(self) -> Self | None:
        """Return the stock network, unless this is it."""
        return replace(self, _merged=None) if self._merged else None

    def in_language(self, language: str) -> Self:
        """Return the same graphs with this language's prompt."""
        return replace(self, tokens=self.tokens.in_language(language))

    def with_full_window(self) -> Self:
        """Return the same graphs on all 30 seconds, as Whisper was trained, which is slow."""
        return replace(self, stand_ins=StandIns())

    def session(self, part: str) -> Session:
        """Return the "encoder" or the "decoder", which is loaded at its first use."""
        if self._merged and part in self._merged.sessions:
            return self._merged.sessions[part]
        if part not in self._stock.sessions:
            mobile = self.folder / f"{part}.ort"
            graph = mobile if mobile.exists() else mobile.with_suffix(".onnx")
            self._stock.sessions[part] = Session(graph, self.threads, provider=self.provider)
        return self._stock.sessions[part]

    def features(self, samples: Samples) -> Cepstra:
        """Return the cepstra of an utterance."""
        return cepstra_of(samples, self.frontend, self.manifest.bands)

    def encode(self, cepstra: Cepstra) -> Encoded:
        """Run the encoder on at most 30 seconds."""
        inputs = self.stand_ins.inputs(cepstra)
        memory = self.session("encoder").run(inputs) | {"log_counts": inputs["log_counts"]}
        return Encoded(memory, len(cepstra) / FRAMES_PER_SECOND)

    def decoder(self, encoded: Encoded) -> TreeDecoder:
        """Return a decoder that has seen no token yet."""
        return TreeDecoder(self.session("decoder"), encoded.memory, self.tokens)

    def greedy(self, encoded: Encoded, draft: Sequence[int] = ()) -> Hypothesis:
        """Return the greedy text, without any scorer."""
        bound = self.tokens.bound(encoded.duration_s)
        return Greedy(self.tokens, bound, draft).finish(self.decoder(encoded))

    def text_scores(self, encoded: Encoded, tokens: Sequence[int]) -> Floats:
        """Return the log posterior of each token of a text, and of its end."""
        rows = self.decoder(encoded).along(tokens)
        return rows[np.arange(len(rows)), [*tokens, self.tokens.end]]

    def silence(self) -> Encoded:
        """Return what the encoder makes of no sound at all."""
        known, key = (self._merged or self._stock).silences, bool(self.stand_ins.layouts)
        if key not in known:
            known[key] = self.encode(self.features(np.zeros(1, np.float32)))
        return known[key]

    def surprise(self, word: Sequence[int]) -> float:
        """Return the nats at a word's tokens where nothing is heard: how seldom it is written."""
        known = (self._merged or self._stock).surprises
        if (key := (self.tokens.language, (*word,))) not in known:
            known[key] = -float(self.text_scores(self.silence(), word)[:-1].sum())
        return known[key]
