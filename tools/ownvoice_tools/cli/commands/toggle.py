"""Make the running `dictate` listen or pause. Bind this to a key in your desktop's settings."""

from argparse import ArgumentParser, Namespace

from ownvoice_tools.desktop.input.switch import Switch


def register(parser: ArgumentParser) -> None:
    parser.add_argument("state", nargs="?", choices=["on", "off"], help="default: the other one")


def run(arguments: Namespace) -> None:
    switch = Switch()
    switch.require_owner()
    switch.turn(on := arguments.state == "on" if arguments.state else not switch.is_on())
    print("listening" if on else "paused")
