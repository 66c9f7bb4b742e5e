"""A Parakeet's loaded graphs, set for one language and front end."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ownvoice.calibration import Calibration
from ownvoice.decoding.word_model import likeliest_language
from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Model, TextScorer
from ownvoice.models.bundles import Manifest
from ownvoice.models.parakeet.decoder import (
    LEAST_FOR_GIVEN_TEXT,
    LEAST_IN_SEARCH,
    EncodedFrames,
    TransducerDecoder,
)
from ownvoice.models.parakeet.features import SUBSAMPLING, cepstra_of
from ownvoice.models.parakeet.quiet import framed
from ownvoice.models.parakeet.sessions import LoadedGraphs, adapter_inputs
from ownvoice.models.parakeet.starter import shipped_starter
from ownvoice.models.parakeet.thresholds import PARAKEET
from ownvoice.models.parakeet.tokens import LANGUAGES, ParakeetTokens
from ownvoice.models.tokens.network import TokenNetwork
from ownvoice.text.languages import Languages
from ownvoice.units import Cepstra, Floats, Samples

_PACKED_FRAMES = 4000  # 40 s; in a larger product, the activations leave the cache


@dataclass(frozen=True)
class ParakeetNetwork(TokenNetwork[EncodedFrames]):
    """The methods are those of `TokenNetwork`, where they are explained.

    Adapters are inputs of the encoder. That costs a few percent of its time, and saves a second
    copy of 600 MB for each new version and for guests. An export merges them.
    """

    graphs: LoadedGraphs
    manifest: Manifest
    tokens: ParakeetTokens
    frontend: str = "mfcc"
    threads: int = 1
    calibration: Calibration = PARAKEET
    open_companion: Callable[[], Model | None] = lambda: None
    adapters: Adapters = field(default_factory=dict)

    @property
    def languages(self) -> Sequence[str]:
        return LANGUAGES

    def features(self, samples: Samples) -> Cepstra:
        return cepstra_of(samples, self.frontend, self.manifest.bands)

    def encode(self, features: Cepstra) -> EncodedFrames:
        return self.encode_all([features])[0]

    def encode_all(self, utterances: Sequence[Cepstra]) -> list[EncodedFrames]:
        encoder = self.graphs.session("encoder")
        adapters = adapter_inputs(encoder, self.adapters)
        encoded: dict[int, EncodedFrames] = {}
        heard = [framed(each) for each in utterances]
        for pack in _packs([len(each.cepstra) for each in heard]):
            rows = [self.graphs.subsampled(heard[number].cepstra) for number in pack]
            lengths = np.array([len(each) for each in rows], np.int64)
            outputs = encoder.run({"rows": np.concatenate(rows), "lengths": lengths, **adapters})
            parts = np.split(outputs["encoded"], np.cumsum(lengths)[:-1])
            for number, frames in zip(pack, parts, strict=True):
                places = np.append(heard[number].places[::SUBSAMPLING], len(utterances[number]))
                times = (places / FRAMES_PER_SECOND).astype(np.float32)
                encoded[number] = EncodedFrames(frames, times)
        return [encoded[number] for number in range(len(utterances))]

    def decoder(self, encoded: EncodedFrames) -> TransducerDecoder:
        return TransducerDecoder(self.graphs.transducer, encoded, LEAST_IN_SEARCH)

    def judge(self, encoded: EncodedFrames) -> TransducerDecoder:
        return TransducerDecoder(self.graphs.transducer, encoded, LEAST_FOR_GIVEN_TEXT)

    def hidden_frames(self, encoded: EncodedFrames) -> Floats:
        frames: Floats = encoded.frames[np.diff(encoded.times) > 0]
        return frames

    def language_heard(self, encoded: EncodedFrames, spoken: Languages) -> str:
        others = LANGUAGES if spoken.others else ()
        in_any = replace(self, tokens=self.tokens.table.in_languages(*spoken.codes, *others))
        text = self.tokens.decode(in_any.greedy(encoded).tokens)
        return likeliest_language(text, self.tokens.language, spoken.codes, others)

    def companion(self) -> Model | None:
        """Return the small model of another family that helps this one out, if it is here."""
        model = self.graphs.companion = self.open_companion()
        return model and model.with_language(self.tokens.language)

    def language_model(self) -> TextScorer:
        companion = self.companion()
        return companion.language_model() if companion else super().language_model()

    def in_language(self, language: str) -> Self:
        return replace(self, tokens=self.tokens.table.in_languages(language))

    def with_frontend(self, frontend: str) -> Self:
        return replace(self, frontend=frontend)

    def merged(self, adapters: Adapters) -> Self:
        return replace(self, adapters=adapters)

    def with_starter(self) -> Self | None:
        """Return the stock network with its starter, if this is the stock one and it has one."""
        if self.adapters or self.graphs.is_bundle:
            return None
        starter = shipped_starter(self.manifest, self.tokens.language)
        return self.merged(starter) if starter else None

    def unmerged(self) -> Self | None:
        return replace(self, adapters={}) if self.adapters else None

    def load(self) -> None:
        for part in ("subsampling", "encoder", "predictor", "joint"):
            self.graphs.session(part)

    def unload(self) -> None:
        self.graphs.unload("encoder")


def _packs(lengths: Sequence[int]) -> Iterator[list[int]]:
    """Yield the numbers of utterances to encode at once. They are alike, so little is padded."""
    pack: list[int] = []
    for number in sorted(range(len(lengths)), key=lambda n: lengths[n]):
        if pack and (len(pack) + 1) * lengths[number] > _PACKED_FRAMES:
            yield pack
            pack = []
        pack.append(number)
    if pack:
        yield pack
