"""Read sentences aloud, so that a profile starts well.

Every fifth sentence is not trained on, and shows the errors before and after. Ctrl-C ends the
reading early, and keeps what was read. A compact model shows sentences of its grammar.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ownvoice.audio.endpoints import Endpointer
from ownvoice.audio.levels import levelled
from ownvoice.audio.microphone import Microphone
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Fit, Model
from ownvoice.profiles.utterances import Storing
from ownvoice.recognition.pipeline import transcribe
from ownvoice.units import Samples
from ownvoice.utterance import Utterance
from ownvoice_tools.cli import options
from ownvoice_tools.cli.privacy import tell_once
from ownvoice_tools.enrolment import read_sentences, sentences_for
from ownvoice_tools.evaluation.scoring import Score
from ownvoice_tools.terminal import describe, learn_visibly, printable, say

_TESTED_EVERY = 5
_TRIES = 3
_READING_PAUSE_S = 1.3  # people stop for longer when they read


def register(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--sentences", type=Path, metavar="FILE", help="your own sentences, one to a line"
    )
    parser.add_argument(
        "--limit",
        type=options.positive,
        default=30,
        metavar="N",
        help="how many to read (default: 30)",
    )
    parser.add_argument(
        "--device", metavar="D", help="the microphone's number, or a part of its name"
    )
    options.add_model_options(parser, options.DEFAULT_PROFILE)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    recipe = options.live_recipe_from(arguments)
    own = read_sentences(arguments.sentences) if arguments.sentences else []
    readings: list[Utterance] = []
    with Microphone(arguments.device) as microphone:
        personal, learner = options.learner_from(arguments, recipe)
        tell_once(personal.profile)
        before = personal.refresh().load()
        if not (sentences := own[: arguments.limit] or sentences_for(before, arguments.limit)):
            raise OwnvoiceError(
                "our sentences are English. Give some in your language with --sentences."
            )
        microphone.read()  # what was said while the model loaded is no reading
        say("Read each sentence aloud, then pause. Ctrl-C ends early.")
        with suppress(KeyboardInterrupt):
            for reading in collect_readings(before, sentences, _utterances(microphone)):
                readings.append(reading)
                personal.store(reading, Storing(held=len(readings) % _TESTED_EVERY == 0))
    if not readings:
        raise OwnvoiceError(
            "no sentence was read. Check the microphone, or choose one with --device."
        )
    tested = readings[_TESTED_EVERY - 1 :: _TESTED_EVERY]
    if outcome := learn_visibly(learner):
        print(describe(outcome, arguments.profile))
    if not tested:
        print(f"To measure the change, read at least {_TESTED_EVERY} sentences.")
        return
    print(f"Word errors on {len(tested)} sentences that were not trained on:")
    for when, model in (("before", before), ("after", personal.refresh())):
        texts = [transcribe(model, [each.samples]).text for each in tested]
        print(f"  {when}: {Score.of([each.text for each in tested], texts, model.language)}")


def collect_readings(
    model: Model, sentences: Sequence[str], speech: Iterator[Samples]
) -> Iterator[Utterance]:
    """Show each sentence, and yield its reading once that fits.

    A voice that the model hears badly looks like a misreading. So a second reading needs only
    to be related to the sentence.
    """
    for number, sentence in enumerate(sentences, 1):
        print(f"[{number}/{len(sentences)}] {printable(sentence)}", flush=True)
        for attempt in range(1, _TRIES + 1):
            samples = next(speech)
            if model.fit(samples, sentence) >= (Fit.CLOSE if attempt == 1 else Fit.LIKELY):
                yield Utterance(samples, sentence)
                break
            advice = "Please read it again." if attempt < _TRIES else "Skipping it."
            heard = model.listener()(samples).text
            like = f'"{printable(heard)}"' if heard else "something else"
            print(f"  That sounded like {like}. {advice}", flush=True)


def _utterances(microphone: Microphone) -> Iterator[Samples]:
    endpointer = Endpointer(_READING_PAUSE_S)
    while True:
        yield from (levelled(each.samples) for each in endpointer.push(microphone.read()))
