"""Where things are kept."""

import os
from pathlib import Path

import platformdirs


def data_folder(kind: str) -> Path:
    """Return the folder of "profiles" or of "sessions"."""
    home = os.environ.get("OWNVOICE_HOME") or platformdirs.user_data_dir("ownvoice", False)
    return Path(home).expanduser() / kind


def config_path(name: str) -> Path:
    """Return the place of "settings.toml", or of the user's own "languages"."""
    if os.environ.get("OWNVOICE_HOME"):
        return data_folder(name)
    return platformdirs.user_config_path("ownvoice", False) / name


def models_folder() -> Path:
    """Return the folder of built models, all of which can be built again."""
    if cache := os.environ.get("OWNVOICE_MODELS"):
        return Path(cache).expanduser()
    if os.environ.get("OWNVOICE_HOME"):
        return data_folder("models")
    return platformdirs.user_cache_path("ownvoice", False) / "models"


def make_private(folder: Path) -> None:
    """Create a folder that only its owner can enter."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
