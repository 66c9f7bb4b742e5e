"""The five papers' main tables with the compact model, and that model beside pocketsphinx."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_benchmarks.papers import product, rectangles
from ownvoice_benchmarks.papers.tables import TABLES, Table
from ownvoice_benchmarks.papers.trials import Trials

RUNS = ["rectangles", *TABLES, "product"]


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Print each table. Results are kept in `work`, so a benchmark can be resumed."""
    runs = arguments.runs.split(",") if arguments.runs else RUNS
    if unknown := [name for name in runs if name not in RUNS]:
        raise OwnvoiceError(f'there is no run "{unknown[0]}". Choose from: {", ".join(RUNS)}.')
    if not arguments.speech and runs != ["rectangles"]:
        raise OwnvoiceError(
            "the papers' tables need recorded speech. Give --speech FOLDER, or --runs rectangles."
        )
    seeds, trials = range(arguments.seeds), Trials(corpus, work / "papers")
    for name in runs:
        if name == "rectangles":
            found = [rectangles.right_by_method(seed) for seed in seeds]
            print_table(
                ["Right, %", "all classes", "class 6", "class 7"],
                ([m, *map(_spread, np.transpose([f[m] for f in found]))] for m in found[0]),
            )
        elif name == "product":
            product.run(corpus, work, seeds)
        else:
            table = TABLES[name]
            header = [f"{name}: word errors, %", *table.columns]
            print_table(header, _rows(table, trials, seeds))


def _rows(table: Table, trials: Trials, seeds: range) -> Iterator[list[str]]:
    for title, method in table.rows.items():
        rates = [[trials.errors(method, c, seed) for seed in seeds] for c in table.columns.values()]
        yield [title, *(_spread(np.array(each)) for each in rates)]


def _spread(by_seed: np.ndarray) -> str:
    """The mean, and the standard deviation if the seeds differ."""
    deviation = f" ± {by_seed.std(ddof=1):.1f}" if np.ptp(by_seed) else ""
    return f"{by_seed.mean():.1f}{deviation}"
