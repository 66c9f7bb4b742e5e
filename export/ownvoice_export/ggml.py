"""The model file of whisper.cpp."""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.mel import mel_filters
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.inputs import MAX_TOKENS, WINDOW_POSITIONS
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.models.whisper.vocabulary import ENGLISH_TOKENS, V3_TOKENS
from ownvoice.units import Floats

MAGIC = b"lmgg"
_FLOAT32, _FLOAT16, _Q8_0 = 0, 1, 8  # the types of tensors
_MOSTLY_FLOAT16, _MOSTLY_Q8_0 = 1, 2007  # those of files; the thousands are a format version
_BLOCK = np.dtype([("scale", "<f2"), ("levels", "i1", 32)])
_STORED: dict[int, np.dtype[Any]] = {
    _FLOAT32: np.dtype("<f4"),
    _FLOAT16: np.dtype("<f2"),
    _Q8_0: _BLOCK,
}
# From the names of transformers to those of OpenAI's code, which whisper.cpp keeps. Order matters.
_RENAMES = (
    ("model.", ""),
    ("layers.", "blocks."),
    ("self_attn_layer_norm", "attn_ln"),
    ("encoder_attn_layer_norm", "cross_attn_ln"),
    ("final_layer_norm", "mlp_ln"),
    ("encoder.layer_norm", "encoder.ln_post"),
    ("decoder.layer_norm", "decoder.ln"),
    ("self_attn", "attn"),
    ("encoder_attn", "cross_attn"),
    ("q_proj", "query"),
    ("k_proj", "key"),
    ("v_proj", "value"),
    ("out_proj", "out"),
    ("fc1", "mlp.0"),
    ("fc2", "mlp.2"),
    ("embed_positions.weight", "positional_embedding"),
    ("embed_tokens", "token_embedding"),
)


def write_ggml(checkpoint: Checkpoint, table: Tokens, path: Path, *, quantized: bool) -> None:
    """Write the merged weights as float16, or as whisper.cpp's 8-bit blocks."""
    size = checkpoint.dimensions
    hidden = len(checkpoint.tensor("encoder.layers.0.fc1.bias"))
    if not ENGLISH_TOKENS <= size.tokens <= V3_TOKENS or hidden != 4 * size.width:
        raise OwnvoiceError(
            "whisper.cpp knows only the vocabularies and feed-forward widths of OpenAI's models, "
            "and this one has its own. Use --format hf or onnx."
        )
    encoder = (WINDOW_POSITIONS, size.width, size.heads, size.encoder_layers)
    decoder = (MAX_TOKENS, size.width, size.heads, size.decoder_layers)
    with path.open("wb") as file:
        file.write(MAGIC)
        _write(
            file,
            size.tokens,
            *encoder,
            *decoder,
            size.bands,
            _MOSTLY_Q8_0 if quantized else _MOSTLY_FLOAT16,
        )
        _write(file, *mel_filters(size.bands).T.shape)
        file.write(mel_filters(size.bands).T.astype("<f4").tobytes())
        _write(file, table.end)
        for spelling in table.spellings():
            _write(file, len(spelling))
            file.write(spelling)
        for name, values in checkpoint.all_tensors():
            _write_tensor(file, _ggml_name(name), values, quantized)


class GgmlCheckpoint(Checkpoint):
    """A written file's weights, read back so that it can be checked without whisper.cpp."""

    def __init__(self, path: Path, like: Path) -> None:
        self._path, self._stored = path, dict(_stored_tensors(path))
        super().__init__(like)

    def tensor(self, name: str, rows: slice | None = None) -> Floats:
        offset, kind, shape = self._stored[_ggml_name(name)]
        chosen = range(shape[0])[rows or slice(None)]
        row = math.prod(shape[1:]) // (32 if kind == _Q8_0 else 1)
        offset += chosen.start * row * _STORED[kind].itemsize
        data = np.fromfile(self._path, _STORED[kind], len(chosen) * row, offset=offset)
        if kind == _Q8_0:
            data = data["levels"] * data["scale"].astype(np.float32)[:, None]
        values = data.astype(np.float32).reshape(-1, *shape[1:])
        return values.ravel() if name.endswith("bias") else values


def _ggml_name(name: str) -> str:
    for theirs, ours in _RENAMES:
        name = name.replace(theirs, ours)
    return name


def _write(file: BinaryIO, *numbers: int) -> None:
    file.write(struct.pack(f"<{len(numbers)}i", *numbers))


def _read(file: BinaryIO, count: int) -> tuple[int, ...]:
    return struct.unpack(f"<{count}i", file.read(4 * count))


def _write_tensor(file: BinaryIO, name: str, values: Floats, quantized: bool) -> None:
    kind = _Q8_0 if quantized and values.ndim == 2 else _FLOAT16
    if values.ndim == 1 or "positional" in name:
        kind = _FLOAT32
    if "conv" in name and values.ndim == 1:
        values = values[:, None]
    _write(file, values.ndim, len(name), kind, *reversed(values.shape))
    file.write(name.encode())
    if kind == _Q8_0:
        rows = values.reshape(-1, 32)
        scales = abs(rows).max(1) / 127
        blocks = np.empty(len(rows), _BLOCK)
        blocks["scale"], blocks["levels"] = scales, np.rint(rows / (scales[:, None] + 1e-20))
        file.write(blocks.tobytes())
    else:
        file.write(values.astype(_STORED[kind]).tobytes())


def _stored_tensors(path: Path) -> Iterator[tuple[str, tuple[int, int, tuple[int, ...]]]]:
    """Each tensor's name, with its offset, type and shape."""
    with path.open("rb") as file:
        *_, bands, bins = _read(file, 14)
        file.seek(4 * bands * bins, 1)
        for _token in range(*_read(file, 1)):
            file.seek(_read(file, 1)[0], 1)
        while file.peek(1):
            dimensions, name_bytes, kind = _read(file, 3)
            shape = _read(file, dimensions)[::-1]
            name = file.read(name_bytes).decode()
            count = math.prod(shape) // (32 if kind == _Q8_0 else 1)
            yield name, (file.tell(), kind, shape)
            file.seek(count * _STORED[kind].itemsize, 1)
