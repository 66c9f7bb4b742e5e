"""Finding a compact model: one that ships, a trained folder, or an exported bundle."""

import json
from dataclasses import replace
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import ModelOptions
from ownvoice.models.bundles import Manifest, checksum, is_bundle
from ownvoice.models.compact.grammar import WordGraph
from ownvoice.models.compact.grammar_files import read_grammar
from ownvoice.models.compact.model import LEAST_CONFIDENCE, Compact
from ownvoice.models.compact.network import STRUCTURE, WEIGHTS, Network
from ownvoice.models.compact.phones import Units
from ownvoice.text.languages import Languages

SHIPPED = ("compact", "compact-tree")
SEARCH = "search.json"  # in a bundle: the units' names and the grammar


def open_kind(name: str | Path | None, options: ModelOptions) -> Compact | None:
    """Open a compact model. A grammar without a model's name asks for the first that ships."""
    name = name or (SHIPPED[0] if options.get("grammar") else None)
    if not name or not (
        name in SHIPPED or any((Path(name) / file).is_file() for file in (STRUCTURE, SEARCH))
    ):
        return None
    if Languages.parse(options.get("language") or "").codes != [Compact.language]:
        raise OwnvoiceError("compact models have English phones alone. Leave --language out.")
    remembered = options.get("remembered")
    earlier = WordGraph.from_json(remembered) if remembered else bundled_grammar(name)
    return open_compact(
        name,
        read_grammar(options.get("grammar"), options.get("pronunciations"), earlier),
        frontend=options.get("frontend"),
        threads=1,  # its linear layers are too small for more
        reject=options.get("reject"),
    )


def bundled_grammar(name: str | Path) -> WordGraph | None:
    """The grammar that a bundle was exported with."""
    if name in SHIPPED or not is_bundle(name):
        return None
    Manifest.read_checked(Path(name))
    fields = json.loads((Path(name) / SEARCH).read_bytes())["grammar"]
    return fields and WordGraph.from_json(fields)


def open_compact(
    name: str | Path = SHIPPED[0],
    grammar: WordGraph | None = None,
    *,
    frontend: str | None = None,
    threads: int = 1,
    reject: float | None = None,
    precision: str = "int8",
) -> Compact:
    """Open a compact model."""
    reject = LEAST_CONFIDENCE if reject is None else reject
    if not 0 <= reject <= 1:
        raise OwnvoiceError(f"--reject is {reject}. Give a confidence from 0 to 1.")
    folder = Path(__file__).with_name("shipped") / name if name in SHIPPED else Path(name).resolve()
    source: Network | Path
    if is_bundle(folder):
        manifest = replace(Manifest.read_checked(folder), family=Compact.family)
        if frontend not in (None, manifest.frontend):
            raise OwnvoiceError(f"{name} hears {manifest.frontend} alone. Leave --frontend out.")
        units = Units(json.loads((folder / SEARCH).read_bytes())["units"])
        source = folder / ("network.ort" if "network.ort" in manifest.sha256 else "network.onnx")
    else:
        source = Network.read(folder)
        units = source.units
        known_as = str(name if name in SHIPPED else folder)
        manifest = Manifest(known_as, checksum(folder / WEIGHTS), precision, licence=source.licence)
        manifest = replace(manifest, frontend=frontend or manifest.frontend, family=Compact.family)
    return Compact(manifest, units, source, grammar, threads=threads, reject=reject)
