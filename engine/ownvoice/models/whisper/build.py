"""Writing a checkpoint's graphs into a folder."""

import json
from pathlib import Path

from ownvoice.graph.writer import save
from ownvoice.models.bundles import Manifest
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.graphs import decoder_graph, encoder_graph
from ownvoice.models.whisper.tokens import TOKENS_FILE, token_table


def write_graphs(checkpoint: Checkpoint, manifest: Manifest, folder: Path) -> None:
    """Write all that recognition needs, but for the manifest itself."""
    save(encoder_graph(checkpoint), manifest.kernel("encoder"), folder / "encoder.onnx")
    decoder = decoder_graph(checkpoint, quantized=manifest.precision != "float")
    save(decoder, manifest.kernel("decoder"), folder / "decoder.onnx")
    table = token_table(checkpoint)
    (folder / TOKENS_FILE).write_text(json.dumps(table), "utf-8")
