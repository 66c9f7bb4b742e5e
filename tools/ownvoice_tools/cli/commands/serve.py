"""Serve a page to dictate and correct in, and the protocols of Vosk, Wyoming and OpenAI.

It listens on this machine alone, and stores and learns nothing, unless it is told otherwise.
"""

import math
import os
import shlex
import signal
import socket
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.models.loading import in_system_language
from ownvoice.recognition.service import ProfileService
from ownvoice_tools.cli import options, privacy
from ownvoice_tools.terminal import say

_LOOPBACK = "127.0.0.1"
_EVERY_ADDRESS = ("", "0.0.0.0", "::")
_PORT = 8765
_LEAST_TOKEN = 8


def register(parser: ArgumentParser) -> None:
    for option, port, what in (
        ("--port", _PORT, "the page and OpenAI's route"),
        ("--vosk-port", 2700, "Vosk's websocket"),
        ("--wyoming-port", 10300, "Home Assistant"),
    ):
        parser.add_argument(
            option, type=_port, default=port, metavar="N", help=f"{what}; or off (default: {port})"
        )
    parser.add_argument(
        "--learn", action="store_true", help="learn from the page, and from streams with the token"
    )
    parser.add_argument(
        "--max-clients", type=options.positive, default=32, metavar="N", help="default: 32"
    )
    parser.add_argument(
        "--pause",
        type=options.pause,
        metavar="SECONDS",
        help="the silence that ends an utterance, unless a client sets it (default: 0.8)",
    )
    group = parser.add_argument_group("access")
    group.add_argument(
        "--host", default=_LOOPBACK, metavar="ADDRESS", help="another one needs a token"
    )
    group.add_argument("--token", help="that clients must send (default: $OWNVOICE_TOKEN)")
    group.add_argument(
        "--learn-from-anyone",
        action="store_true",
        help="as --learn, and also from clients without the token, such as Wyoming's",
    )
    group.add_argument(
        "--open-wyoming",
        action="store_true",
        help="serve Wyoming, which cannot carry a token, on --host too",
    )
    group.add_argument(
        "--allow-host", action="append", default=[], metavar="NAME", help="a name of this server"
    )
    group.add_argument(
        "--allow-origin", action="append", default=[], metavar="URL", help="a site that may use it"
    )
    privacy.add_options(parser)
    options.add_model_options(parser)
    options.add_learning_options(parser)


def run(arguments: Namespace) -> None:
    import asyncio

    from ownvoice_tools.server.access import Access, is_loopback
    from ownvoice_tools.server.listeners import Ports, listening
    from ownvoice_tools.server.service import Service
    from ownvoice_tools.server.tickets import automatic_token, token_path

    arguments.learn |= arguments.learn_from_anyone
    host, token = arguments.host, arguments.token or os.environ.get("OWNVOICE_TOKEN", "")
    if token.isspace():
        raise OwnvoiceError("the token is only spaces. Give letters or digits.")
    token = token.strip()
    remote = not is_loopback(host)
    if remote and len(token) < _LEAST_TOKEN:
        raise OwnvoiceError(
            f"others can reach {host or 'that address'}, so it needs a token of {_LEAST_TOKEN} or "
            "more characters. Set OWNVOICE_TOKEN, or give --token."
        )
    machine = socket.gethostname()
    names = [*arguments.allow_host, *([host, machine, f"{machine}.local"] if remote else [])]
    origins = [each.rstrip("/") for each in arguments.allow_origin]
    wyoming_host = host if arguments.open_wyoming or not remote else _LOOPBACK
    wanted = Ports(arguments.port, arguments.vosk_port, arguments.wyoming_port)
    source = _source(arguments)
    service = Service(source, arguments.max_clients, arguments.pause, _command(arguments))
    automatic = bool(service.live) and not token
    access = Access(
        remote=remote,
        token=automatic_token() if automatic else token,
        hosts=[name.lower() for name in names],
        origins=origins,
        automatic=automatic,
        learns_from_anyone=arguments.learn_from_anyone,
    )

    def offer_link(port: int) -> None:
        """Print a link, and a new one for the next browser whenever that has been used."""
        address = _LOOPBACK if host in _EVERY_ADDRESS else host
        ticket = access.tickets.issue(lasts_s=math.inf)
        say(f"To let a browser in, open {_url('http', address, port)}/#{ticket}")
        access.tickets.after_use = lambda: offer_link(port)

    async def serve() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        async with listening(service, access, host, wyoming_host, wanted) as ports:
            service.command += f" --port {ports.http}" * (ports.http != _PORT)
            for what, scheme, address, port in (
                ("Page and OpenAI", "http", host, ports.http),
                ("Vosk", "ws", host, ports.vosk),
                ("Wyoming", "tcp", wyoming_host, ports.wyoming),
            ):
                if port:
                    print(f"{what}: {_url(scheme, address, port)}", flush=True)
            if ports.http and access.token:
                offer_link(ports.http)
            if arguments.learn and not arguments.learn_from_anyone:
                kept = f" (in {token_path()})" if automatic else ""
                say(
                    f"Clients without the token{kept} are not learnt from; see --learn-from-anyone."
                )
            if ports.wyoming and wyoming_host != host:
                say("Wyoming cannot carry a token, so it stays here. --open-wyoming opens it.")
            learning = "learning" if arguments.learn else "not learning (--learn does)"
            using = f'the profile "{arguments.profile}"' if arguments.profile else "the stock model"
            say(f"Ready with {using}, {learning}. Ctrl-C ends.")
            await stop.wait()
            signal.signal(signal.SIGINT, signal.default_int_handler)

    try:
        asyncio.run(serve())
    finally:
        service.close()
        if service.live:  # what is not learnt yet waits in the profile, unless it is to be erased
            service.live.close(finish=arguments.no_record)


def _source(arguments: Namespace) -> Model | ProfileService:
    arguments.profile = options.implied_profile(arguments)
    if arguments.learn:
        arguments.profile = arguments.profile or options.DEFAULT_PROFILE
        return privacy.live_profile(arguments, options.live_recipe_from(arguments))
    if arguments.profile is None:
        model = options.stock_from(arguments).load()
        return model if arguments.language else in_system_language(model)
    return ProfileService(options.adapted_from(arguments), None, record=False)


def _command(arguments: Namespace) -> str:
    """Return the command that serves the same page again, but for its port and its secret."""
    words = ["ownvoice", "serve", *["--learn"] * arguments.learn]
    words += ["--learn-from-anyone"] * arguments.learn_from_anyone
    words += ["--no-record"] * arguments.no_record
    for option, value, usual in (
        ("--profile", arguments.profile, options.DEFAULT_PROFILE),
        ("--model", None if arguments.profile else arguments.model, None),  # a profile may move
        ("--language", arguments.language, None),
        ("--grammar", arguments.grammar, None),
        ("--host", arguments.host, _LOOPBACK),
        ("--token", arguments.token and "TOKEN", None),
    ):
        words += [option, str(value)] * (value not in (None, usual))
    return shlex.join(words)


def _url(scheme: str, address: str, port: int) -> str:
    shown = f"[{address}]" if ":" in address else address
    return f"{scheme}://{shown}:{port}"


def _port(text: str) -> int | None:
    if text == "off":
        return None
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f'"{text}" is neither a port from 0 to 65535 nor "off"')
    return int(text)
