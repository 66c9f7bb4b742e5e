"""The voices' sentences in a random order in one stream: with their language told, and not."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from ownvoice.models.loading import open_model
from ownvoice.recognition.pipeline import Pipeline, recognized
from ownvoice.text.words import joined_text
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_tools.evaluation.scoring import Score


def run(corpus: Corpus, _work: Path, arguments: Namespace) -> None:
    """Print a row for each way to give the language."""
    stock = open_model(arguments.model, threads=arguments.threads)
    languages = {name: corpus.language(name) for name in corpus.voices}
    sentences = [(name, each) for name in corpus.voices for each in corpus.test(name)]
    mixed = [sentences[n] for n in np.random.default_rng(0).permutation(len(sentences))]

    def row(given: str) -> list[object]:
        model, wrong = stock.with_language(given), 0
        texts: dict[str, list[tuple[str, str]]] = {name: [] for name in languages}
        pipeline = Pipeline(lambda: model, partials=False)
        for name, recording in mixed:
            if not given:
                model, pipeline.language = stock.with_language(languages[name]), ""
            heard = [*recognized(pipeline, recording)]
            wrong += any(each.language != languages[name] for each in heard)
            texts[name].append((recording.text, joined_text(each.final.text for each in heard)))
        rates = [
            Score.of([said for said, _ in pairs], [text for _, text in pairs], languages[n]).percent
            for n, pairs in texts.items()
        ]
        return [given or "told", *rates, float(np.mean(rates)), f"{wrong} of {len(mixed)}"]

    ways = ("", ",".join(dict.fromkeys(languages.values())), "auto")
    print_table(["--language", *languages, "mean", "wrong language"], map(row, ways))
