"""Synthesises the package's clips again, from the `clips.tsv` beside them.

python -m ownvoice_training.clips
"""

import csv
from pathlib import Path

from ownvoice.audio.general_speech import GENERAL_CLIPS
from ownvoice_benchmarks.synthesis import poor_channel, speak, write_audio
from ownvoice_tools.cli.commands.demo import CLIPS


def make_clips(listing: Path, *, degraded: bool) -> None:
    """Speak each row's text in its voice."""
    with listing.open(encoding="utf-8") as table:
        for seed, row in enumerate(csv.DictReader(table, delimiter="\t")):
            samples = speak(row["text"], row["voice"])
            heard = poor_channel(samples, seed) if degraded else samples
            write_audio(listing.parent / row["path"], heard, "libopus", bit_rate=20_000)


if __name__ == "__main__":
    make_clips(GENERAL_CLIPS, degraded=False)
    make_clips(CLIPS, degraded=True)
