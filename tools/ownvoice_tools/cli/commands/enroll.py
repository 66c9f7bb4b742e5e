"""Read sentences aloud, so that a profile starts well.

Every fifth sentence is not trained on, and shows whether it gets better. Ctrl-C ends the
reading early, and keeps what was read. The next sitting goes on with the sentences that would teach
most. If you tire, read --short items. --commands helps it to hear your commands and your
spelling. A compact model shows sentences of its grammar.
"""

import os
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ownvoice.audio.endpoints import Endpointer
from ownvoice.audio.levels import levelled
from ownvoice.audio.microphone import Microphone
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Fit, Model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.progress import SITTING, is_held_out, progress_lines, verdict
from ownvoice.profiles.store.utterances import StoredUtterance, StoreOptions
from ownvoice.profiles.store.versions import Report
from ownvoice.recognition.files import transcribe
from ownvoice.units import Samples
from ownvoice.utterance import Utterance
from ownvoice_tools.cli import options
from ownvoice_tools.cli.pausing import dictation_pauser
from ownvoice_tools.cli.privacy import tell_once
from ownvoice_tools.enrolment import (
    COMMANDS,
    READING_PAUSE_S,
    SHORT,
    is_partial,
    judged,
    our_items,
    our_languages,
    read_sentences,
    sentences_for,
)
from ownvoice_tools.evaluation.scoring import Score
from ownvoice_tools.terminal import describe, learn_visibly, printable, say

_TRIES = 3


def register(parser: ArgumentParser) -> None:
    items = parser.add_mutually_exclusive_group()
    items.add_argument(
        "--sentences", type=Path, metavar="FILE", help="your own: one to a line, or a document"
    )
    items.add_argument("--short", action="store_true", help="read a few words at a time")
    items.add_argument(
        "--commands", action="store_true", help="read the spoken commands and the alphabet"
    )
    parser.add_argument(
        "--limit",
        type=options.positive,
        metavar="N",
        help=f"how many to read (default: {SITTING}, or all commands)",
    )
    options.add_device(parser)
    parser.add_argument("--trust", action="store_true", help="take every reading as right")
    options.add_model_options(parser, options.DEFAULT_PROFILE)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    recipe = options.live_recipe_from(arguments)
    own = read_sentences(arguments.sentences) if arguments.sentences else []
    readings: list[Utterance] = []
    with dictation_pauser() as pause_dictation, Microphone(arguments.device) as microphone:
        personal, learner = options.learner_from(arguments, recipe)
        tell_once(personal.profile)
        before = personal.refresh().load()
        stored = personal.profile.utterances.all
        if not own and (arguments.short or arguments.commands):
            own = our_items(before, COMMANDS if arguments.commands else SHORT)
        count = arguments.limit or (len(own) if arguments.commands else SITTING)
        if not (sentences := sentences_for(before, count, stored(), own)):
            raise OwnvoiceError(
                f"we have sentences for {', '.join(our_languages())}. Give a text in your "
                "language with --sentences."
            )
        microphone.read()  # what was said while the model loaded is no reading
        say("Read each sentence aloud, then pause. Ctrl-C ends early.")
        with suppress(KeyboardInterrupt):
            speech = _Speech(microphone)
            for number, sentence in enumerate(sentences, 1):
                pause_dictation()
                print(f"[{number}/{len(sentences)}] {printable(sentence)}", flush=True)
                reading, believed = _reading(before, sentence, speech, stored(), arguments.trust)
                if reading is None:
                    continue
                is_tested = believed and not arguments.commands and is_held_out(personal.profile)
                readings += [reading] * believed
                personal.store(reading, StoreOptions(held=is_tested, trusted=believed))
    if not (readings or any(each.is_new for each in stored())):
        raise OwnvoiceError(
            "no sentence was read. Check the microphone, or choose one with --device."
        )
    if outcome := learn_visibly(learner):
        print(describe(outcome, arguments.profile))
    if before.free_text:
        print(*map(printable, progress_lines(personal.profile)), sep="\n")
    else:
        held = [each for each in stored() if each.held and each.text]
        print(verdict(_measured(personal, held)))


def _measured(personal: AdaptedModel, held: Sequence[StoredUtterance]) -> Report:
    """Return the word errors of a model with a grammar, whose versions do not count them."""
    if not held:
        return Report()
    speech = [personal.profile.utterances.samples(each.id) for each in held]
    own, stock = (
        Score.of(
            [each.text for each in held],
            [transcribe(model, [samples]).text for samples in speech],
            model.language,
        )
        for model in (personal.refresh(), personal.stock)
    )
    return Report(
        sentences=len(held),
        words=sum(own.words),
        wrong_words=sum(own.errors),
        stock_wrong_words=sum(stock.errors),
    )


class _Speech:
    """The microphone's utterances, and the Enter key."""

    def __init__(self, microphone: Microphone) -> None:
        self._microphone, self._endpointer = microphone, Endpointer(READING_PAUSE_S)
        self._ended: list[Utterance] = []
        self._entered, self._watching = threading.Event(), False

    def next(self) -> Samples:
        while not self._ended:
            self._ended += self._endpointer.push(self._microphone.read())
        return levelled(self._ended.pop(0).samples)

    def is_confirmed(self) -> bool:
        """Wait for Enter, or for more speech."""
        self._entered.clear()
        if not self._watching:
            self._watching = True
            threading.Thread(target=self._watch, daemon=True).start()
        while not (self._ended or self._entered.is_set()):
            self._ended += self._endpointer.push(self._microphone.read())
        return self._entered.is_set()

    def _watch(self) -> None:
        with suppress(OSError, ValueError, AttributeError):  # there is no keyboard
            while keys := os.read(sys.stdin.fileno(), 256):
                if b"\n" in keys:
                    self._entered.set()


def _reading(
    model: Model, sentence: str, speech: _Speech, stored: Sequence[StoredUtterance], trust: bool
) -> tuple[Utterance | None, bool]:
    """Return a sentence's reading, and whether it is believed.

    One that is not believed may fit a later version, unless it is only a part of the sentence.
    """
    again = False  # the whole sentence has been read before
    for attempt in range(1, _TRIES + 1):
        reading, believed = judged(model, speech.next(), sentence, stored, again=again)
        if believed or trust:
            return reading, True
        is_part = is_partial(model, reading)
        again = again or not is_part
        like = f'"{printable(reading.final.text)}"' if reading.final.text else "something else"
        if attempt < _TRIES:
            advice = "Please read it again, or press Enter if you read it as written."
            print(f"  That sounded like {like}. {advice}", flush=True)
            if speech.is_confirmed():
                return reading, True
    if is_part and model.fit(reading.samples, sentence) > Fit.NONE:  # the learner would take it
        print(f"  That sounded like {like}. It is left for another sitting.", flush=True)
        return None, False
    print(f"  That sounded like {like}. It is kept, and learnt once it fits.", flush=True)
    return reading, False
