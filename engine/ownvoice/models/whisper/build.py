"""Writing a checkpoint's graphs into a folder."""

import json
from pathlib import Path

from ownvoice.graph.runtime import Session
from ownvoice.graph.writer import save
from ownvoice.models.bundles import Manifest
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.graphs import decoder_graph, encoder_graph
from ownvoice.models.whisper.stand_in_fit import StandInFit
from ownvoice.models.whisper.stand_ins import StandIns
from ownvoice.models.whisper.tokens import TOKENS_FILE, Tokens, token_table


def write_graphs(
    checkpoint: Checkpoint, manifest: Manifest, folder: Path, stand_ins: StandIns | None = None
) -> None:
    """Write all that recognition needs, but for the manifest. Stand-ins are fitted if not given."""
    save(encoder_graph(checkpoint), manifest.kernel("encoder"), folder / "encoder.onnx")
    decoder = decoder_graph(checkpoint, quantized=manifest.precision != "float")
    save(decoder, manifest.kernel("decoder"), folder / "decoder.onnx")
    del decoder  # before the graphs are loaded
    table = token_table(checkpoint)
    (folder / TOKENS_FILE).write_text(json.dumps(table), "utf-8")
    (stand_ins or _fitted(checkpoint, manifest, folder)).write(folder)


def _fitted(checkpoint: Checkpoint, manifest: Manifest, folder: Path) -> StandIns:
    encoder, decoder = (Session(folder / f"{part}.onnx", 1) for part in ("encoder", "decoder"))
    table = Tokens(folder, manifest.language)
    return StandInFit(encoder, decoder, table, checkpoint.dimensions).stand_ins()
