"""Writing an export in any format: refuse, write, check, and only then put it in place."""

import tempfile
from dataclasses import dataclass, replace
from datetime import date
from importlib.metadata import version
from pathlib import Path

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.errors import OwnvoiceError
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Model
from ownvoice.models.bundles import MANIFEST, Manifest
from ownvoice.models.compact.model import Compact
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.storage.atomic import appearing
from ownvoice.units import Samples
from ownvoice_export.bundle import write_bundle
from ownvoice_export.check import compare
from ownvoice_export.compact import compare_compact, demand, starved_nodes, write_compact
from ownvoice_export.ggml import GgmlCheckpoint, write_ggml
from ownvoice_export.huggingface import write_checkpoint

_CHECKED_UTTERANCES = 8


@dataclass(frozen=True)
class Form:
    """What to write."""

    format: str = "onnx"  # onnx, hf or ggml
    precision: str | None = None  # int8 or float; by default int8 for onnx alone
    mobile: bool = False
    lexicon: bool = True
    keep_nodes: float | None = None  # of a tree, in %; by default all that are not starved


def export(source: AdaptedModel | Model, out: Path, form: Form) -> str:
    """Export a profile or a stock model, and return what the check found."""
    adapters: Adapters = {}
    utterances: list[Samples] = []
    provenance: dict[str, str | float] = {
        "ownvoice": version("ownvoice"),
        "exported": str(date.today()),
    }
    if isinstance(source, AdaptedModel):
        model, profile = source.refresh(), source.profile
        adapters = profile.versions.adapters(source.version)
        latest = profile.utterances.all()[-_CHECKED_UTTERANCES:]
        utterances = [profile.utterances.samples(each.id) for each in latest]
        speech_s = profile.versions.current().report.speech_s
        provenance |= {"profile_version": source.version, "speech_seconds": speech_s}
    else:
        model = source
    if not form.lexicon:
        model = model.with_options(replace(model.options, taught=(), glossary=()))
    if not isinstance(model, Whisper | Compact):
        raise OwnvoiceError(f"no format holds a model such as {model.manifest.name}.")
    _refuse_what_cannot_be_held(model, out, form)
    utterances += [read_file(path) for path, _ in general_speech()[1][:4]]
    manifest = replace(
        model.manifest,
        model=model.manifest.name,
        precision=form.precision or ("int8" if form.format == "onnx" else "float"),
        frontend=model.frontend,
        language=model.language,
        provenance=provenance,
    )
    if isinstance(model, Compact):
        removed: list[str] = []
        if model.checkpoint().is_tree:
            speech = _speech(source.profile) if isinstance(source, AdaptedModel) else []
            removed = starved_nodes(model.checkpoint(), demand(model, speech), form.keep_nodes)
        with appearing(out) as path:
            cost = write_compact(model, adapters, removed, manifest, path, mobile=form.mobile)
            return f"{compare_compact(path, model, adapters, removed, utterances)}. {cost}".strip()
    manifest = replace(manifest, lexicon=model.lexicon, glossary=model.glossary.entries)
    manifest = replace(manifest, beam=model.has_beam)  # the user's texts stay in the profile
    merged = model.checkpoint().with_adapters(adapters)
    with appearing(out) as path, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        bundle = _write(merged, model, manifest, path, form, Path(scratch) / "bundle")
        return f"{compare(open_whisper(bundle, threads=model.threads), model, utterances)}."


def _speech(profile: Profile) -> list[tuple[Samples, str]]:
    stored = profile.utterances
    return [(stored.samples(each.id), each.text or each.heard) for each in stored.all()]


def _write(
    merged: Checkpoint, model: Whisper, manifest: Manifest, path: Path, form: Form, scratch: Path
) -> Path:
    """Write the export, and return a bundle that holds the weights as they were written."""
    if form.format == "onnx":
        write_bundle(merged, manifest, model.stand_ins, path, mobile=form.mobile)
        return path
    if form.format == "hf":
        write_checkpoint(merged, manifest, path)
        written = Checkpoint(path)
    else:
        write_ggml(merged, model.tokens, path, quantized=manifest.precision == "int8")
        written = GgmlCheckpoint(path, merged.folder)
    write_bundle(
        written, replace(manifest, precision="float"), model.stand_ins, scratch, mobile=False
    )
    return scratch


def _refuse_what_cannot_be_held(model: Whisper | Compact, out: Path, form: Form) -> None:
    if out.exists() and not (out.is_dir() and form.format != "ggml" and _is_replaceable(out)):
        raise OwnvoiceError(f"{out} exists already. Remove it, or choose another name.")
    if form.keep_nodes and not (isinstance(model, Compact) and model.checkpoint().is_tree):
        raise OwnvoiceError("--keep-nodes is for a tree, such as compact-tree. Leave it out.")
    if form.format == "onnx":
        return
    if isinstance(model, Compact):
        raise OwnvoiceError(f"{form.format} holds a Whisper alone. Use --format onnx.")
    if form.mobile:
        raise OwnvoiceError("--mobile is ONNX Runtime's format. Use it with --format onnx.")
    if form.format == "hf" and form.precision == "int8":
        raise OwnvoiceError("an hf checkpoint holds floats. Leave --precision out.")
    if model.frontend != "mfcc":
        raise OwnvoiceError(
            f"this profile hears {model.frontend.upper()}, "
            "which is not linear in Whisper's bands, so "
            f"{form.format} cannot hold it. Use --format onnx, "
            "or learn a profile with --frontend mfcc."
        )
    if words := [*model.lexicon, *model.glossary.entries]:
        raise OwnvoiceError(
            f"this profile's search favours the words {', '.join(words[:20])}, "
            f"and {form.format} "
            "holds weights alone. Add --without-lexicon, "
            "and give those words to the other program as its prompt."
        )


def _is_replaceable(folder: Path) -> bool:
    """Whether a folder is empty, or an earlier bundle with nothing else in it."""
    names = {path.name for path in folder.iterdir()}
    try:
        return not names or names <= {MANIFEST, *Manifest.read(folder).sha256}
    except OwnvoiceError:
        return False
