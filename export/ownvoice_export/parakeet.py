"""A Parakeet in each format, and its check against the model that it comes from."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ownvoice.models.bundles import Manifest
from ownvoice.models.catalog.checkpoints import CONFIG, GENERATION, TOKENIZER
from ownvoice.models.parakeet.checkpoint import ParakeetCheckpoint, modules_of
from ownvoice.models.parakeet.graphs import write_graphs
from ownvoice.models.parakeet.model import Parakeet
from ownvoice.models.parakeet.sites import all_sites
from ownvoice.models.parakeet.stock import open_parakeet
from ownvoice.storage.atomic import scratch_beside
from ownvoice.units import Floats
from ownvoice_export.bundle import finish_bundle
from ownvoice_export.check import compare
from ownvoice_export.huggingface import write_weights
from ownvoice_export.job import Job, write_notice
from ownvoice_export.nemo import compare_layout, graph_files, write_layout
from ownvoice_export.nemo_graphs import NemoGraphs

_COPIED_FILES = (GENERATION, TOKENIZER, "tokenizer_config.json", "processor_config.json")
# The ends of the modules' names to which `attention_bias` and `convolution_bias` give a bias.
_BIASED = (
    "linear1",
    "linear2",
    ".q_proj",
    ".k_proj",
    "v_proj",
    "o_proj",
    "conv1",
    "conv2",
    "_conv",
)


def export_parakeet(model: Parakeet, job: Job, path: Path) -> str:
    """Write the export, read it back, and say how closely that agrees."""
    layout = job.form.format
    manifest = job.manifest
    network = model.network
    if job.adapters:  # CC BY 4.0 asks that changes are named
        manifest = replace(manifest, licence=f"{manifest.licence}; modified to fit one voice")
    merged = network.graphs.checkpoint().with_adapters(job.adapters)
    if layout not in ("onnx", "hf"):
        write_layout(layout, NemoGraphs(merged), manifest, path)
        files = graph_files(layout, path, manifest.precision)
        return f"{compare_layout(layout, files, network, job.checked())}."
    with scratch_beside(path) as scratch:  # the system's temporary folder may lie in memory
        bundle = path if layout == "onnx" else scratch
        if layout == "hf":
            _write_checkpoint(merged, manifest, path)
            merged = ParakeetCheckpoint(path)
            manifest = replace(manifest, precision=network.manifest.precision)
        bundle.mkdir()
        write_graphs(merged, manifest, bundle)
        finish_bundle(manifest, bundle, model.options, mobile=job.form.mobile)
        exported = open_parakeet(bundle, threads=model.threads).network
        return f"{compare(exported, network, job.checked())}."


def _write_checkpoint(merged: ParakeetCheckpoint, manifest: Manifest, folder: Path) -> None:
    """Write what transformers loads. The adapters' shifts need biases, so it gets them all."""
    folder.mkdir()
    write_weights(_tensors(merged), folder)
    encoder = merged.config["encoder_config"] | {"attention_bias": True, "convolution_bias": True}
    config = merged.config | {"encoder_config": encoder, "dtype": "float32"}
    for each in (config, encoder):
        each.pop("_name_or_path", None)  # the folder that it was trained in
    (folder / CONFIG).write_text(json.dumps(config, indent=1) + "\n", "utf-8")
    for name in _COPIED_FILES:
        if (merged.folder / name).is_file():
            shutil.copyfile(merged.folder / name, folder / name)
    write_notice(manifest, folder)


def _tensors(merged: ParakeetCheckpoint) -> Iterator[tuple[str, Floats]]:
    """Yield each tensor once: first those of the layers that take adapters."""
    rest = set(merged.names)
    for site in all_sites(merged.size):
        modules = modules_of(site.name)
        weight, bias = merged.linear(site.name)
        rows = np.split(np.ascontiguousarray(weight.T), len(modules))
        biases = np.split(np.zeros_like(weight[0]) if bias is None else bias, len(modules))
        for module, own_rows, own_bias in zip(modules, rows, biases, strict=True):
            is_convolution = "pointwise_conv" in module
            yield f"{module}.weight", own_rows[..., None] if is_convolution else own_rows
            yield f"{module}.bias", own_bias
            rest -= {f"{module}.weight", f"{module}.bias"}
    for name in sorted(rest):
        values = merged.tensor(name)
        yield name, values
        module = name.removesuffix(".weight")
        if module.endswith(_BIASED) and f"{module}.bias" not in merged.names:
            yield f"{module}.bias", np.zeros(len(values), np.float32)
