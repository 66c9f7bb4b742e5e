"""Delete things that you have said, from the profile, its words and the sessions.

What they have taught is unlearnt: the profile learns again from the rest while you dictate. Until
it has, the version in use stays, unless you give --now. Several conditions must all hold.
"""

import re
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import date, datetime, timedelta

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.deleting.erasing import kept_before
from ownvoice.profiles.deleting.forgetting import Speech, forget, select
from ownvoice.profiles.deleting.written import forget_written, written_with
from ownvoice.profiles.profile import Profile
from ownvoice_tools.cli.options import DEFAULT_PROFILE, positive
from ownvoice_tools.terminal import agrees, confirm, printable, say

_LISTED = 20
_UNITS_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}


def register(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--utterance",
        type=positive,
        nargs="+",
        action="extend",
        metavar="N",
        help="these; `profile show` lists the latest",
    )
    parser.add_argument(
        "--matching",
        metavar="TEXT",
        help="all that hold this text, however it is written; alone, also typed and imported text",
    )
    parser.add_argument(
        "--since",
        type=_moment,
        metavar="TIME",
        help="all from then on: 10m, 2h or 3d ago, 14:30, today, yesterday, or 2026-03-01 14:30",
    )
    parser.add_argument("--yes", action="store_true", help="do not ask")
    parser.add_argument(
        "--now", action="store_true", help="stop using at once what was learnt from deleted speech"
    )
    parser.add_argument(
        "--profile", default=DEFAULT_PROFILE, metavar="P", help='whose (default: "%(default)s")'
    )


def run(arguments: Namespace) -> None:
    profile = Profile(arguments.profile).require()
    before = profile.versions.current().number
    if arguments.matching is not None and not arguments.matching.strip():
        raise OwnvoiceError("--matching is empty. Give a word or a phrase.")
    if arguments.utterance or arguments.matching or arguments.since is not None:
        _delete(profile, arguments)
    elif not arguments.now:
        raise OwnvoiceError("say what to delete: --utterance N, --matching TEXT or --since TIME.")
    if interim := profile.versions.interim():
        base = profile.versions.base()[0].number
        if not arguments.now:
            print(
                f"Version {interim} has learnt from deleted speech. It stays in use until "
                f"{len(profile.utterances.waiting())} other utterances have been learnt again, "
                f"which happens while you dictate. `ownvoice forget --now` drops it at once, "
                f"and leaves you with {_named(base)} until then.",
                flush=True,
            )
        if arguments.now or (not arguments.yes and agrees("Drop it now?")):
            profile.versions.drop_interim()
    now = profile.versions.current().number
    if now != before or arguments.now:
        print(f'Profile "{profile.name}" uses {_named(now)}, which knows no deleted speech.')


def _delete(profile: Profile, arguments: Namespace) -> None:
    phrase = arguments.matching or ""
    found = select(profile, arguments.utterance or (), phrase, arguments.since)
    only_speech = arguments.utterance or arguments.since is not None  # texts have no ID or time
    written = [] if only_speech else written_with(profile, phrase)
    if not (found or written):
        raise OwnvoiceError(f'nothing in "{profile.name}" is like that, so nothing was deleted.')
    _list([f"{each.id or '-'}  {_text(each)}" for each in found])
    _list([f"{each.place}  {printable(each.text)}" for each in written])
    for path in kept_before(profile.path):
        say(f'The profile "{path.stem}" loses any versions that have learnt from this speech.')
    kinds = {"utterance": len(found), "text": len(written)}
    counts = " and ".join(f"{n} {kind}{'s' * (n > 1)}" for kind, n in kinds.items() if n)
    confirm(f"Delete {counts} for good?", arguments.yes)
    forget(profile, found, at_once=arguments.now)
    if written:
        forget_written(profile, phrase)
    print(f"Deleted {counts}.")


def _list(lines: list[str]) -> None:
    for line in lines[:_LISTED]:
        say(f"  {line}")
    if len(lines) > _LISTED:
        say(f"  and {len(lines) - _LISTED} more")


def _text(speech: Speech) -> str:
    return printable(next(filter(None, speech.texts), "(speech without a text)"))


def _named(version: int) -> str:
    return f"version {version}" if version else "the stock model"


def _moment(text: str) -> float:
    """Return the Unix time of a moment in the past, which is given in local time."""
    text, today = text.strip(), date.today()
    if (ago := re.fullmatch(r"(\d{1,9}) ?([a-z]+)", text)) and ago[2] in _UNITS_S:
        return time.time() - int(ago[1]) * _UNITS_S[ago[2]]
    days = {"today": str(today), "yesterday": str(today - timedelta(1))}
    whole = f"{today} {text:0>5}" if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text) else text
    try:
        moment = datetime.fromisoformat(days.get(text.lower(), whole)).timestamp()
    except (ValueError, OverflowError, OSError) as error:
        raise ArgumentTypeError(
            f'"{text}" is no time. Give one like 10m, 2h, 14:30, yesterday or 2026-03-01'
        ) from error
    if moment > time.time():
        raise ArgumentTypeError(f'"{text}" is still to come. Give its date as well')
    return moment
