"""What `glossary learn` gains on names, and what terms that are never said cost."""

import random
import re
from argparse import Namespace
from collections.abc import Iterable, Sequence
from itertools import cycle
from pathlib import Path

from ownvoice.audio.files import read_file
from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recognition.files import transcribe_all
from ownvoice.text.cmudict import listed_words
from ownvoice.text.words import bare
from ownvoice.units import Samples
from ownvoice_benchmarks.corpus import Corpus, cleared_profile, print_table
from ownvoice_benchmarks.learning import run_quietly
from ownvoice_benchmarks.names import NAMES, TESTED
from ownvoice_benchmarks.synthesis import JOHN, speak
from ownvoice_tools.evaluation.scoring import Score

_UNSAID = 5000
_NAME = re.compile(r"(?<=[a-z,] )[A-Z][A-Za-z0-9]+")  # with a capital inside a sentence
_WRITTEN = ("The notes on {} are late.", "We agreed that {} should wait.", "It concerns {}, too.")


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """A document has each name of the English lists once, in a sentence that nobody says."""
    lists = map(corpus.test, corpus.voices)
    said = [form.format(name) for name in NAMES[: corpus.limit] for form in TESTED]
    sets = {
        "recorded": [(read_file(each.path), each.text) for listed in lists for each in listed],
        "synthetic": [(speak(text, JOHN), text) for text in said],
    }
    references = " ".join(text for each in sets.values() for _, text in each)
    names = [*dict.fromkeys(_NAME.findall(references))]
    unsaid = _unsaid({*map(bare, references.split())})
    models = {"none": open_model(arguments.model, threads=1)}
    for title, words in {"names": names, "unsaid": unsaid, "both": names + unsaid}.items():
        models[title] = _after_reading(words, work / f"{title}.txt", arguments.model)
    print_table(
        ["Speech", "Documents", "Terms", "Word errors", "Missed names that come right"],
        ([title, *row] for title, each in sets.items() for row in _rows(each, models, names)),
    )


def _unsaid(said: set[str]) -> list[str]:
    """Return rare words of CMUdict, most of which are surnames."""
    zipf = frequencies_of("en")
    rare = [w for w in listed_words() if w.isalpha() and w not in said and zipf and zipf(w) < 2.5]
    return [word.capitalize() for word in random.Random(0).sample(rare, _UNSAID)]


def _after_reading(words: Sequence[str], path: Path, model: str) -> Model:
    path.write_text(" ".join(map(str.format, cycle(_WRITTEN), words)), "utf-8")
    profile = cleared_profile(f"documents-{path.stem}")
    run_quietly(["glossary", "learn", str(path), "--profile", profile.name, "--model", model])
    return AdaptedModel(profile.name, threads=1).refresh()


def _rows(
    speech: Sequence[tuple[Samples, str]], models: dict[str, Model], names: Sequence[str]
) -> Iterable[list[object]]:
    references, missed = [text for _, text in speech], None
    for title, model in models.items():
        texts = [each.text for each in transcribe_all(model, ([x] for x, _ in speech))]
        lacking = {
            (number, name)
            for number, pair in enumerate(zip(references, texts, strict=True))
            for name in names
            if re.search(rf"\b{name}\b", pair[0]) and not re.search(rf"(?i)\b{name}\b", pair[1])
        }
        missed = lacking if missed is None else missed
        errors = f"{Score.of(references, texts).percent:.2f}"
        yield [title, len(model.options.terms), errors, f"{len(missed - lacking)} of {len(missed)}"]
