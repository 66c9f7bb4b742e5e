"""Give the true text of the last utterance, or its wrong word and the right one.

It is learnt at once, and a running `dictate` takes up the new version by itself. With no text,
the running `ownvoice desktop` opens its correction window; bind that to a key.
"""

import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable

from ownvoice.errors import OwnvoiceError
from ownvoice.learning.learner import Learner
from ownvoice.profiles.profile import Profile
from ownvoice.recognition.corrections import meant_by, repeated_in
from ownvoice_tools.cli import options
from ownvoice_tools.desktop.running import ask_for_window, running
from ownvoice_tools.terminal import describe, learn_visibly, printable, say

_LEARNT_ELSEWHERE = "The ownvoice that is running learns it in the background."
_OF_THE_MODEL = ("model", "language", "frontend", "grammar", "pronunciations", "reject")


def register(parser: ArgumentParser) -> None:
    parser.add_argument(
        "text",
        nargs="*",
        metavar="TEXT",
        help="the whole utterance, as it should read; or WRONG RIGHT, each in quotes if need be",
    )
    parser.add_argument(
        "--utterance",
        type=options.positive,
        metavar="ID",
        help="an earlier one; `profile show` lists them",
    )
    parser.add_argument(
        "--force", action="store_true", help="insist, though the audio does not seem to say that"
    )
    parser.add_argument(
        "--undo", action="store_true", help="take back the last correction, however it was given"
    )
    options.add_model_options(parser, options.DEFAULT_PROFILE)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    if arguments.undo:
        _undo(arguments)
        return
    if not arguments.text:
        if arguments.utterance:
            raise OwnvoiceError("the window is for the last utterance. Give this one's text.")
        ask_for_window()
        return
    recipe = options.live_recipe_from(arguments)
    as_usual = not any(getattr(arguments, name) for name in _OF_THE_MODEL)
    desk = running() if as_usual and recipe == Profile(arguments.profile).recipe() else None
    if desk and desk.profile == arguments.profile:  # which has the model loaded, and a learner
        given = {"parts": arguments.text, "utterance": arguments.utterance}
        answer = desk.ask("correct", **given, force=arguments.force)
        _report(answer["utterance"], answer["repeated"], arguments.profile)
        say(_LEARNT_ELSEWHERE)
        return
    personal = options.adapted_from(arguments)
    learner = Learner(personal.stock, personal.profile, recipe) if personal.adapts else None
    personal.keep_settings()
    personal.refresh()
    meant = meant_by(personal, arguments.text, arguments.utterance)
    number = personal.correct(*meant, force=arguments.force).before.id
    _report(number, repeated_in(personal, number), arguments.profile)
    if learner:
        done = learn_visibly(learner)
        say(describe(done, arguments.profile) if done else _LEARNT_ELSEWHERE)


def _undo(arguments: Namespace) -> None:
    if arguments.text:
        raise OwnvoiceError("--undo takes no text. Choose a correction with --utterance.")
    profile = Profile(arguments.profile).require()
    before = profile.versions.current()
    undone = profile.corrections.undo(arguments.utterance)
    profile.remove_unfinished()
    print(f"Undone in utterance {undone.before.id}: {printable(undone.restored)}", flush=True)
    if (now := profile.versions.current()) != before:
        say(f"Version {before.number} had learnt it, so version {now.number} is in use.")
        if waiting := len(profile.utterances.waiting()):
            say(f"{waiting} utterances are learnt again while you dictate.")


def _report(number: int, repeated: Iterable[tuple[str, str]], profile: str) -> None:
    print(f"Utterance {number} is corrected.", flush=True)
    for heard, text in repeated:
        command = ["glossary", "add", text, "--heard", heard, "--profile", profile]
        say(f'You have changed "{heard}" to "{text}" before. To make that a replacement:')
        say(f"  ownvoice {shlex.join(command)}")
