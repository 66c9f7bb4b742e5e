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
from ownvoice_export.job import Form, Job
from ownvoice_export.whisper import export_whisper

__all__ = ["Form", "export", "export_personal"]

# By a model's `family`. Each writes a model to a path, checks it, and returns what it found.
_WRITERS: dict[str, Callable[[Any, Job, Path], str]] = {
    "whisper": export_whisper,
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
    if model.family not in _WRITERS:
        raise OwnvoiceError(f"no format holds a model such as {model.manifest.name}.")
    if out.exists() and not (out.is_dir() and form.format != "ggml" and _is_replaceable(out)):
        raise OwnvoiceError(f"{out} exists already. Remove it, or choose another name.")
    made = {"ownvoice": metadata.version("ownvoice"), "exported": str(date.today())}
    is_local = Path(model.manifest.model).is_absolute()  # its folder may be named after a person
    manifest = replace(
        model.manifest,
        model=model.family if is_local else model.manifest.name,
        precision=form.precision or ("int8" if form.format == "onnx" else "float"),
        frontend=model.frontend,
        language=model.language,
        provenance=made | job.manifest.provenance,
    )
    with appearing(out) as path:
        return _WRITERS[model.family](model, replace(job, manifest=manifest), path)


def _is_replaceable(folder: Path) -> bool:
    """Whether a folder is empty, or an earlier bundle with nothing else in it."""
    names = {path.name for path in folder.iterdir()}
    try:
        return not names or names <= {MANIFEST, *Manifest.read(folder).sha256}
    except OwnvoiceError:
        return False
