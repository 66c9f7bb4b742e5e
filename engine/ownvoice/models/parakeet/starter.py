"""The adapters that were trained on other people's accents and on simulated effortful speech."""

from functools import lru_cache
from pathlib import Path

from ownvoice.models.adapters import Adapters
from ownvoice.models.bundles import Manifest
from ownvoice.models.tokens.trainer import read_starter


def shipped_starter(manifest: Manifest, language: str) -> Adapters:
    """Return those that fit a model and a language, if any do."""
    return dict(_read(f"{manifest.fingerprint[:16]}-{language}.safetensors"))


@lru_cache
def _read(name: str) -> Adapters:
    return read_starter(Path(__file__).with_name("starters") / name)
