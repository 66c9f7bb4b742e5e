"""What the writer of each family of models is given."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.errors import OwnvoiceError
from ownvoice.models.adapters import Adapters
from ownvoice.models.bundles import Manifest
from ownvoice.profiles.profile import Profile
from ownvoice.units import Samples

NOTICE = "ownvoice.json"
_CHECKED_UTTERANCES = 8


@dataclass(frozen=True)
class Form:
    """What to write."""

    format: str = "onnx"  # one of `formats.FORMATS`
    precision: str | None = None  # int8 or float; each format has its default
    mobile: bool = False
    words: bool = False  # the glossary and the taught words go into a bundle, or its grammar
    keep_nodes: float | None = None  # of a tree, in %; by default all that are not starved
    documents: bool = False  # their terms go in too


@dataclass(frozen=True)
class Job:
    """One export."""

    form: Form
    manifest: Manifest
    adapters: Adapters
    profile: Profile | None

    def speech(self, latest: int = 0) -> Iterator[tuple[Samples, str]]:
        """Yield the profile's utterances with their texts: all, or the latest so many."""
        if self.profile:
            for each in self.profile.utterances.all()[-latest:]:
                if len(samples := self.profile.utterances.samples(each.id)):  # or else it has gone
                    yield samples, each.text or each.heard

    def checked(self) -> list[Samples]:
        """Return the speech on which the export must agree with the model."""
        general = (read_file(path) for path, _ in general_speech()[1][:4])
        return [*(samples for samples, _ in self.speech(_CHECKED_UTTERANCES)), *general]


def write_notice(manifest: Manifest, folder: Path) -> None:
    """Write the licence and the provenance, for a format that has no manifest."""
    notice = {"version": 1, "licence": manifest.licence, "provenance": manifest.provenance}
    (folder / NOTICE).write_text(json.dumps(notice, indent=1) + "\n", "utf-8")


def no_tree() -> OwnvoiceError:
    """What to raise when nodes are to be kept of a model that has none."""
    return OwnvoiceError("--keep-nodes is for a tree, such as compact-tree. Leave it out.")
