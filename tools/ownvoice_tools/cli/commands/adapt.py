"""Learn from recordings, with or without transcripts.

SOURCE is a TSV or CSV with the columns `path` and, optionally, `text`; a folder of audio files,
each with an optional .txt file of the same name; or a set in the layout of Common Voice, LJSpeech,
Hugging Face, NeMo or Kaldi. If it is stopped, the same command goes on from there.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import chain
from pathlib import Path

from ownvoice.audio.voices import Voice, cluster
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.partner import may_gain
from ownvoice.learning.rounds import Round
from ownvoice.learning.supervision import check_recipe
from ownvoice.profiles.adapted import utterances_in
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.progress import progress_lines
from ownvoice.profiles.store.utterances import CAPACITY_MB, StoreOptions
from ownvoice.recipe import Recipe
from ownvoice.utterance import Utterance
from ownvoice_tools.cli import options
from ownvoice_tools.cli.listening import listening_model
from ownvoice_tools.cli.privacy import tell_once
from ownvoice_tools.cli.teacher import offer_teacher
from ownvoice_tools.datasets import check_audio, read_recordings, texts_for
from ownvoice_tools.datasets.checking import check_fit
from ownvoice_tools.terminal import describe, learn_visibly, printable, progress, progress_bar, say

_SMALLEST_CLUSTER = 3
_MOST_WAITING_MB = CAPACITY_MB / 10  # audio is compressed and trimmed only once it has been learnt


def register(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="SOURCE")
    parser.add_argument(
        "--limit", type=options.positive, metavar="N", help="use the first N recordings"
    )
    parser.add_argument("--unsupervised", action="store_true", help="ignore the transcripts")
    parser.add_argument(
        "--trust", action="store_true", help="believe a list that does not seem to fit"
    )
    parser.add_argument(
        "--cluster",
        action="store_true",
        help="tell the voices apart, and learn P-1, P-2, ... for them",
    )
    options.add_model_options(parser, required=True)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    recipe = options.recipe_from(arguments)
    recordings = read_recordings(
        arguments.source, arguments.limit, texts=not arguments.unsupervised
    )
    if not arguments.unsupervised and (bare := sum(not each.text for each in recordings)):
        say(
            f"{bare} of {len(recordings)} recordings have no transcript, and are learnt from what "
            'is recognised. Transcripts go in a column "text", or in a .txt file beside the audio.'
        )
    teachers = texts_for(recordings, options.supervisor_files(arguments))
    model = listening_model(arguments, is_new=arguments.cluster)
    check_recipe(model, recipe)
    if not any(each.text or others for each, others in zip(recordings, teachers, strict=True)):
        model.load()  # a compact model then needs its grammar
    check_audio(progress(recordings, len(recordings), "checking"))  # a bad file costs nothing
    if not arguments.trust:
        check_fit(model, recordings)
        model = listening_model(arguments, is_new=arguments.cluster)  # which frees the loaded one

    if not all(each.text for each in recordings):
        offer_teacher(model, recipe)

    def speech() -> Iterator[tuple[Path, Utterance]]:
        """Read one recording at a time, so that a list of any length fits in memory."""
        listed = zip(recordings, teachers, strict=True)
        for recording, others in progress(listed, len(recordings), "reading"):
            found = utterances_in(model, recording, recording.text, others)
            yield from ((recording.path, each) for each in found)
            if not found:
                say(f"warning: no speech in {recording.path}")

    if (first := next(rest := speech(), None)) is None:
        raise OwnvoiceError(f"there is no speech in {arguments.source}. Check the recordings.")
    if arguments.cluster:
        _learn_each_voice(arguments, chain([first], rest), speech, replace(recipe, all_voices=True))
    else:
        _learn(arguments, arguments.profile, (each for _, each in chain([first], rest)), recipe)


def _learn(arguments: Namespace, name: str, speech: Iterable[Utterance], recipe: Recipe) -> None:
    """Store the speech, and learn as it comes. After an interruption, nothing is learnt twice."""
    personal, learner = options.learner_from(arguments, recipe, name)
    tell_once(personal.profile)
    how, store = StoreOptions(trusted=arguments.trust), personal.profile.utterances
    numbers, rounds, waiting_mb = set[int](), list[Round](), 0.0
    for each in speech:
        numbers.add(personal.store(each, how))
        waiting_mb += 2 * len(each.samples) / 1e6  # as 16-bit samples
        if waiting_mb >= _MOST_WAITING_MB:
            rounds += filter(None, [learn_visibly(learner)])
            waiting_mb = 0
    if not (rounds or any(each.is_new for each in store.all() if each.id in numbers)):
        store.learn_again(numbers)
    rounds += filter(None, [learn_visibly(learner)])
    if rounds:
        with progress_bar("learning more") as show:
            rounds += filter(None, [learner.persevere(show)])
        is_unasked = all(each.text for each in store.all() if each.id in numbers)
        if is_unasked and may_gain(personal.profile.versions.current().report):
            offer_teacher(personal.stock, recipe, only_partner=True)
        with progress_bar("teaching the second model") as show:
            rounds += filter(None, [learner.teach_partner(show)])
        outcome = reduce(Round.followed_by, rounds)
        print(describe(outcome, personal.profile.name), flush=True)
        print(*map(printable, progress_lines(personal.profile)), sep="\n", flush=True)
        if outcome.misfits:
            say("If they are right, run this again with --trust.")


def _learn_each_voice(
    arguments: Namespace,
    speech: Iterable[tuple[Path, Utterance]],
    again: Callable[[], Iterable[tuple[Path, Utterance]]],
    recipe: Recipe,
) -> None:
    found = [(path, Voice.of(each.samples)) for path, each in speech]
    voices = cluster([each for _, each in found])
    large = [voice for voice in voices if len(voice) >= _SMALLEST_CLUSTER]
    if not large:
        raise OwnvoiceError(
            f"no voice has {_SMALLEST_CLUSTER} utterances. Give more speech, "
            "or leave --cluster out."
        )
    names = [f"{arguments.profile}-{number}" for number in range(1, len(large) + 1)]
    if taken := [name for name in names if Profile(name).exists()]:
        raise OwnvoiceError(
            f'the profile "{taken[0]}" exists, and may be another voice. Choose another --profile.'
        )
    for name, voice in zip(names, large, strict=True):
        print(
            f'Voice "{name}": {len(voice)} utterances, the first in {found[voice[0]][0]}',
            flush=True,
        )
        _learn(arguments, name, (e for n, (_, e) in enumerate(again()) if n in voice), recipe)
    if stray := len(found) - sum(map(len, large)):
        print(f"{stray} utterances belong to voices with too little speech for a profile.")
