"""Whether the audio tells a fix from a rewording. The errors are real, and the edits scripted."""

import random
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.levels import levelled
from ownvoice.learning.edits import what_was_said
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model
from ownvoice.recognition.files import transcribe
from ownvoice.text.style import restyled
from ownvoice.text.words import bare, differences, stripped, word_errors
from ownvoice.units import Samples
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_benchmarks.names import NAMES
from ownvoice_benchmarks.rewordings import KINDS, rewordings
from ownvoice_benchmarks.synthesis import JOHN, speak

FIXES = ("one error fixed", "all errors fixed")
MIXED = "a fix and a rewording"
_WITH_NAME = ("Please send it to {} today.", "Have you heard from {}?", "{} will join us.")


class Case(NamedTuple):
    """An edit of a recognised text."""

    kind: str
    samples: Samples
    heard: str
    edited: str
    to_learn: str | None


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """A fix counts if exactly its words are learnt, and a rewording if anything is."""
    stock = open_model(arguments.model, threads=arguments.threads)
    voices = {
        voice: (corpus.language(voice), [(read_file(r.path), r.text) for r in corpus.test(voice)])
        for voice in corpus.voices
    }
    voices["rare names, synthetic"] = "en", spoken_names(NAMES[1::2][: corpus.limit])
    learnt: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for voice, (language, speech) in voices.items():
        model = stock.with_language(language)
        for case in cases(model, speech):
            found = what_was_said(model, case.samples, case.heard, case.edited)
            hit = _words(found or "") == _words(case.to_learn) if case.to_learn else bool(found)
            for row in (voice, "all"):
                learnt[row][case.kind].append(hit)
    columns = {"fixes learnt": FIXES, "rewordings learnt": KINDS, "of both, the fix alone": [MIXED]}
    print_table(
        ["voice", *columns],
        (
            [
                row,
                *(_rate([h for k in kinds for h in learnt[row][k]]) for kinds in columns.values()),
            ]
            for row in (*voices, "all")
        ),
    )
    print_table(["edit", "learnt"], ([k, _rate(learnt["all"][k])] for k in (*FIXES, *KINDS)))


def spoken_names(names: Sequence[str]) -> list[tuple[Samples, str]]:
    """A sentence with each."""
    texts = [_WITH_NAME[n % len(_WITH_NAME)].format(name) for n, name in enumerate(names)]
    return [(speak(text, JOHN), text) for text in texts]


def cases(model: Model, speech: Sequence[tuple[Samples, str]]) -> Iterator[Case]:
    """The edits of each recording's text. They are the same in every run."""
    rng = random.Random(0)
    others = [stripped(w) for _, text in speech for w in text.split()[1:] if len(bare(w)) > 3]
    for recording, said in speech:
        if not (heard := transcribe(model, [recording]).text):
            continue
        samples = levelled(np.asarray(recording))
        fixes = _fixes(heard, said, model.language, rng)
        for kind, fixed in zip(FIXES, fixes, strict=False):
            yield Case(kind, samples, heard, fixed, fixed)
        reworded = [*rewordings(heard, said, model.language, others, rng)]
        for kind, text in rng.sample(reworded, min(2, len(reworded))):
            yield Case(kind, samples, heard, text, None)
        for _, text in [*rewordings(fixes[0], said, model.language, (), rng)][:1] if fixes else ():
            if len(differences(_words(heard), _words(text))) == 2:
                yield Case(MIXED, samples, heard, text, fixes[0])


def _fixes(heard: str, said: str, language: str, rng: random.Random) -> list[str]:
    """With one error put right, and with all if there are more. "Ten" for "10" is no error."""
    old, new = heard.split(), restyled(said, lambda: heard, lambda _: False, language).split()
    errors = [
        (a, b)
        for a, b in differences([*map(bare, old)], [*map(bare, new)])
        if word_errors(" ".join(new[b]), " ".join(old[a]), language)
    ]
    texts = []
    for chosen in ([rng.choice(errors)], errors)[: len(errors)] if errors else ():
        words = [*old]
        for a, b in reversed(chosen):
            words[a] = new[b]
        texts.append(" ".join(words))
    return texts


def _words(text: str) -> list[str]:
    return [*filter(None, map(bare, text.split()))]


def _rate(hits: Sequence[bool]) -> str:
    return f"{sum(hits)} of {len(hits)}"
