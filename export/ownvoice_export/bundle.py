"""Our own bundle: the stock model's graphs, with the adapters merged into their weights."""

from pathlib import Path

import onnxruntime
from onnxruntime.capi.onnxruntime_pybind11_state import Fail

from ownvoice.decoding.options import SearchOptions
from ownvoice.errors import OwnvoiceError
from ownvoice.models.bundles import Manifest, write_words


def finish_bundle(manifest: Manifest, folder: Path, words: SearchOptions, *, mobile: bool) -> None:
    """Make a bundle of a folder of graphs; with `mobile`, in ONNX Runtime's own format."""
    write_words(folder, words)
    if mobile:
        to_mobile_format(folder)
    manifest.write(folder)


def to_mobile_format(folder: Path) -> None:
    """Convert a folder's graphs in place, and list their operators."""
    from onnxruntime.tools.ort_format_model import create_config_from_models

    for graph in sorted(folder.glob("*.onnx")):
        if graph.with_suffix(".weights").stat().st_size >= 2**31:
            raise OwnvoiceError(
                "ONNX Runtime's mobile format holds 2 GB at most, and this model is larger. "
                "Leave --mobile out, or use --precision int8."
            )
        options = onnxruntime.SessionOptions()
        # Higher levels would tie the file to this CPU.
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_EXTENDED
        options.optimized_model_filepath = str(graph.with_suffix(".ort"))
        options.add_session_config_entry("session.save_model_format", "ORT")
        options.log_severity_level = 3
        try:
            onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])
        except Fail as error:
            raise OSError(f"cannot write {graph.stem}.ort: {error}") from error
        graph.unlink()
        graph.with_suffix(".weights").unlink()
    listing = folder / "required_operators.config"
    create_config_from_models(sorted(folder.glob("*.ort")), listing, enable_type_reduction=False)
    # Its comments name the folder, and with that often the user.
    lines = listing.read_text("utf-8").splitlines(keepends=True)
    listing.write_text("".join(line for line in lines if not line.startswith("#")), "utf-8")
