"""A folder of built graphs: a cached stock model or an exported bundle."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ownvoice.decoding.ngrams import Ngrams
from ownvoice.decoding.options import SearchOptions
from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.mel import BANDS
from ownvoice.graph.quantize import Kernel

FORMAT_VERSION = 3
MANIFEST = "manifest.json"
WORDS_FILE = "words.json"
_DROPPED_FIELDS = ("lexicon", "glossary", "beam")  # of formats 1 and 2


@dataclass(frozen=True)
class Manifest:
    """What a folder holds."""

    model: str  # the checkpoint's name
    fingerprint: str  # SHA-256 of the checkpoint's weights
    precision: str = "int8"
    frontend: str = "mfcc"
    language: str = "en"
    licence: str = ""
    provenance: dict[str, str | float] = field(default_factory=dict)
    sha256: dict[str, str] = field(default_factory=dict)  # of each other file
    bands: int = BANDS  # of the mel filter bank
    family: str = "whisper"  # formats 1 and 2 name none; a compact one is known by its files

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
            return cls(**{key: content[key] for key in content if key not in _DROPPED_FIELDS})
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


def write_words(folder: Path, options: SearchOptions) -> None:
    """Write the lists of words that a search favours, if it has any. No text is written."""
    lists = {"lexicon": options.taught, "glossary": options.glossary, "terms": options.terms}
    if any(lists.values()):
        (folder / WORDS_FILE).write_text(json.dumps(lists, indent=1) + "\n", "utf-8")


def read_options(folder: Path, manifest: Manifest) -> SearchOptions:
    """Return the search that a bundle was exported with, or the stock model's.

    Formats 1 and 2 have the lexicon and the glossary in the manifest, and 2 has counts of phrases.
    """
    content = json.loads((folder / MANIFEST).read_bytes())
    if WORDS_FILE in manifest.sha256:
        content |= json.loads((folder / WORDS_FILE).read_bytes())
    return SearchOptions(
        taught=tuple(content.get("lexicon", ())),
        glossary=tuple(content.get("glossary", ())),
        terms=tuple(content.get("terms", ())),
        counts=Ngrams.from_json(content["counts"]) if content.get("counts") else None,
    )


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
