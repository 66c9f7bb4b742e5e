"""Write the two files of the judge of voices. This needs torch and onnx.

    python scripts/voice_judge.py pretrained.pt train/librispeech.tsv train/learners.tsv ...

`pretrained.pt` is in the wheel of Resemblyzer 0.1.4. The lists need a column `speaker`.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from safetensors.numpy import save_file

from ownvoice.audio.files import read_file
from ownvoice.audio.voice_encoder import ENCODER_BANDS, ENCODER_PATH, embedded
from ownvoice.audio.voices import DIMENSIONS, PLDA_PATH
from ownvoice.units import SAMPLE_RATE, Floats
from ownvoice_tools.compact_training.channels import random_microphone
from ownvoice_tools.datasets import read_recordings

_LAYERS = 3
_WIDTH = 256
_UTTERANCES = 8  # of each speaker
_LONGEST_SAMPLES = 6 * SAMPLE_RATE
# A few hundred speakers do not settle a covariance, so each gets this share of its mean variance.
_WITHIN_SHRINKAGE = 1.0
_BETWEEN_SHRINKAGE = 0.3


def convert(checkpoint: Path) -> None:
    """Write Resemblyzer's LSTM as an ONNX graph, with its weights as 16-bit floats."""
    state = torch.load(checkpoint, map_location="cpu", weights_only=True)  # noqa: TID251
    state = state["model_state"]
    nodes = []
    constants = [numpy_helper.from_array(np.array([1]), "direction")]

    def stored(name: str, tensor: torch.Tensor) -> str:
        constants.append(numpy_helper.from_array(tensor.half().numpy(), f"{name}_half"))
        nodes.append(helper.make_node("Cast", [f"{name}_half"], [name], to=TensorProto.FLOAT))
        return name

    def gates(name: str) -> torch.Tensor:
        """Torch has them in the order input, forget, cell, output."""
        parts = state[f"lstm.{name}"].chunk(4)
        return torch.cat([parts[index] for index in (0, 3, 1, 2)])[None]

    rows = "bands"
    for layer in range(_LAYERS):
        biases = torch.cat([gates(f"bias_ih_l{layer}"), gates(f"bias_hh_l{layer}")], 1)
        inputs = [
            rows,
            stored(f"input_{layer}", gates(f"weight_ih_l{layer}")),
            stored(f"recurrent_{layer}", gates(f"weight_hh_l{layer}")),
            stored(f"bias_{layer}", biases),
        ]
        outputs = [f"all_{layer}", f"last_{layer}"]
        rows = f"rows_{layer}"
        nodes.append(helper.make_node("LSTM", inputs, outputs, hidden_size=_WIDTH))
        if layer < _LAYERS - 1:
            nodes.append(helper.make_node("Squeeze", [outputs[0], "direction"], [rows]))
    linear = [stored("weight", state["linear.weight"]), stored("bias", state["linear.bias"])]
    nodes.append(helper.make_node("Flatten", [outputs[1]], ["last"], axis=2))
    nodes.append(helper.make_node("Gemm", ["last", *linear], ["linear"], transB=1))
    nodes.append(helper.make_node("Relu", ["linear"], ["embeddings"]))
    port = helper.make_tensor_value_info
    bands = port("bands", TensorProto.FLOAT, ["frames", "windows", ENCODER_BANDS])
    embeddings = port("embeddings", TensorProto.FLOAT, ["windows", _WIDTH])
    graph = helper.make_graph(nodes, "voice_encoder", [bands], [embeddings], constants)
    opsets = [helper.make_opsetid("", 17)]
    onnx.save(helper.make_model(graph, opset_imports=opsets, ir_version=8), ENCODER_PATH)


def speakers_in(lists: Iterable[Path]) -> Iterator[Floats]:
    """Yield each speaker's embeddings, as recorded and through simulated microphones."""
    rng = np.random.default_rng(0)
    paths = defaultdict(list)
    for path in lists:
        for recording in read_recordings(path):
            paths[path, recording.speaker].append(recording.path)
    for own in paths.values():
        chosen = rng.permutation(len(own))[:_UTTERANCES]
        clips = [read_file(own[index])[:_LONGEST_SAMPLES] for index in chosen]
        clips += [random_microphone(each, rng) for each in clips]
        yield np.array([embedded(each)[0] for each in clips])


def plda(speakers: list[Floats]) -> dict[str, Floats]:
    """Return the projection in which one speaker varies by 1, and speakers differ most."""
    means = np.array([each.mean(0) for each in speakers])
    residuals = np.concatenate([each - each.mean(0) for each in speakers])
    within = _shrunk(np.cov(residuals.T), _WITHIN_SHRINKAGE)
    between = _shrunk(np.cov(means.T), _BETWEEN_SHRINKAGE)
    whitening = np.linalg.inv(np.linalg.cholesky(within))
    variances, directions = np.linalg.eigh(whitening @ between @ whitening.T)
    tensors = {
        "mean": means.mean(0),
        "projection": (whitening.T @ directions)[:, -DIMENSIONS:],
        "variances": variances[-DIMENSIONS:],
    }
    return {name: np.ascontiguousarray(each, np.float32) for name, each in tensors.items()}


def _shrunk(covariance: Floats, share: float) -> Floats:
    shrunk: Floats = covariance + share * np.diag(covariance).mean() * np.eye(len(covariance))
    return shrunk


if __name__ == "__main__":
    convert(Path(sys.argv[1]))
    save_file(plda([*speakers_in(map(Path, sys.argv[2:]))]), PLDA_PATH)
