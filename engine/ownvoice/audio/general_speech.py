"""The general speech that the package brings: to rehearse, to guard and to calibrate with."""

import csv
from pathlib import Path

GENERAL_CLIPS = Path(__file__).parent / "general/clips.tsv"
_GUARDED_CLIPS = 12

Clip = tuple[Path, str]


def general_speech() -> tuple[list[Clip], list[Clip]]:
    """Synthetic English clips with their texts: those to rehearse, and those for the guard."""
    with GENERAL_CLIPS.open(encoding="utf-8") as table:
        rows = csv.DictReader(table, delimiter="\t")
        clips = [(GENERAL_CLIPS.parent / row["path"], row["text"]) for row in rows]
    return clips[:-_GUARDED_CLIPS], clips[-_GUARDED_CLIPS:]
