"""Count word errors on recordings with transcripts. Nothing is learnt."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from ownvoice.recognition.files import transcribe
from ownvoice_tools.cli import options
from ownvoice_tools.datasets import read_recordings
from ownvoice_tools.evaluation.scoring import Score, confusions
from ownvoice_tools.terminal import printable, progress, say

_SHOWN_CONFUSIONS = 10


def register(parser: ArgumentParser) -> None:
    parser.add_argument("manifest", type=Path, metavar="MANIFEST")
    parser.add_argument(
        "--limit", type=options.positive, metavar="N", help="use the first N recordings"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options.add_model_options(parser)


def run(arguments: Namespace) -> None:
    listed = read_recordings(arguments.manifest, arguments.limit)
    recordings = [each for each in listed if each.text]
    if 0 < len(recordings) < len(listed):
        say(
            f"warning: {len(listed) - len(recordings)} recordings have no text, "
            "and are not counted."
        )
    model = options.model_from(arguments)
    references = [each.text for each in recordings]
    texts = [
        transcribe(model, each).text
        for each in progress(recordings, len(recordings), "recognising")
    ]
    score = Score.of(references, texts, model.language)
    frequent = confusions(references, texts, model.language).most_common(_SHOWN_CONFUSIONS)
    if arguments.json:
        result = {
            "wer_percent": round(score.percent, 2),
            "interval_percent": np.percentile(score.resampled(), [2.5, 97.5]).round(2).tolist(),
            "errors": sum(score.errors),
            "words": sum(score.words),
            "confusions": [{"said": s, "recognized": r, "count": n} for (s, r), n in frequent],
        }
        print(json.dumps(result))
        return
    print(f"Word errors: {score}")
    if frequent:
        print("Most frequent confusions (said -> recognised):")
    for (said, heard), count in frequent:
        print(printable(f"{count:5}  {said or '(nothing)'} -> {heard or '(nothing)'}"))
