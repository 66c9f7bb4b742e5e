"""A simulated year of dictation, with what goes wrong in one."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.learning.learner import Learner
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe
from ownvoice.recognition.files import transcribe
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_benchmarks.corpus import Corpus, cleared_profile, print_table
from ownvoice_tools.datasets import read_recordings
from ownvoice_tools.evaluation.replaying import Replay
from ownvoice_tools.evaluation.scoring import Score

_MONTHS, _NEW_MICROPHONE = 12, 6
_ENROLLED = 30
_CORRECTED_EVERY, _WRONG_EVERY = 5, 4  # of the sentences; of those corrections
_TELEVISION_EVERY = 4


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """After an enrolment, each month dictates a twelfth of the rest of `adapt`.

    Every fifth sentence is corrected, and every fourth correction is another sentence's text.
    Another voice follows every fourth sentence. From the sixth month on, the microphone is dull
    and hisses. Every other test sentence is heard through that one.
    """
    months = [str(month) for month in range(1, _MONTHS + 1)]
    rows = ([voice, *_year(corpus, voice, arguments)] for voice in corpus.voices)
    print_table(["Voice", "stock", *months, "refused"], rows)


def _year(corpus: Corpus, voice: str, arguments: Namespace) -> Iterator[object]:
    profile = cleared_profile(f"year-{voice}")
    language = corpus.language(voice)
    personal = AdaptedModel(
        profile.name,
        create=True,
        model=arguments.model,
        language=language,
        threads=arguments.threads,
    )
    replay = Replay(personal, Learner(personal.stock, profile, Recipe()))
    said = read_recordings(corpus.manifest(voice, "adapt"), arguments.utterances)
    enrolled, tested = min(_ENROLLED, len(said) // 4), corpus.test(voice)
    heard = [_heard(each.path, new=n % 2 == 1) for n, each in enumerate(tested)]
    television = [path for path, _ in general_speech()[0]]

    def errors() -> float:
        texts = [transcribe(personal.current(), [each]).text for each in heard]
        return Score.of([each.text for each in tested], texts, language).percent

    yield errors()
    for each in said[:enrolled]:
        replay.play([read_file(each.path)], each.text)
    for month, numbers in enumerate(np.array_split(range(enrolled, len(said)), _MONTHS), 1):
        for number in numbers.tolist():
            is_wrong = number % (_CORRECTED_EVERY * _WRONG_EVERY) == 0
            text = "" if number % _CORRECTED_EVERY else said[number - is_wrong].text
            samples = _heard(said[number].path, new=month >= _NEW_MICROPHONE)
            replay.play([samples], text, corrected=True)
            if number % _TELEVISION_EVERY == 0:
                replay.play([read_file(television[number // _TELEVISION_EVERY % len(television)])])
        replay.finish()
        yield errors()
    yield len(profile.versions.refusals())


def _heard(path: Path, *, new: bool) -> Samples:
    samples = read_file(path)
    if not new:
        return samples
    hz = np.fft.rfftfreq(len(samples), 1 / SAMPLE_RATE)
    gains = hz / np.hypot(hz, 300) / np.hypot(1, (hz / 3000) ** 2)
    dull = np.fft.irfft(np.fft.rfft(samples) * gains, len(samples))
    hiss = np.random.default_rng(len(samples)).normal(0, dull.std() / 20, len(dull))
    return np.asarray(dull + hiss, np.float32)
