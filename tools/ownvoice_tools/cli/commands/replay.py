"""Stream a session or a manifest through live recognition and learning.

SOURCE is a session's name or folder ("last" is the newest), a manifest, or a folder of audio.
Each utterance is recognised first and learnt from afterwards. The same input gives the same run.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.sessions.files import find_session, read_session
from ownvoice.recipe import Recipe
from ownvoice.recognition.pipeline import Pipeline, recognized
from ownvoice.text.words import joined_text
from ownvoice.units import Samples
from ownvoice_tools.cli import options
from ownvoice_tools.cli.listening import listening_model
from ownvoice_tools.cli.teacher import offer_teacher
from ownvoice_tools.datasets import check_audio, read_recordings, texts_for
from ownvoice_tools.datasets.checking import check_fit
from ownvoice_tools.evaluation.plots import check_plot, plot_errors
from ownvoice_tools.evaluation.replaying import Replay
from ownvoice_tools.evaluation.scoring import Score
from ownvoice_tools.terminal import beside_bars, mention_guests, progress, say


def register(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE")
    parser.add_argument(
        "--limit", type=options.positive, metavar="N", help="use the first N recordings"
    )
    parser.add_argument(
        "--unsupervised",
        action="store_true",
        help="use transcripts and corrections only to count errors",
    )
    parser.add_argument(
        "--trust", action="store_true", help="go on with a list that does not seem to fit"
    )
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw errors with and without learning (.png, .svg)",
    )
    options.add_model_options(parser, required=True)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    recipe, recordings = _read(arguments)
    if arguments.plot:
        check_plot(arguments.plot)
        if not any(reference for _, reference, _ in recordings):
            raise OwnvoiceError(
                "a curve of errors needs transcripts or corrections. Leave --plot out."
            )
    personal, learner = options.learner_from(arguments, recipe)
    if arguments.unsupervised or not all(reference for _, reference, _ in recordings):
        offer_teacher(personal.stock, recipe)
    replay, corrected = Replay(personal, learner), bool(find_session(arguments.source))
    unchanged = personal.current()
    frozen = Pipeline(lambda: unchanged, partials=False)
    earlier = max((each.id for each in personal.profile.utterances.all()), default=0)
    compared = []
    for audio, reference, teachers in progress(recordings, len(recordings), "replaying"):
        taught = "" if arguments.unsupervised else reference
        text = replay.play(audio, taught, teachers, corrected=corrected)
        with beside_bars():
            print(text, flush=True)
        if reference:
            compared.append(
                (reference, joined_text(h.final.text for h in recognized(frozen, audio)), text)
            )
    replay.finish()
    say(f'Profile "{arguments.profile}" is at version {personal.version}.')
    mention_guests(personal.profile, after=earlier)
    if compared:
        references, *runs = zip(*compared, strict=True)
        names = ("without learning", "with learning")
        scores = {
            n: Score.of(references, texts, unchanged.language)
            for n, texts in zip(names, runs, strict=True)
        }
        for name, score in scores.items():
            print(f"Word errors {name}: {score}")
        if arguments.plot:
            curves = {
                name: (range(1, len(references) + 1), _so_far(score))
                for name, score in scores.items()
            }
            plot_errors(curves, "utterances", "word errors so far (%)", arguments.plot)


def _read(
    arguments: Namespace,
) -> tuple[Recipe, list[tuple[Iterable[Samples], str, tuple[str, ...]]]]:
    """The recipe, and each recording with its true text and other recognisers' texts."""
    if session := find_session(arguments.source):
        recorded = list(read_session(session))[: arguments.limit]
        return options.live_recipe_from(arguments), [([e.samples], e.text, ()) for e in recorded]
    if not Path(arguments.source).exists():
        raise OwnvoiceError(
            f'there is no session or manifest "{arguments.source}". '
            "`ownvoice session list` shows the sessions."
        )
    recordings = read_recordings(Path(arguments.source), arguments.limit)
    teachers = texts_for(recordings, options.supervisor_files(arguments))
    recipe = options.recipe_from(arguments)
    check_audio(recordings)
    if not arguments.trust:
        taught = [replace(e, text="") if arguments.unsupervised else e for e in recordings]
        check_fit(listening_model(arguments), taught)
    return recipe, [
        (replace(each, text=""), each.text, others)
        for each, others in zip(recordings, teachers, strict=True)
    ]


def _so_far(score: Score) -> list[float]:
    return list(100 * np.cumsum(score.errors) / np.maximum(np.cumsum(score.words), 1))
