"""What the corrections that `ownvoice review` asks for teach, beside those of random utterances."""

import random
import shutil
from argparse import Namespace
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

from ownvoice.learning.learner import Learner
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.review import worth_correcting
from ownvoice.recipe import SELF, Recipe
from ownvoice.recognition.files import transcribe_all
from ownvoice_benchmarks.corpus import Corpus, cleared_profile, print_table
from ownvoice_tools.datasets import read_recordings
from ownvoice_tools.evaluation.replaying import Replay
from ownvoice_tools.evaluation.scoring import Score

_ASKED = 20
_RECIPE = Recipe(supervisors=(SELF,))


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Dictate `--utterances` while learning, then correct some. Random ones have `--seeds`."""

    def rows() -> Iterator[list[object]]:
        for voice in corpus.voices:
            dictated, truths = _dictated(corpus, voice, arguments)
            errors = partial(_errors_after, corpus, voice, truths)
            asked = [e.id for e in worth_correcting(dictated, len(truths)) if e.id in truths]
            draws = [
                random.Random(n).sample([*truths], len(truths)) for n in range(arguments.seeds)
            ]
            at_random = fmean(errors(each[: 2 * _ASKED]) for each in draws)
            yield [voice, errors([]), errors(asked[:_ASKED]), at_random]

    print_table(
        ["Word errors, %", "none", f"{_ASKED} by review", f"{2 * _ASKED} at random"], rows()
    )


def _dictated(
    corpus: Corpus, voice: str, arguments: Namespace
) -> tuple[AdaptedModel, dict[int, str]]:
    """Return the profile, and the true text of each recording that became one utterance."""
    cleared_profile(voice)
    language = corpus.language(voice)
    personal = AdaptedModel(voice, create=True, model=arguments.model, language=language, threads=1)
    replay, truths = Replay(personal, Learner(personal.stock, personal.profile, _RECIPE)), {}
    for each in read_recordings(corpus.manifest(voice, "adapt"), arguments.utterances):
        before = personal.profile.utterances.last_id()
        replay.play(each)
        if personal.profile.utterances.last_id() == before + 1:
            truths[before + 1] = each.text
    replay.finish()
    return personal, truths


def _errors_after(
    corpus: Corpus, voice: str, truths: dict[int, str], corrected: Sequence[int]
) -> float:
    shutil.copy(Profile(voice).path, Profile("corrected").path)
    personal, tests = AdaptedModel("corrected", threads=1), corpus.test(voice)
    for number in corrected:
        personal.correct(truths[number], number, force=True)
    Learner(personal.stock, personal.profile, _RECIPE).learn()
    texts = [each.text for each in transcribe_all(personal.refresh(), tests, 1)]
    return Score.of([each.text for each in tests], texts, corpus.language(voice)).percent
