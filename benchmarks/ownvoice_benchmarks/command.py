"""Measure speed, accuracy or learning; docs/reference/benchmarks.md describes each suite."""

from argparse import ArgumentParser, Namespace
from importlib import import_module
from pathlib import Path

from ownvoice_tools.cli.options import positive

_SUITES = (
    "speed",
    "accuracy",
    "clips",
    "pauses",
    "languages",
    "learning",
    "cost",
    "review",
    "names",
    "edits",
    "commands",
    "mending",
    "voices",
    "sounds",
    "glossary",
    "documents",
    "search",
    "endurance",
    "year",
    "live",
    "export",
    "papers",
)
_VOICES = "learners,children,phone,room"


def register(parser: ArgumentParser) -> None:
    parser.add_argument("suite", nargs="?", choices=_SUITES, default="speed", help="default: speed")
    parser.add_argument(
        "--speech",
        type=Path,
        metavar="FOLDER",
        help="the sets to measure on (default: the demo's synthetic clips)",
    )
    parser.add_argument("--voices", metavar="LIST", help=f"which of its sets (default: {_VOICES})")
    parser.add_argument(
        "--limit", type=positive, metavar="N", help="use the first N of each test list"
    )
    parser.add_argument("--model", default="base", help="default: base")
    parser.add_argument(
        "--threads", type=positive, default=1, metavar="N", help="for every system (default: 1)"
    )
    parser.add_argument(
        "--work",
        type=Path,
        metavar="FOLDER",
        help="keep profiles and results here, and resume from them",
    )
    parser.add_argument(
        "--runs", metavar="LIST", help="speed, search, learning, mending, papers: which"
    )
    parser.add_argument(
        "--seeds",
        type=positive,
        default=3,
        metavar="N",
        help="papers, review: how many (default: 3)",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="learning: draw the curve")
    parser.add_argument(
        "--minutes",
        type=positive,
        metavar="N",
        help="speed: the long recording (10); live: how long (30)",
    )
    parser.add_argument(
        "--utterances",
        type=positive,
        default=2000,
        metavar="N",
        help="endurance, year, cost, review: how many (default: 2000)",
    )


def run(arguments: Namespace) -> None:
    from ownvoice_benchmarks.corpus import Corpus, synthetic_corpus
    from ownvoice_tools.temporary_home import home_at

    with home_at(arguments.work and arguments.work.resolve()) as work:
        work.mkdir(parents=True, exist_ok=True)
        if arguments.speech:
            corpus = Corpus(
                arguments.speech, (arguments.voices or _VOICES).split(","), arguments.limit
            )
        else:
            if arguments.suite != "papers":
                print("Without --speech, this is a little synthetic speech in a simulated room.\n")
            corpus = synthetic_corpus(work / "speech", arguments.limit)
        import_module(f"ownvoice_benchmarks.{arguments.suite}").run(corpus, work, arguments)
