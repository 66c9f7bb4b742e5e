"""Writing an export in any format: refuse, write, check, and only then put it in place."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import Any

from ownvoice.decoding.options import SearchOptions
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.models.bundles import MANIFEST, Manifest
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.storage.atomic import appearing
from ownvoice_export.compact import export_compact
from ownvoice_export.formats import FORMATS, formats_of
from ownvoice_export.job import Form, Job, no_tree
from ownvoice_export.parakeet import export_parakeet
from ownvoice_export.whisper import export_whisper

__all__ = ["Form", "export", "export_personal"]

# By a model's `family`. Each writes a model to a path, checks it, and returns what it found.
_WRITERS: dict[str, Callable[[Any, Job, Path], str]] = {
    "whisper": export_whisper,
    "parakeet": export_parakeet,
    "compact": export_compact,
}


def export_personal(personal: AdaptedModel, out: Path, form: Form) -> str:
    """Export a profile's model as it is at this moment, and return what the check found."""
    if personal.profile.versions.interim():
        raise OwnvoiceError(
            "the version in use has learnt from speech that you deleted. Wait until the rest is "
            "learnt again, or drop that version with `ownvoice forget --now`."
        )
    snapshot = personal.snapshot()
    model, version, adapters = snapshot.model, snapshot.version, snapshot.adapters
    own = model.options
    words = SearchOptions()
    if form.words:
        words = SearchOptions(own.taught, own.glossary, own.terms if form.documents else ())
    provenance: dict[str, str | float] = {
        "profile_version": version.number,
        "speech_seconds": version.report.speech_s,
    }
    job = Job(form, replace(model.manifest, provenance=provenance), adapters, personal.profile)
    return _export(model.with_options(words), job, out)


def export(model: Model, out: Path, form: Form) -> str:
    """Export a stock model, and return what the check found."""
    return _export(model, Job(form, model.manifest, {}, None), out)


def _export(model: Model, job: Job, out: Path) -> str:
    form = job.form
    _refuse_what_cannot_be_held(model, form)
    if out.exists() and not (out.is_dir() and form.format != "ggml" and _is_replaceable(out)):
        raise OwnvoiceError(f"{out} exists already. Remove it, or choose another name.")
    made = {"ownvoice": metadata.version("ownvoice"), "exported": str(date.today())}
    is_local = Path(model.manifest.model).is_absolute()  # its folder may be named after a person
    manifest = replace(
        model.manifest,
        model=model.family if is_local else model.manifest.name,
        precision=form.precision or FORMATS[form.format].precisions[0],
        frontend=model.frontend,
        language=model.language,
        provenance=made | job.manifest.provenance,
    )
    with appearing(out) as path:
        return _WRITERS[model.family](model, replace(job, manifest=manifest), path)


def _refuse_what_cannot_be_held(model: Model, form: Form) -> None:
    suited = formats_of(model.family)
    if not suited:
        raise OwnvoiceError(f"no format holds a model such as {model.manifest.name}.")
    if form.format not in suited:
        raise OwnvoiceError(
            f"{form.format} cannot hold a {model.family.title()} model. "
            f"Use --format {' or '.join(suited)}."
        )
    if form.keep_nodes and model.family != "compact":
        raise no_tree()
    if form.format == "onnx":
        return
    if form.words:
        raise OwnvoiceError(
            f"{form.format} holds weights alone. Export it without words, and give the other "
            "program your glossary, as its prompt or its hotwords."
        )
    if form.mobile:
        raise OwnvoiceError("--mobile is ONNX Runtime's format. Use it with --format onnx.")
    if form.precision and form.precision not in FORMATS[form.format].precisions:
        raise OwnvoiceError(f"{form.format} holds floats. Leave --precision out.")
    if model.frontend != "mfcc":
        raise OwnvoiceError(
            f"this profile hears {model.frontend.upper()}, which is not linear in the model's "
            f"bands, so {form.format} cannot hold it. Use --format onnx, or learn a profile with "
            "--frontend mfcc."
        )


def _is_replaceable(folder: Path) -> bool:
    """Whether a folder is empty, or an earlier bundle with nothing else in it."""
    names = {path.name for path in folder.iterdir()}
    try:
        return not names or names <= {MANIFEST, *Manifest.read(folder).sha256}
    except OwnvoiceError:
        return False
