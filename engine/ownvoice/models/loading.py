"""The two kinds of model, and opening either by name."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from ownvoice.errors import OwnvoiceError
from ownvoice.models.compact.grammar import Grammar
from ownvoice.models.compact.grammar_files import read_grammar
from ownvoice.models.compact.model import Compact
from ownvoice.models.compact.stock import bundled_grammar, is_compact, open_compact
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.stock import DEFAULT_MODEL, REVISIONS, open_whisper

Model: TypeAlias = Whisper | Compact


@dataclass(frozen=True)
class Commands:
    """What a compact model listens for. What is left out comes from its profile or bundle."""

    grammar: Path | None = None
    pronunciations: Path | None = None
    reject: float | None = None


def open_model(
    name: str | Path | None = None,
    *,
    language: str | None = None,
    frontend: str | None = None,
    threads: int = 1,
    commands: Commands | None = None,
    remembered: Grammar | None = None,
) -> Model:
    """Open a stock model, a folder of weights or an exported bundle.

    Without a name it is the default Whisper, or with a grammar the compact model.
    """
    commands = commands or Commands()
    name = name or ("compact" if commands.grammar else DEFAULT_MODEL)
    if threads < 1:
        raise OwnvoiceError(f"{threads} threads cannot do any work. Give 1 or more.")
    if name in REVISIONS or not is_compact(name):
        model = open_whisper(name, language=language, frontend=frontend, threads=threads)
        if commands != Commands():
            raise OwnvoiceError(
                f"--grammar, --pronunciations and --reject are for compact models, and {name} is "
                "a Whisper. Leave them out, or use --model compact with a profile of its own."
            )
        return model
    if language not in (None, Compact.language):
        raise OwnvoiceError("compact models have English phones alone. Leave --language out.")
    earlier = remembered or bundled_grammar(name)
    grammar = read_grammar(commands.grammar, commands.pronunciations, earlier)
    return open_compact(name, grammar, frontend=frontend, threads=threads, reject=commands.reject)
