"""Whether a correction costs more in a large profile than in a small one.

The time is that of the CPU, for all that a correction sets off in a live process: storing it,
looking for a change that was made before, and the refresh. The learner's round is left out.
"""

import random
import statistics
import time
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ownvoice.audio.files import read_file
from ownvoice.errors import UnrelatedTextError
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.database import transaction
from ownvoice.profiles.utterances import CAPACITY_MB
from ownvoice.profiles.versions import Report
from ownvoice.results import Final
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.corpus import Corpus, print_machine, print_table
from ownvoice_benchmarks.names import NAMES
from ownvoice_tools.cli.commands.demo import CLIPS
from ownvoice_tools.datasets import read_manifest

SIZES = (20, 20_000)  # utterances
_CORRECTED_EVERY = 10
_WORDS = 12  # of a sentence


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    clips = read_manifest(CLIPS)[: arguments.limit]
    words = [word for clip in read_manifest(CLIPS) for word in clip.text.split()]
    profiles = [filled(size, words, arguments) for size in SIZES]
    times: list[list[float]] = [[] for _ in profiles]
    for clip in clips:  # in turns, so that the machine's load falls on both alike
        heard = Final(" ".join(["Well", *clip.text.split()[1:]]))
        for personal, found in zip(profiles, times, strict=True):
            number = personal.store(Utterance(read_file(clip.path), final=heard))
            personal.refresh()
            started = time.process_time()
            try:
                personal.correct(clip.text, number)
            except UnrelatedTextError:
                personal.correct(clip.text, number, force=True)
            personal.repeated_changes(number)
            personal.refresh()
            found.append(1000 * (time.process_time() - started))
    medians = [*map(statistics.median, times)]
    print_machine()
    print_table(
        ["utterances", "a correction, ms of CPU", "ratio"],
        ([n, ms, f"{ms / medians[0]:.2f}"] for n, ms in zip(SIZES, medians, strict=True)),
    )
    for personal in profiles:
        personal.profile.delete()


def filled(size: int, words: Sequence[str], arguments: Namespace) -> AdaptedModel:
    """Return a profile with a version, and random sentences whose silence could fill the cap."""
    personal = AdaptedModel(
        f"of {size}", create=True, model=arguments.model, threads=arguments.threads
    )
    rng, audio_bytes = random.Random(0), CAPACITY_MB * 10**6 // max(SIZES)
    with transaction(personal.profile.path, write=True) as db:
        for number in range(1, size + 1):
            heard, name = " ".join(rng.choices(words, k=_WORDS)), rng.choice(NAMES)
            row = ("transcript", heard, "")
            if number % _CORRECTED_EVERY == 0:
                row = ("correction", f"{name} {heard}", f"Well {heard}")
                db.execute("INSERT INTO lexicon VALUES (?, ?, 1, 0)", (name, number))
            db.execute(
                "INSERT INTO utterances (source, text, heard, teachers, seconds, learnt, version, "
                "audio) VALUES (?, ?, ?, '[]', 1, 1, 1, zeroblob(?))",
                (*row, audio_bytes),
            )
    personal.profile.versions.add({}, 0, Report(last_utterance=size))
    return personal
