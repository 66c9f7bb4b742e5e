"""Writing an export in any format: refuse, write, check, and only then put it in place."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Model
from ownvoice.models.bundles import MANIFEST, Manifest
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.storage.atomic import appearing
from ownvoice_export.compact import export_compact
from ownvoice_export.job import Form, Job
from ownvoice_export.whisper import export_whisper

__all__ = ["Form", "export"]

# By a model's `family`. Each writes a model to a path, checks it, and returns what it found.
_WRITERS: dict[str, Callable[[Any, Job, Path], str]] = {
    "whisper": export_whisper,
    "compact": export_compact,
}


def export(source: AdaptedModel | Model, out: Path, form: Form) -> str:
    """Export a profile or a stock model, and return what the check found."""
    personal, model = (source, source.stock) if isinstance(source, AdaptedModel) else (None, source)
    if model.family not in _WRITERS:
        raise OwnvoiceError(f"no format holds a model such as {model.manifest.name}.")
    if out.exists() and not (out.is_dir() and form.format != "ggml" and _is_replaceable(out)):
        raise OwnvoiceError(f"{out} exists already. Remove it, or choose another name.")
    adapters: Adapters = {}
    provenance: dict[str, str | float] = {
        "ownvoice": version("ownvoice"),
        "exported": str(date.today()),
    }
    if personal:
        model, versions = personal.refresh(), personal.profile.versions
        adapters, speech_s = versions.adapters(personal.version), versions.current().report.speech_s
        provenance |= {"profile_version": personal.version, "speech_seconds": speech_s}
    if not form.lexicon:
        model = model.with_options(replace(model.options, taught=(), glossary=()))
    manifest = replace(
        model.manifest,
        model=model.manifest.name,
        precision=form.precision or ("int8" if form.format == "onnx" else "float"),
        frontend=model.frontend,
        language=model.language,
        provenance=provenance,
    )
    job = Job(form, manifest, adapters, personal.profile if personal else None)
    with appearing(out) as path:
        return _WRITERS[model.family](model, job, path)


def _is_replaceable(folder: Path) -> bool:
    """Whether a folder is empty, or an earlier bundle with nothing else in it."""
    names = {path.name for path in folder.iterdir()}
    try:
        return not names or names <= {MANIFEST, *Manifest.read(folder).sha256}
    except OwnvoiceError:
        return False
