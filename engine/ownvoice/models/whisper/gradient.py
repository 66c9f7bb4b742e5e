"""The gradient of a Whisper's adapters, in ONNX Runtime."""

import hashlib
from collections.abc import Sequence
from functools import cache

import numpy as np
from filelock import FileLock

from ownvoice.graph.quantize import Tensors
from ownvoice.graph.runtime import Session
from ownvoice.graph.writer import save
from ownvoice.models.adapters import Adapters, Site
from ownvoice.models.whisper.checkpoint import TOKEN_TABLE
from ownvoice.models.whisper.graphs import gradient_graph
from ownvoice.models.whisper.inputs import causal_mask
from ownvoice.models.whisper.network import WhisperNetwork
from ownvoice.storage.atomic import appearing
from ownvoice.units import Cepstra, Posteriors


class GradientGraph:
    """Runs the unmerged network forward and backward, in the model's precision."""

    def __init__(self, model: WhisperNetwork, sites: Sequence[Site]) -> None:
        self.sites = sites
        checkpoint = model.checkpoint()
        self._prompt, self._stand_ins = model.tokens.prompt, model.stand_ins
        # Writing the graph takes seconds, so it is kept beside the model's others.
        key = hashlib.sha256(repr(sorted(map(repr, sites))).encode()).hexdigest()[:16]
        path = model.folder / f"gradient-{key}" / "gradient.onnx"
        with FileLock(model.folder / "gradient.lock"):
            if not path.exists():
                graph = gradient_graph(
                    checkpoint,
                    sites,
                    len(self._prompt),
                    quantized=model.manifest.precision != "float",
                )
                with appearing(path.parent) as folder:
                    folder.mkdir()
                    save(graph, model.manifest.kernel("encoder"), folder / path.name)
                del graph
        self._session = Session(path, model.threads, provider=model.provider, as_written=True)
        self._embedding = cache(
            lambda token: checkpoint.tensor(TOKEN_TABLE, slice(token, token + 1))
        )

    def gradient(
        self,
        adapters: Adapters,
        cepstra: Cepstra,
        tokens: Sequence[int],
        targets: Posteriors,
        prompt: Sequence[int] = (),
    ) -> tuple[Adapters, Posteriors]:
        """The gradient of the summed cross-entropy, and the posteriors that it comes from.

        `targets` has a row for each token and one for the end, each scaled by its weight.
        """
        fed = [*(prompt or self._prompt), *tokens]
        text: Tensors = {
            "embedded": np.concatenate([self._embedding(token) for token in fed]),
            "token_positions": np.arange(len(fed), dtype=np.int64),
            "mask": causal_mask(len(fed)),
            "targets": targets,
        }
        outputs = self._session.run(adapters | self._stand_ins.inputs(cepstra) | text)
        return {name: outputs[f"{name}/gradient"] for name in adapters}, outputs["posteriors"]
