"""Dictate into any window from the background, with a tray icon, the page and a hot key.

`ownvoice setup` chooses its options and starts it at login. If it runs already, this opens its
page. "What can I say" lists the commands, such as "correct that" and "stop listening".
"""

import subprocess
import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from functools import partial

from ownvoice.audio.microphone import Microphone
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.cli import options, privacy
from ownvoice_tools.cli.dictating import (
    add_typing_options,
    add_writing_options,
    dictating,
    open_typist,
)
from ownvoice_tools.desktop.app import DesktopApp
from ownvoice_tools.desktop.fields import open_fields
from ownvoice_tools.desktop.input.controls import Controls
from ownvoice_tools.desktop.input.switch import Switch
from ownvoice_tools.desktop.input.touches import Touches
from ownvoice_tools.desktop.parts import Parts
from ownvoice_tools.desktop.running import HOST, Running, running
from ownvoice_tools.desktop.ui.tray import failure_shown
from ownvoice_tools.terminal import say

_MOST_CLIENTS = 8


def register(parser: ArgumentParser) -> None:
    parser.add_argument("--quit", action="store_true", help="end the one that runs")
    options.add_device(parser)
    parser.add_argument("--no-sounds", action="store_true", help="give no cue at start and stop")
    parser.add_argument(
        "--show-words", action="store_true", help="open a small view of the words as they are heard"
    )
    group = parser.add_argument_group("starting and stopping (`ownvoice toggle` always works)")
    key = partial(group.add_argument, type=str.lower, metavar="KEY")
    options.add_push_to_talk(group.add_argument, "listen while this key is held")
    key("--switch", help="a press starts or stops; with nothing said, it opens the window")
    key("--correct-key", help="opens the correction window, as `ownvoice correct` does")
    key("--command-key", help="a key or a second switch that turns command mode on and off")
    group.add_argument(
        "--hands-free", action="store_true", help='keep the microphone open for "start listening"'
    )
    group.add_argument(
        "--scan",
        type=options.pause,
        default=2.0,
        metavar="SECONDS",
        help="how long each of the window's buttons waits for the switch (default: 2)",
    )
    parser.add_argument(
        "--learn-edits",
        action="store_true",
        help="read what was typed, and a few words around it, to learn from your fixes",
    )
    add_typing_options(parser)
    privacy.add_options(parser)
    add_writing_options(parser)
    options.add_model_options(parser, options.DEFAULT_PROFILE)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    if other := running():
        answer = other.ask("quit" if arguments.quit else "page")
        if words := answer.get("unwritten"):
            say("No text field took these words:")
            print(words)
        kept = "Its options, such as whether it records, stay until you end it with --quit."
        say("It ends." if arguments.quit else f"It runs already, and opens its page. {kept}")
    elif arguments.quit:
        raise OwnvoiceError("`ownvoice desktop` does not run, so there is nothing to end.")
    else:
        with failure_shown(), ExitStack() as stack:
            starts_again = _serve(arguments, _parts(arguments, stack))
        if starts_again:
            subprocess.Popen([sys.executable, *sys.orig_argv[1:]], stdin=subprocess.DEVNULL)


def _parts(arguments: Namespace, stack: ExitStack) -> Parts:
    held = options.key_from(arguments)
    controls = Controls(held, arguments.switch, arguments.correct_key, arguments.command_key)
    recipe = options.live_recipe_from(arguments)
    typist = open_typist(arguments, controls)
    switch = Switch()
    if not stack.enter_context(switch.owned(on=arguments.hands_free)):
        raise OwnvoiceError(
            "another `dictate` or `desktop` has the microphone. End that one first."
        )
    switch.mark_asleep(arguments.hands_free)
    microphone = stack.enter_context(Microphone(arguments.device, patient=True))
    if not arguments.hands_free:
        microphone.close()
    fields = open_fields(arguments.leave_alone) if arguments.learn_edits else None
    live = privacy.live_profile(arguments, recipe)
    stack.callback(live.close, finish=arguments.no_record)  # or else the rest waits in the profile
    stream = dictating(arguments, live, typist, held=lambda: controls.is_held, on_desktop=True)
    if stream.lessons:
        stack.callback(stream.lessons.settle)
    touches = Touches(typist.keyboard, typist.activity, typist)
    return Parts(live, stream, typist, touches, controls, switch, microphone, fields, arguments)


def _serve(arguments: Namespace, parts: Parts) -> bool:
    """Return whether it is to start again."""
    from ownvoice_tools.server.access import Access
    from ownvoice_tools.server.background import serving_in_background
    from ownvoice_tools.server.page.desktop_routes import DesktopRoutes
    from ownvoice_tools.server.service import Service
    from ownvoice_tools.server.tickets import automatic_token

    access = Access(token=automatic_token(), automatic=True)
    service = Service(parts.live, _MOST_CLIENTS, arguments.pause)
    app = DesktopApp(parts, lambda page: f"http://{HOST}:{port}/{page}#{access.tickets.issue()}")
    service.dictating.add(parts.stream)
    app.gate.stop_at_signals()
    with (
        serving_in_background(service, access, HOST, DesktopRoutes(service, app)) as port,
        Running(port, access.token, arguments.profile).announced(),
    ):
        say(f'Ready with "{parts.microphone.name}". Ctrl-C ends.')
        app.tray.run(app.run)
    return app.starts_again
