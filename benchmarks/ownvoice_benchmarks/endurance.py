"""Learning that is left on for very long, with no transcript to hold it."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ownvoice.audio.convert import to_samples
from ownvoice.audio.files import read_file
from ownvoice.learning.learner import Learner
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe
from ownvoice.recognition.files import transcribe
from ownvoice.units import SAMPLE_RATE
from ownvoice_benchmarks.corpus import GENERAL, Corpus, cleared_profile, print_table
from ownvoice_tools.datasets import read_recordings
from ownvoice_tools.evaluation.replaying import Replay
from ownvoice_tools.evaluation.scoring import Score

_CHECKS = 4


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Replay each voice's `adapt` list round and round, a little faster or slower each time.

    The same sentences, and so the same mistakes, come again and again: the hard case for a
    learner that teaches itself.
    """
    rows = (row for voice in corpus.voices for row in _endure(corpus, voice, arguments))
    print_table(["Voice", "utterances", "word errors, %", "general, %", "refused"], rows)


def _endure(corpus: Corpus, voice: str, arguments: Namespace) -> Iterator[list[object]]:
    profile = cleared_profile(f"endurance-{voice}")
    personal = AdaptedModel(profile.name, create=True, model=arguments.model)
    replay = Replay(personal, Learner(personal.stock, profile, Recipe()))
    recordings = read_recordings(corpus.manifest(voice, "adapt"), texts=False)
    rng = np.random.default_rng(0)
    played = 0
    for check in range(_CHECKS + 1):
        while played < arguments.utterances * check // _CHECKS:
            samples = read_file(recordings[played % len(recordings)].path)
            replay.play([to_samples(samples, round(SAMPLE_RATE * rng.uniform(0.97, 1.03)))])
            played += 1
        replay.finish()
        rates = [
            Score.of(
                [r.text for r in listed], [transcribe(personal.current(), r).text for r in listed]
            ).percent
            for listed in (corpus.test(voice), corpus.test(GENERAL))
        ]
        yield [voice, played, *rates, len(profile.versions.refusals())]
