"""The folders in which sherpa-onnx and onnx-asr expect a Parakeet, and their check."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ownvoice.graph.runtime import Session
from ownvoice.models.bundles import Manifest
from ownvoice.models.parakeet.checkpoint import ParakeetCheckpoint, ParakeetSize
from ownvoice.models.parakeet.features import SUBSAMPLING, normalised_bands
from ownvoice.models.parakeet.network import ParakeetNetwork
from ownvoice.models.parakeet.quiet import framed
from ownvoice.models.parakeet.stock import STOCK
from ownvoice.models.parakeet.tokens import PieceTable
from ownvoice.units import Floats, Samples
from ownvoice_export.check import verdict
from ownvoice_export.job import write_notice
from ownvoice_export.nemo_graphs import NEXT_STATES, STATES, NemoGraphs
from ownvoice_export.portable import save_portable

SHERPA_ONNX = "sherpa-onnx"
ONNX_ASR = "onnx-asr"
_STEMS = {  # of the file of each of `NemoGraphs`' graphs
    SHERPA_ONNX: {"encoder": "encoder", "decoder": "decoder", "joiner": "joiner"},
    ONNX_ASR: {"encoder": "encoder-model", "decoder_joint": "decoder_joint-model"},
}
_TOKENS_PER_FRAME = 10  # at most


def graph_files(layout: str, folder: Path, precision: str) -> dict[str, Path]:
    """Return where each of a layout's graphs lies."""
    suffix = ".int8.onnx" if precision == "int8" else ".onnx"
    return {part: folder / f"{stem}{suffix}" for part, stem in _STEMS[layout].items()}


def write_layout(layout: str, graphs: NemoGraphs, manifest: Manifest, folder: Path) -> None:
    """Write the graphs, the tokens and the settings."""
    folder.mkdir()
    for part, path in graph_files(layout, folder, manifest.precision).items():
        write_graph(graphs, part, manifest, path)
    write_settings(layout, graphs.checkpoint, folder)
    write_notice(manifest, folder)


def write_graph(graphs: NemoGraphs, part: str, manifest: Manifest, path: Path) -> None:
    """Write the graph that the method `part` builds."""
    kernel = manifest.kernel("encoder" if part == "encoder" else "decoder")
    metadata = _metadata(graphs.size) | {"license": manifest.licence}
    save_portable(getattr(graphs, part)(), kernel, path, metadata)


def write_settings(layout: str, checkpoint: ParakeetCheckpoint, folder: Path) -> None:
    """Write the list of tokens, and onnx-asr's description of the model."""
    pieces = [*PieceTable(checkpoint.folder).pieces, "<blk>"]
    lines = "".join(f"{piece} {number}\n" for number, piece in enumerate(pieces))
    (folder / ("vocab.txt" if layout == ONNX_ASR else "tokens.txt")).write_bytes(lines.encode())
    if layout == ONNX_ASR:
        config = {
            "model_type": "nemo-conformer-tdt",
            "features_size": checkpoint.size.bands,
            "subsampling_factor": SUBSAMPLING,
        }
        (folder / "config.json").write_text(json.dumps(config, indent=1) + "\n", "utf-8")


def _metadata(size: ParakeetSize) -> dict[str, object]:
    """What sherpa-onnx reads from the encoder."""
    return {
        "model_type": "EncDecRNNTBPEModel",
        "version": 2,
        "url": f"https://huggingface.co/{STOCK.repository}",  # without "tdt", it ignores durations
        "vocab_size": size.units - 1,
        "feat_dim": size.bands,
        "normalize_type": "per_feature",
        "subsampling_factor": SUBSAMPLING,
        "pred_rnn_layers": size.predictor_layers,
        "pred_hidden": size.predictor_width,
    }


class _Step(NamedTuple):
    """What a transducer makes of one frame, after a token."""

    units: Floats  # their posteriors
    duration: int  # the likeliest, in frames
    state: Any  # for the token after that one


_Stepper = Callable[[Floats, int, Any], _Step]  # from a frame, a token and a state, at first None


def compare_layout(
    layout: str, files: dict[str, Path], personal: ParakeetNetwork, utterances: Sequence[Samples]
) -> str:
    """Say how closely the written graphs agree with the profile, or raise an error."""
    sessions = {part: Session(path, personal.threads) for part, path in files.items()}
    blank = personal.tokens.end
    own = _own_stepper(personal)
    written = _written_stepper(layout, sessions, blank + 1)
    same = 0
    differences = []
    for samples in utterances:
        cepstra = personal.features(samples)
        bands = normalised_bands(framed(cepstra).cepstra)
        length = np.array([len(bands)], np.int64)
        outputs = sessions["encoder"].run({"audio_signal": bands.T[None], "length": length})
        frames = outputs["outputs"][0].T
        expected = [*_greedy_path(own, personal.encode(cepstra).frames, blank)]
        found = [*_greedy_path(written, frames, blank)]
        same += _text(expected, blank) == _text(found, blank)
        differences.append(np.array([*_gaps(written, frames, expected, blank)], np.float32))
    return verdict(same, differences, "token")


class _Choice(NamedTuple):
    frame: int
    unit: int
    posterior: float


def _text(path: Sequence[_Choice], blank: int) -> list[int]:
    return [each.unit for each in path if each.unit != blank]


def _greedy_path(stepper: _Stepper, frames: Floats, blank: int) -> Iterator[_Choice]:
    """Decode as those programs do."""
    frame = 0
    token = blank
    state = None
    stays = 0
    while frame < len(frames):
        step = stepper(frames[frame], token, state)
        unit = int(step.units.argmax())
        yield _Choice(frame, unit, float(step.units[unit]))
        if unit != blank:
            token = unit
            state = step.state
        stays += 1
        if step.duration or unit == blank or stays == _TOKENS_PER_FRAME:
            frame += max(1, step.duration)
            stays = 0


def _gaps(
    stepper: _Stepper, frames: Floats, path: Sequence[_Choice], blank: int
) -> Iterator[float]:
    """Follow another transducer's path, and yield how far the posteriors are from its own."""
    token = blank
    state = None
    for choice in path:
        step = stepper(frames[choice.frame], token, state)
        yield abs(float(step.units[choice.unit]) - choice.posterior)
        if choice.unit != blank:
            token = choice.unit
            state = step.state


def _own_stepper(network: ParakeetNetwork) -> _Stepper:
    predictor, joint = (network.graphs.session(part) for part in ("predictor", "joint"))

    def step(frame: Floats, token: int, state: Floats | None) -> _Step:
        if state is None:
            state = np.zeros((1, predictor.shapes["state"][1]), np.float32)
        prediction = predictor.run({"tokens": np.array([token], np.int64), "state": state})
        odds = joint.run({"sums": frame + prediction["predicted"]})
        return _Step(odds["units"][0], int(odds["durations"].argmax()), prediction["next_state"])

    return step


def _written_stepper(layout: str, sessions: dict[str, Session], units: int) -> _Stepper:
    decoder = sessions["decoder_joint" if layout == ONNX_ASR else "decoder"]
    layers, _, width = decoder.shapes[STATES[0]]

    def step(frame: Floats, token: int, state: list[Floats] | None) -> _Step:
        states = state or [np.zeros((layers, 1, width), np.float32)] * 2
        inputs: dict[str, Any] = dict(zip(STATES, states, strict=True))
        inputs["targets"] = np.array([[token]], np.int32)
        inputs["target_length"] = np.ones(1, np.int32)
        encoded = {"encoder_outputs": frame[None, :, None]}
        if layout == ONNX_ASR:
            outputs = decoder.run(inputs | encoded)
        else:
            outputs = decoder.run(inputs)
            outputs |= sessions["joiner"].run(encoded | {"decoder_outputs": outputs["outputs"]})
        logits = outputs["outputs"].ravel()
        odds = np.exp(logits[:units] - logits[:units].max())
        next_state = [outputs[name] for name in NEXT_STATES]
        return _Step(odds / odds.sum(), int(logits[units:].argmax()), next_state)

    return step
