"""A Whisper in each format, and its check against the model that it comes from."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.network import WhisperNetwork
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.units import Samples
from ownvoice_export.bundle import write_bundle
from ownvoice_export.check import verdict
from ownvoice_export.ggml import GgmlCheckpoint, write_ggml
from ownvoice_export.huggingface import write_checkpoint
from ownvoice_export.job import Form, Job


def export_whisper(model: Whisper, job: Job, path: Path) -> str:
    """Write the export, read it back as a bundle, and say how closely that agrees."""
    form = job.form
    manifest = job.manifest
    network = model.network
    _refuse_what_cannot_be_held(model, form)
    merged = network.checkpoint().with_adapters(job.adapters)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        bundle = path if form.format == "onnx" else Path(scratch) / "bundle"
        if form.format == "hf":
            write_checkpoint(merged, manifest, path)
            merged, manifest = Checkpoint(path), replace(manifest, precision="float")
        elif form.format == "ggml":
            write_ggml(merged, model.tokens, path, quantized=manifest.precision == "int8")
            merged, manifest = (
                GgmlCheckpoint(path, merged.folder),
                replace(manifest, precision="float"),
            )
        write_bundle(merged, manifest, network.stand_ins, bundle, model.options, mobile=form.mobile)
        exported = open_whisper(bundle, threads=model.threads).network
        return f"{compare(exported, network, job.checked())}."


def compare(
    exported: WhisperNetwork, personal: WhisperNetwork, utterances: Sequence[Samples]
) -> str:
    """Say how closely the two agree, or raise an error if rounding cannot explain the gap."""
    same, differences = 0, []
    for samples in utterances:
        wanted, written = (each.encode(each.features(samples)) for each in (personal, exported))
        tokens = personal.greedy(wanted).tokens
        same += exported.greedy(written, tokens).tokens == tokens
        expected, found = (
            personal.text_scores(wanted, tokens),
            exported.text_scores(written, tokens),
        )
        differences.append(abs(np.exp(found) - np.exp(expected)))
    return verdict(same, differences, "token")


def _refuse_what_cannot_be_held(model: Whisper, form: Form) -> None:
    if form.keep_nodes:
        raise OwnvoiceError("--keep-nodes is for a tree, such as compact-tree. Leave it out.")
    if form.format == "onnx":
        return
    if form.words:
        raise OwnvoiceError(
            f"{form.format} holds weights alone. Export it without words, and give the other "
            "program your glossary as its prompt."
        )
    if form.mobile:
        raise OwnvoiceError("--mobile is ONNX Runtime's format. Use it with --format onnx.")
    if form.format == "hf" and form.precision == "int8":
        raise OwnvoiceError("an hf checkpoint holds floats. Leave --precision out.")
    if model.frontend != "mfcc":
        raise OwnvoiceError(
            f"this profile hears {model.frontend.upper()}, which is not linear in Whisper's "
            f"bands, so {form.format} cannot hold it. Use --format onnx, or learn a profile with "
            "--frontend mfcc."
        )
