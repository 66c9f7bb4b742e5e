"""A Whisper's loaded graphs, set for one language and front end."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from ownvoice.calibration import WHISPER, Calibration
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.graph.quantize import Tensors, stored_linear
from ownvoice.graph.runtime import CPU, Session
from ownvoice.models.adapters import Adapters, sites_of
from ownvoice.models.base import TextScorer
from ownvoice.models.bundles import Manifest, cannot_learn
from ownvoice.models.tokens.network import TokenNetwork
from ownvoice.models.tokens.scoring import PrefixScorer
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.decoder import TreeDecoder
from ownvoice.models.whisper.inputs import FRAMES_PER_POSITION
from ownvoice.models.whisper.stand_ins import StandIns
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.text.languages import Languages
from ownvoice.units import Cepstra, Floats, Samples, Seconds

# Whisper misses the first sound of a lone word that has no silence before it: "five" is "bye".
_LEAD_POSITIONS = 15
_LONE_WORD_FRAMES = 150
_ONSET_FRAMES = 15
# For the scores of Whisper's language tokens
_LEAN = 6.0  # nats for the language that was spoken last, if there is next to no speech,
_HALF_LEAN_S = 1.1  # and half as many at this length
_UNLISTED = 2.0  # nats against a language that only "auto" allows
_CLOSE = 4.0  # nats behind the best, within which languages are told apart by their text
_MOST_CLOSE = 3  # of those


@dataclass(frozen=True)
class Encoded:
    """An utterance after the encoder."""

    memory: Tensors
    duration_s: Seconds
    lead: int = 0  # positions of silence that were put before it


@dataclass
class _Weights:
    """The sessions of one set of weights, and what they make of no sound, as each is needed."""

    sessions: dict[str, Session] = field(default_factory=dict)
    silences: dict[bool, Encoded] = field(default_factory=dict)  # with stand-ins and without
    surprises: dict[tuple[str, tuple[int, ...]], float] = field(default_factory=dict)


@dataclass(frozen=True)
class WhisperNetwork(TokenNetwork[Encoded]):
    """The methods that have no explanation here are those of `TokenNetwork`."""

    folder: Path
    source: Path | None  # the checkpoint that the folder was built from; a bundle has none
    manifest: Manifest
    tokens: Tokens
    stand_ins: StandIns
    frontend: str = "mfcc"
    threads: int = 1
    provider: str = CPU
    calibration: Calibration = WHISPER
    _stock: _Weights = field(default_factory=_Weights)
    _merged: _Weights | None = None

    @property
    def languages(self) -> list[str]:
        return [*self.tokens.prompts]

    def checkpoint(self) -> Checkpoint:
        """Return the float weights, which learning and merging need."""
        if self.source is None:
            raise cannot_learn(self.folder)
        return Checkpoint(self.source)

    def merged(self, adapters: Adapters) -> Self:
        """Merge adapters into the stock model's float weights, and quantise the result."""
        weights = _Weights()
        checkpoint = self.checkpoint().with_adapters(adapters)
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

    def with_frontend(self, frontend: str) -> Self:
        return replace(self, frontend=frontend)

    def load(self) -> None:
        for part in ("encoder", "decoder"):
            self.session(part)

    def unload(self) -> None:
        self._stock.sessions.clear()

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

    def encode(self, features: Cepstra) -> Encoded:
        """Run the encoder on at most 30 seconds."""
        inputs = self.stand_ins.inputs(features)
        memory = self.session("encoder").run(inputs) | {"log_counts": inputs["log_counts"]}
        return Encoded(memory, len(features) / FRAMES_PER_SECOND)

    def encode_all(self, utterances: Sequence[Cepstra]) -> list[Encoded]:
        """A lone word that starts abruptly gets silence before it."""
        return [
            self._after_silence(each) if _starts_abruptly(each) else self.encode(each)
            for each in utterances
        ]

    def _after_silence(self, cepstra: Cepstra) -> Encoded:
        quiet = self.features(np.zeros(1, np.float32))[:1]
        lead = quiet.repeat(FRAMES_PER_POSITION * _LEAD_POSITIONS, 0)
        memory = self.encode(np.concatenate([lead, cepstra])).memory
        return Encoded(memory, len(cepstra) / FRAMES_PER_SECOND, _LEAD_POSITIONS)

    def decoder(self, encoded: Encoded) -> TreeDecoder:
        session = self.session("decoder")
        return TreeDecoder(session, encoded.memory, self.tokens, encoded.duration_s, encoded.lead)

    def hidden_frames(self, encoded: Encoded) -> Floats:
        """The graph gives only linear maps of the encoder's output, and any of those will do."""
        positions = round(encoded.duration_s * FRAMES_PER_SECOND / FRAMES_PER_POSITION)
        values = encoded.memory["audio_values_0"][:, encoded.lead :][:, : max(1, positions)]
        return np.concatenate(values, axis=1)

    def language_heard(self, encoded: Encoded, spoken: Languages) -> str:
        """The decoder's first choice is that of a language."""
        prompts = self.tokens.prompts
        last = self.tokens.language
        codes = self.languages if spoken.others else spoken.codes
        if len(codes) == 1:
            return codes[0]
        known = (*spoken.codes, last)
        scores = self.decoder(encoded).opening()
        merits = {code: float(scores[prompts[code][1]]) for code in codes}
        for code in codes:
            if code == last:
                merits[code] += _LEAN / (1 + (encoded.duration_s / _HALF_LEAN_S) ** 4)
            elif code not in known:
                merits[code] -= _UNLISTED
        ranked = sorted(codes, key=merits.__getitem__, reverse=True)[:_MOST_CLOSE]
        close = [code for code in ranked if merits[code] > merits[ranked[0]] - _CLOSE]
        if len(close) == 1:
            return close[0]
        return max(close, key=lambda c: merits[c] + self.in_language(c).greedy(encoded).score)

    def silence(self) -> Encoded:
        """Return what the encoder makes of no sound at all."""
        known = (self._merged or self._stock).silences
        has_stand_ins = bool(self.stand_ins.layouts)
        if has_stand_ins not in known:
            known[has_stand_ins] = self.encode(self.features(np.zeros(1, np.float32)))
        return known[has_stand_ins]

    def language_model(self) -> TextScorer:
        """The decoder is one where it hears silence."""
        return PrefixScorer(self.tokens, lambda: self.decoder(self.silence()))

    def language_scores(self, tokens: Sequence[int]) -> Floats:
        return self.text_scores(self.silence(), tokens)

    def surprise(self, word: Sequence[int]) -> float:
        """Each word costs a run of the decoder, and so is remembered."""
        known = (self._merged or self._stock).surprises
        key = self.tokens.language, tuple(word)
        if key not in known:
            known[key] = super().surprise(word)
        return known[key]


def _starts_abruptly(cepstra: Cepstra) -> bool:
    """Whether a short utterance comes within 20 dB of its loudest frame at once."""
    if not 0 < len(cepstra) < _LONE_WORD_FRAMES:
        return False
    bels = cepstra[:, 0] / np.sqrt(cepstra.shape[1])  # the mean of the bands
    return bool(bels[:_ONSET_FRAMES].max() > bels.max() - 2)
