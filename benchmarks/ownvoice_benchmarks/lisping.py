"""Make the set `lisping`: a second synthetic speaker, on the sentences of a first.

python -m ownvoice_benchmarks.lisping SPEECH/disordered SPEECH/lisping
"""

import sys
from pathlib import Path

from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_benchmarks.synthesis import speak_lisping, write_audio
from ownvoice_tools.datasets import Recording, read_manifest

if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    target.mkdir(parents=True, exist_ok=True)
    for part in ("adapt", "test"):
        recordings = []
        for number, each in enumerate(read_manifest(source / f"{part}.tsv")):
            path, samples = target / f"{part}-{number:03}.opus", speak_lisping(each.text)
            recordings.append(Recording(write_audio(path, samples, "libopus"), each.text))
        write_manifest(target / f"{part}.tsv", recordings)
