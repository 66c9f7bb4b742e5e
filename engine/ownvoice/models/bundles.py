"""A folder of built graphs: a cached stock model or an exported bundle."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from ownvoice.decoding.ngrams import Ngrams
from ownvoice.decoding.options import SearchOptions
from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.mel import BANDS
from ownvoice.graph.quantize import Kernel

FORMAT_VERSION = 2  # since 2, a Whisper has its own stand-ins
MANIFEST = "manifest.json"
WORDS_FILE, _WORDS_VERSION = "words.json", 1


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
    beam: bool = False  # earlier releases search widely only where this is set

    @property
    def name(self) -> str:
        """The model's name, without the folders on the way to it."""
        return Path(self.model).name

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


def write_words(folder: Path, terms: Sequence[str], counts: Ngrams | None) -> None:
    """Write what a bundle's search knows beyond its manifest's lexicon and glossary."""
    if terms or counts:
        content = {"version": _WORDS_VERSION, "terms": terms, "counts": counts and counts.to_json()}
        (folder / WORDS_FILE).write_text(json.dumps(content, separators=(",", ":")) + "\n", "utf-8")


def read_options(folder: Path, manifest: Manifest) -> SearchOptions:
    """Return the search that a bundle was exported with, or the stock model's."""
    options = SearchOptions((*manifest.lexicon,), (*manifest.glossary,))
    if WORDS_FILE not in manifest.sha256:
        return options
    content = json.loads((folder / WORDS_FILE).read_bytes())
    if content["version"] > _WORDS_VERSION:
        raise OwnvoiceError(f"{folder} is from a newer ownvoice. Upgrade to use it.")
    counts = content["counts"] and Ngrams.from_json(content["counts"])
    return replace(options, terms=(*content["terms"],), counts=counts)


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
