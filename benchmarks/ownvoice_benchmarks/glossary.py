"""What a glossary of 400 entries gains on its words, and costs in time and in other words."""

import random
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from ownvoice.audio.files import read_file
from ownvoice.decoding.rarity import rare_words
from ownvoice.models.base import Model
from ownvoice.models.compact.dictionary import pronounce
from ownvoice.models.loading import open_model
from ownvoice.recognition.files import transcribe
from ownvoice.text.words import normalized
from ownvoice.units import Samples
from ownvoice_benchmarks.corpus import GENERAL, Corpus, print_table
from ownvoice_benchmarks.names import NAMES
from ownvoice_benchmarks.synthesis import JOHN, speak
from ownvoice_tools.datasets import read_recordings

_ENTRIES = 400
_SECOND_WORDS = ("Okonkwo", "Analytics", "Lindqvist", "Street", "Tsukuda", "Holdings", "Marchetti")
_SENTENCES = ("We spoke about {} yesterday.", "{} is on the list.", "Put {} in the subject line.")


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """The entries are made-up phrases, the test lists' rare words, and other rare words."""
    plain = open_model(arguments.model, threads=arguments.threads).load()
    phrases = [f"{a} {b}" for a, b in zip(NAMES[: corpus.limit], cycle(_SECOND_WORDS))]
    texts = [form.format(phrase) for phrase, form in zip(phrases, cycle(_SENTENCES))]
    recorded = [each for name in (*corpus.voices, GENERAL) for each in corpus.test(name)]
    others = [r for v in corpus.voices for r in read_recordings(corpus.manifest(v, "adapt"))]
    words = [*rare_entries([r.text for r in recorded], plain)]
    words += rare_entries([r.text for r in others], plain)
    entries = [*dict.fromkeys(phrases + words)][:_ENTRIES]
    sets = {
        "test lists": [(read_file(each.path), each.text) for each in recorded],
        "synthetic phrases": [(speak(text, JOHN), text) for text in texts],
    }
    models = {
        "without": plain,
        "with": plain.with_options(replace(plain.options, glossary=(*entries,))),
    }
    print_table(
        [f"{len(entries)} entries", "glossary", "its words", "errors, %", "others, %", "CPU, s"],
        ([title, *row] for title, each in sets.items() for row in _rows(each, models, entries)),
    )


def rare_entries(texts: Sequence[str], model: Model) -> list[str]:
    """The texts' rare words in a random order, with a capital where they look like names."""
    words = sorted({word for text in texts for word in rare_words(text, "", model.tokenizer)})
    words = [word for word in words if "'" not in word]  # "you're" has two tokens, but is not rare
    random.Random(0).shuffle(words)
    return [w.capitalize() if model.keeps_capital(w) or not pronounce(w, {}) else w for w in words]


def _rows(
    speech: Sequence[tuple[Samples, str]], models: dict[str, Model], entries: Sequence[str]
) -> Iterator[list[object]]:
    """The models take turns on each sentence, so that they meet the same load."""
    listed = {word for entry in entries for word in normalized(entry)}
    wrong: dict[str, list[str]] = {title: [] for title in models}
    cpu_s = dict.fromkeys(models, 0.0)
    for samples, text in speech:
        for title, model in models.items():
            started = time.process_time()
            heard = transcribe(model, [samples]).text
            cpu_s[title] += time.process_time() - started
            wrong[title] += wrong_words(text, heard)
    said = [word in listed for _, text in speech for word in normalized(text)]
    for title, words in wrong.items():
        errors = [word in listed for word in words]
        shares = (100 * errors.count(own) / max(1, said.count(own)) for own in (True, False))
        yield [title, sum(said), *shares, cpu_s[title]]


def wrong_words(reference: str, hypothesis: str) -> list[str]:
    """Each error as the word that was said or, for an insertion, the word that was written."""
    said, heard = normalized(reference), normalized(hypothesis)
    return [
        heard[edit.dest_pos] if edit.tag == "insert" else said[edit.src_pos]
        for edit in Levenshtein.editops(said, heard)
    ]
