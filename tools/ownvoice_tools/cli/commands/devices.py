"""List the microphones, and show how loud one of them hears you."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress

from ownvoice.audio.microphone import Microphone, input_devices
from ownvoice_tools.cli.levels import advice, bar, peaks
from ownvoice_tools.cli.options import positive
from ownvoice_tools.terminal import printable, say, show_partial


def register(parser: ArgumentParser) -> None:
    parser.add_argument("--device", metavar="D", help="the one to meter (default: the system's)")
    parser.add_argument(
        "--seconds",
        type=positive,
        metavar="N",
        help="how long to meter (default: 10 in a terminal, else 1)",
    )


def run(arguments: Namespace) -> None:
    for device in input_devices():
        print(
            f"{device['index']}\t{printable(device['name'])}\t{device['max_input_channels']} "
            f"channels, {device['default_samplerate']:.0f} Hz" + "\tdefault" * device["default"],
            flush=True,
        )
    loudest = -100.0
    with Microphone(arguments.device) as microphone, suppress(KeyboardInterrupt):
        say(f'Speak into "{microphone.name}". Ctrl-C ends.')
        for peak in peaks(microphone, arguments.seconds or (10 if sys.stderr.isatty() else 1)):
            loudest = max(loudest, peak)
            show_partial(bar(peak))
    show_partial("")
    print(f"Peak {bar(loudest)}  {advice(loudest)}".rstrip())
