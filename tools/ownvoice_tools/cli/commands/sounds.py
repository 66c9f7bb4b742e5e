"""Give a command or a phrase a sound of your own, which need not be a word.

You make the sound three times. In dictation it then counts as if you had said the words.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ownvoice.audio.endpoints import Endpointer
from ownvoice.audio.files import stream_file
from ownvoice.audio.microphone import Microphone
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.words.sounds import checked_text
from ownvoice.recognition.own_sounds import RECORDINGS, OwnSounds, sounds_in
from ownvoice.units import Samples
from ownvoice_tools.cli import options
from ownvoice_tools.cli.pausing import dictation_pauser
from ownvoice_tools.terminal import printable, say


def register(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    add = actions.add_parser("add", help="record a sound, in the place of any for these words")
    listed = actions.add_parser("list", help="the words that have a sound")
    delete = actions.add_parser("delete", help="remove a sound with its recordings")
    for action in (add, delete):
        action.add_argument("words", nargs="+", metavar="WORDS", help='such as "scratch that"')
    add.add_argument(
        "--input", type=Path, nargs="+", metavar="FILE", help="recordings, not the microphone"
    )
    options.add_device(add)
    add.add_argument("--model", help="for a new profile (default: auto)")
    for action in (add, listed, delete):
        action.add_argument("--profile", default=options.DEFAULT_PROFILE, metavar="P", help="whose")


def run(arguments: Namespace) -> None:
    profile = Profile(arguments.profile)
    if arguments.action == "list":
        for sound in profile.require().sounds.all():
            print(printable(sound.text))
        return
    text = checked_text(" ".join(arguments.words))
    if arguments.action == "delete":
        if not profile.require().sounds.delete(text):
            raise OwnvoiceError(f'"{text}" has no sound. `ownvoice sounds list` shows them.')
        say(f'Deleted the sound for "{text}".')
        return
    recordings = _from_files(arguments.input) if arguments.input else _recorded(arguments.device)
    personal = AdaptedModel(profile.name, create=True, model=arguments.model)
    OwnSounds(personal.stock).add(profile, text, recordings)
    say(f'That sound now stands for "{text}".')


def _from_files(paths: list[Path]) -> list[Samples]:
    found = [sound for path in paths for sound in sounds_in(stream_file(path))]
    if len(found) != RECORDINGS:
        raise OwnvoiceError(
            f"{len(found)} sounds were heard, and {RECORDINGS} are needed. Use your voice for "
            "each, and leave a second of quiet between them."
        )
    return found


def _recorded(device: str | None) -> list[Samples]:
    found: list[Samples] = []
    endpointer = Endpointer()
    with dictation_pauser() as pause_dictation, Microphone(device) as microphone:
        pause_dictation()
        say(f"Make your sound {RECORDINGS} times, with a pause after each. Ctrl-C cancels.")
        say("A sound that is not counted cannot be heard in dictation: use your voice for it.")
        while len(found) < RECORDINGS:
            for each in endpointer.push(microphone.read()):
                found.append(each.samples)
                say(f"{len(found)} of {RECORDINGS}")
    return found[:RECORDINGS]
