"""A folder of built graphs: a cached stock model or an exported bundle."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ownvoice.decoding.options import BEAM, SearchOptions
from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.mel import BANDS
from ownvoice.graph.quantize import Kernel

FORMAT_VERSION = 2  # since 2, a Whisper has its own stand-ins
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Manifest:
    """What a folder holds."""

    model: str  # the checkpoint's name
    fingerprint: str  # SHA-256 of the checkpoint's weights
    precision: str = "int8"
    frontend: str = "mfcc"
    language: str = "en"
    lexicon: dict[str, list[int]] = field(default_factory=dict)  # a word -> its tokens
    glossary: dict[str, list[list[int]]] = field(default_factory=dict)  # in and opening a sentence
    licence: str = ""
    provenance: dict[str, str | float] = field(default_factory=dict)
    sha256: dict[str, str] = field(default_factory=dict)  # of each other file
    bands: int = BANDS  # of the mel filter bank
    beam: bool = False  # its search goes beyond the greedy text

    @property
    def name(self) -> str:
        """The model's name, without the folders on the way to it."""
        return Path(self.model).name

    @property
    def options(self) -> SearchOptions:
        """The search that a bundle was exported with."""
        return SearchOptions((*self.lexicon,), (*self.glossary,), beam=BEAM if self.beam else 1)

    def kernel(self, part: str) -> Kernel:
        """How the linear layers of the "encoder", "decoder" or "network" graph are stored."""
        if self.precision == "float":
            return "float"
        return "apart" if part == "decoder" else "rows"

    def write(self, folder: Path) -> None:
        """Write the manifest, with the checksums of what the folder holds now."""
        files = sorted(path for path in folder.iterdir() if path.name != MANIFEST)
        content = {"format": "ownvoice-bundle", "version": FORMAT_VERSION, **asdict(self)}
        content["sha256"] = {path.name: checksum(path) for path in files}
        (folder / MANIFEST).write_text(json.dumps(content, indent=1) + "\n", "utf-8")

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        """Read a folder's manifest."""
        try:
            content = json.loads((folder / MANIFEST).read_bytes())
            if content.pop("version") > FORMAT_VERSION:
                raise OwnvoiceError(f"{folder} is from a newer ownvoice. Upgrade to use it.")
            del content["format"]
            return cls(**content)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise OwnvoiceError(
                f"{folder / MANIFEST} is not an ownvoice manifest ({error}). "
                "Export the bundle again."
            ) from error

    @classmethod
    def read_checked(cls, folder: Path) -> "Manifest":
        """Read a bundle's manifest, and check that no file is missing or has changed."""
        manifest = cls.read(folder)
        for name, expected in manifest.sha256.items():
            if not (folder / name).is_file() or checksum(folder / name) != expected:
                raise OwnvoiceError(
                    f"{name} of the bundle {folder} is missing or damaged. Copy or export it again."
                )
        return manifest


def cannot_learn(bundle: Path) -> OwnvoiceError:
    """What to raise when a bundle is asked for its float weights."""
    return OwnvoiceError(
        f"{bundle} is an exported bundle, which recognises but cannot learn. "
        "Use it without a profile."
    )


def is_bundle(path: str | Path) -> bool:
    """Whether a path is a folder of built graphs."""
    return (Path(path) / MANIFEST).is_file()


def checksum(path: Path) -> str:
    """A file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
