"""Write down what you say, and learn your voice meanwhile.

Finished sentences go to standard output, or with --type into the focused window. You can say
"comma", "new line" and "scratch that"; "what can I say" lists the commands. Ctrl-C ends it, and
keeps the last words.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from itertools import chain, islice
from pathlib import Path

from ownvoice.audio.files import stream_file
from ownvoice.audio.microphone import Microphone
from ownvoice.dictation.other_voices import OtherVoice
from ownvoice.dictation.writer import Dictated, VoiceCommand
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.models.bundles import is_bundle
from ownvoice.profiles.profile import Profile
from ownvoice.recognition.recognizer import Recognizer
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Partial
from ownvoice_tools.cli import options, privacy
from ownvoice_tools.cli.dictating import (
    add_typing_options,
    add_writing_options,
    dictating,
    open_typist,
)
from ownvoice_tools.desktop.input.controls import Controls
from ownvoice_tools.desktop.input.gatekeeper import Gatekeeper
from ownvoice_tools.desktop.input.switch import Switch
from ownvoice_tools.desktop.output.lines import Lines
from ownvoice_tools.desktop.output.typist import Typist
from ownvoice_tools.terminal import mention_guests, say, show_partial


def register(parser: ArgumentParser) -> None:
    options.add_device(parser)
    parser.add_argument("--type", action="store_true", help="type into the focused window")
    add_typing_options(parser)
    options.add_push_to_talk(
        parser.add_argument,
        "listen only while this key is held, such as f9; without one, after `ownvoice toggle`",
    )
    parser.add_argument(
        "--input", type=Path, metavar="FILE", help="hear this file, and print the finished text"
    )
    parser.add_argument("--no-learn", action="store_true", help="use the profile as it is")
    privacy.add_options(parser)
    add_writing_options(parser)
    options.add_model_options(parser, options.DEFAULT_PROFILE)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    first = _from_file(arguments) if arguments.input else _from_microphone(arguments)
    if first:
        mention_guests(Profile(arguments.profile), after=first - 1)


def _from_file(arguments: Namespace) -> int | None:
    recording = iter(stream_file(arguments.input))
    start = [*islice(recording, 1)]  # a bad file must not leave a profile
    typist = open_typist(arguments, Controls(None)) if arguments.type else None
    with dictating(arguments, _open(arguments), typist) as recognizer:
        try:
            first = _write(recognizer.play(chain(start, recording)), typist or _tell)
        finally:
            if not typist:
                print(recognizer.dictation.document.state.text, flush=True)
        _finish(recognizer, first)
    return first


def _from_microphone(arguments: Namespace) -> int | None:
    key = arguments.push_to_talk
    controls = Controls(options.key_from(arguments))
    if controls.problems:
        raise OwnvoiceError(controls.problems[0])
    typist = open_typist(arguments, controls) if arguments.type else None
    output = typist or Lines()
    switch = Switch()
    # The microphone comes first, so that what is said while the model loads is kept.
    with (
        Microphone(arguments.device, patient=True) as microphone,
        switch.owned(on=not key) as owned,
        Gatekeeper(
            microphone, controls, switch.is_on if owned else lambda: not key, typist
        ) as keeper,
    ):
        if key == options.BY_TOGGLE and not owned:
            raise OwnvoiceError("another `dictate` obeys `ownvoice toggle`. End that one first.")
        source = _open(arguments)
        seen = not typist and sys.stderr.isatty()
        recognizer = dictating(arguments, source, output, partials=seen, held=lambda: bool(key))
        keeper.gate.stop_at_signals()
        keyless = {None: "", options.BY_TOGGLE: " after `ownvoice toggle`"}
        when = keyless.get(key, f" while {key} is held")
        say(f'Listening to "{microphone.name}"{when}. Ctrl-C ends.')
        with recognizer:
            first = _write(keeper.listen(recognizer), output)
            _finish(recognizer, first)
    return first


def _finish(recognizer: Recognizer, first: int | None) -> None:
    try:
        if first:
            say("Learning from the last sentences. Ctrl-C stops that.")
        recognizer.close()
    except KeyboardInterrupt:
        say("")


def _tell(dictated: Dictated) -> None:
    if dictated.message:
        say(dictated.message)
    elif dictated.doubtful:
        say(f"Doubtful: {', '.join(dictated.doubtful)}")


def _write(
    events: Iterable[Partial | Final | bool], output: Callable[[Dictated], None]
) -> int | None:
    """Return the ID of the first utterance."""
    first = None
    try:
        for event in events:
            show_partial(event.text if isinstance(event, Partial) else "")
            if isinstance(event, Dictated):
                output(event)
                first = first or event.utterance
            elif isinstance(event, VoiceCommand) and event.name == "wake":
                say("Awake.")
            elif isinstance(event, OtherVoice):
                say(event.message)
            elif isinstance(event, bool):
                say("On." if event else "Paused.")
            if isinstance(output, Typist):
                output.catch_up()
    finally:
        show_partial("")
        if isinstance(output, Typist):
            output.catch_up(anyway=True)
            if output.unwritten.text:
                say("No text field took these words:")
                print(output.unwritten.text.strip(), flush=True)
    return first


def _open(arguments: Namespace) -> Model | ProfileService:
    recipe = options.live_recipe_from(arguments)
    is_default = arguments.profile == options.DEFAULT_PROFILE
    if is_default and arguments.model and is_bundle(arguments.model):
        say("An exported bundle does not learn, so nothing is stored.")
        arguments.profile = None
        return options.model_from(arguments).load()
    return privacy.live_profile(arguments, None if arguments.no_learn else recipe)
