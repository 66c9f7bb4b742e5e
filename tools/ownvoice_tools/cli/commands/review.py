"""Correct the few stored utterances whose true text would teach most.

Each is played, with the texts that it may be. What you choose or type is a correction like any
other: `ownvoice correct --undo` takes it back. The page has the same under Teach.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import suppress

from ownvoice.dictation.correction import CorrectionSession
from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.learning.learner import Learner
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.review import AT_ONCE, pass_over, worth_correcting
from ownvoice.units import Samples
from ownvoice_tools.cli import options
from ownvoice_tools.cli.pausing import dictation_pauser
from ownvoice_tools.desktop.ui import sounds
from ownvoice_tools.terminal import describe, learn_visibly, printable, progress_bar, say

_HOW = (
    "Give the number of the right text, or type it. Enter leaves this one for later, "
    "-n for good; -p plays it again, and -q ends."
)


def register(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--limit",
        type=options.positive,
        default=AT_ONCE,
        metavar="N",
        help="how many (default: %(default)s)",
    )
    parser.add_argument(
        "--list", action="store_true", help="only print their IDs and texts, for `correct`"
    )
    options.add_model_options(parser, options.DEFAULT_PROFILE)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    recipe, personal = options.live_recipe_from(arguments), options.adapted_from(arguments)
    learner = Learner(personal.stock, personal.profile, recipe) if personal.adapts else None
    with progress_bar("listening again") as show:
        offered = worth_correcting(personal, arguments.limit, show)
    if not offered:
        say("No stored utterance is in doubt. Dictate some more, and come back.")
        return
    personal.refresh()
    if arguments.list:
        for each in offered:
            print(
                each.id, printable(CorrectionSession(personal, each.id).text), sep="\t", flush=True
            )
        return
    say(_HOW)
    with dictation_pauser() as pause_dictation, suppress(EOFError, KeyboardInterrupt):
        for number, each in enumerate(offered, 1):
            print(f"[{number}/{len(offered)}] Utterance {each.id}", flush=True)
            try:
                _review(personal, each.id, pause_dictation)
            except OwnvoiceError as error:  # it has been deleted meanwhile
                say(f"warning: {error}")
    sounds.hush()
    corrected = {each.id for each in personal.profile.utterances.waiting() if each.text}
    is_due = corrected.intersection(each.id for each in offered)
    if learner and is_due and (outcome := learn_visibly(learner)):
        say(describe(outcome, arguments.profile))


def _review(personal: AdaptedModel, utterance: int, pause: Callable[[], None]) -> None:
    session = CorrectionSession(personal, utterance)
    choices = [session.text, *session.choices()]
    numbered = {str(number): text for number, text in enumerate(filter(None, choices), 1)}
    print(*(f"  {n}  {printable(text)}" for n, text in numbered.items()), sep="\n", flush=True)
    answer = "-p"
    slip = ""  # of the hand, which must not become a text unless it is typed again
    while answer:
        if answer == "-p":
            pause()
            _play(session.samples)
        elif answer == "-q":
            raise EOFError
        elif answer == "-n":
            pass_over(personal.profile, utterance)
            return
        elif answer not in (slip, *numbered) and (answer[0] == "-" or len(answer) == 1):
            say(_HOW)
            slip = answer
        elif _accepted(session, numbered.get(answer, answer), force=answer == slip):
            return
        answer = _answer()


def _accepted(session: CorrectionSession, text: str, *, force: bool) -> bool:
    try:
        accepted = session.accept(text, force=force)
    except UnrelatedTextError:
        say("That does not sound like it. If it is right, type the same again.")
        return False
    print(f"  {printable(accepted.message)}", flush=True)
    for replacement in accepted.replacements:
        say(f"{printable(replacement.question)} Give y, or n for never; Enter leaves it open.")
        answer = _answer().casefold()
        if answer in ("y", "yes", "n", "no"):
            message = session.answer(replacement, is_wanted=answer.startswith("y"))
            print(f"  {printable(message)}", flush=True)
    return True


def _play(samples: Samples) -> None:
    try:
        sounds.play(samples)
    except OSError:
        say("It cannot be played without PortAudio. On Debian: sudo apt install libportaudio2")


def _answer() -> str:
    print("> ", end="", file=sys.stderr, flush=True)
    if not (line := sys.stdin.readline() if sys.stdin else ""):
        raise EOFError
    return " ".join(line.split())
