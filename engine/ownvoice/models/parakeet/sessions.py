"""The graphs of one Parakeet as they are loaded."""

from functools import cached_property
from pathlib import Path
from threading import Lock

import numpy as np

from ownvoice import machine
from ownvoice.graph.quantize import Tensors
from ownvoice.graph.runtime import Session
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Model
from ownvoice.models.bundles import cannot_learn
from ownvoice.models.parakeet.checkpoint import ParakeetCheckpoint
from ownvoice.models.parakeet.decoder import Transducer
from ownvoice.models.parakeet.features import normalised_bands
from ownvoice.units import Cepstra, Floats

GRADIENT_PARTS = ("gradient/forward", "gradient/backward", "gradient/joint")


class LoadedGraphs:
    """The sessions of one folder, each loaded at its first use. All versions share them."""

    def __init__(self, folder: Path, source: Path | None, threads: int, provider: str) -> None:
        self.folder = folder
        self.threads = threads
        self.provider = provider
        self._source = source  # the checkpoint that the folder was built from; a bundle has none
        self.is_bundle = source is None
        self.companion: Model | None = None  # once it has been opened
        self._sessions: dict[str, Session] = {}
        self._loading = Lock()

    def checkpoint(self) -> ParakeetCheckpoint:
        """Return the float weights, which learning and export need."""
        if self._source is None:
            raise cannot_learn(self.folder)
        return ParakeetCheckpoint(self._source)

    def session(self, part: str) -> Session:
        """Return "subsampling", "encoder", "predictor", "joint", or one of `GRADIENT_PARTS`.

        The encoder and the gradient push each other out, or memory would hold each weight thrice.
        The gradient pushes the companion out too.
        """
        with self._loading:
            if part not in self._sessions:
                is_gradient = part in GRADIENT_PARTS
                if is_gradient:
                    if self.companion:
                        self.companion.unload()
                    self.unload("encoder")
                elif part == "encoder":
                    self.unload(*GRADIENT_PARTS)
                mobile = self.folder / f"{part}.ort"
                graph = mobile if mobile.exists() else mobile.with_suffix(".onnx")
                self._sessions[part] = Session(
                    graph, self.threads, provider=self.provider, as_written=is_gradient
                )
            return self._sessions[part]

    def unload(self, *parts: str) -> None:
        """Free the memory of these graphs until their next use."""
        for part in parts:
            if self._sessions.pop(part, None):
                machine.give_memory_back()

    @cached_property
    def transducer(self) -> Transducer:
        """The predictor and the joint network."""
        return Transducer(self.session("predictor"), self.session("joint"))

    def subsampled(self, cepstra: Cepstra) -> Floats:
        """Return the rows that the encoder reads of an utterance."""
        rows: Floats = self.session("subsampling").run({"bands": normalised_bands(cepstra)})["rows"]
        return rows


def adapter_inputs(session: Session, adapters: Adapters) -> Tensors:
    """Return what a graph takes of adapters. A site without one gets the identity, of rank 0."""
    return {
        name: adapters[name]
        if name in adapters
        else np.zeros([size if isinstance(size, int) else 0 for size in shape], np.float32)
        for name, shape in session.shapes.items()
        if "/" in name
    }
