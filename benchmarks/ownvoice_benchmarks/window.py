"""The stand-ins beside Whisper's full 30-second window, in the same graphs and the same search."""

import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from ownvoice.audio.files import read_file
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.recognition.files import transcribe
from ownvoice.text.words import differences, normalized
from ownvoice.units import Samples
from ownvoice_benchmarks.corpus import Corpus, print_machine, print_table
from ownvoice_tools.evaluation.scoring import Score

MANY_WORDS = 3


def lost_words(full: str, short: str, language: str) -> int:
    """The most words in a row that one text has, and for which the other has nothing."""
    theirs, ours = normalized(full, language), normalized(short, language)
    return max((len(theirs[a]) - len(ours[b]) for a, b in differences(theirs, ours)), default=0)


def run(corpus: Corpus, _work: Path, arguments: Namespace) -> None:
    """Print a row for each test list, and then the sentences that lost words."""
    stock = open_whisper(arguments.model, threads=arguments.threads).load()
    losses: list[str] = []

    def rows() -> Iterator[list[object]]:
        for name in corpus.voices:
            recordings, language = corpus.test(name), corpus.language(name)
            model, sounds = stock.with_language(language), [read_file(r.path) for r in recordings]
            full, full_s = _texts(model.with_network(model.network.with_full_window()), sounds)
            model.recognition.second_tries.clear()
            short, short_s = _texts(model, sounds)
            lost = [
                f'{recording.path}: "{ours}" for "{theirs}"'
                for recording, theirs, ours in zip(recordings, full, short, strict=True)
                if lost_words(theirs, ours, language) >= MANY_WORDS
            ]
            losses.extend(lost)
            said = [recording.text for recording in recordings]
            rates = (Score.of(said, texts, language).percent for texts in (full, short))
            tries = model.recognition.second_tries.total()
            yield [name, len(sounds), *rates, len(lost), tries, full_s / short_s]

    print_machine()
    errors = ["errors, full window, %", "errors, stand-ins, %"]
    counts = [f"lost {MANY_WORDS} words or more", "recognised again"]
    print_table(["", "sentences", *errors, *counts, "times less CPU"], rows())
    print(*losses, sep="\n")


def _texts(model: Whisper, sounds: Sequence[Samples]) -> tuple[list[str], float]:
    started = time.process_time()
    texts = [transcribe(model, [samples]).text for samples in sounds]
    return texts, time.process_time() - started
