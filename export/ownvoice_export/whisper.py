"""A Whisper in each format, and its check against the model that it comes from."""

from dataclasses import replace
from pathlib import Path

from ownvoice.models.whisper.build import write_graphs
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.storage.atomic import scratch_beside
from ownvoice_export.bundle import finish_bundle
from ownvoice_export.check import compare
from ownvoice_export.ggml import GgmlCheckpoint, write_ggml
from ownvoice_export.huggingface import write_checkpoint
from ownvoice_export.job import Job


def export_whisper(model: Whisper, job: Job, path: Path) -> str:
    """Write the export, read it back as a bundle, and say how closely that agrees."""
    form = job.form
    manifest = job.manifest
    network = model.network
    merged = network.checkpoint().with_adapters(job.adapters)
    with scratch_beside(path) as scratch:
        bundle = path if form.format == "onnx" else scratch
        if form.format == "hf":
            write_checkpoint(merged, manifest, path)
            merged = Checkpoint(path)
        elif form.format == "ggml":
            write_ggml(merged, model.tokens, path, quantized=manifest.precision == "int8")
            merged = GgmlCheckpoint(path, merged.folder)
            manifest = replace(manifest, precision="float")
        bundle.mkdir()
        write_graphs(merged, manifest, bundle, network.stand_ins)
        finish_bundle(manifest, bundle, model.options, mobile=form.mobile)
        exported = open_whisper(bundle, threads=model.threads).network
        return f"{compare(exported, network, job.checked())}."
