"""Give the true text of the last utterance, and learn from it at once.

It works while `dictate` runs, which then takes up the new version by itself.
"""

import shlex
from argparse import ArgumentParser, Namespace

from ownvoice.learning.learner import Learner
from ownvoice_tools.cli import options
from ownvoice_tools.terminal import describe, learn_visibly, say


def register(parser: ArgumentParser) -> None:
    parser.add_argument(
        "text", nargs="+", metavar="TEXT", help="the whole utterance, as it should read"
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
    options.add_model_options(parser, options.DEFAULT_PROFILE)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    recipe = options.live_recipe_from(arguments)
    personal = options.adapted_from(arguments)
    learner = Learner(personal.stock, personal.profile, recipe)
    personal.keep_settings()
    personal.refresh()
    number = personal.correct(" ".join(arguments.text), arguments.utterance, force=arguments.force)
    print(f"Utterance {number} is corrected.", flush=True)
    for heard, text in personal.repeated_changes(number) if personal.stock.free_text else ():
        command = ["glossary", "add", text, "--heard", heard, "--profile", arguments.profile]
        say(f'You have changed "{heard}" to "{text}" before. To have it always written so:')
        say(f"  ownvoice {shlex.join(command)}")
    outcome = learn_visibly(learner)
    say(describe(outcome, arguments.profile) if outcome else "The running learner has taken it.")
