"""Check the microphone, the model, typing, keys and the disk, and say what to do about each."""

import shutil
import sqlite3
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.audio.microphone import Microphone
from ownvoice.audio.permission import macos_remedy
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Fit
from ownvoice.profiles.sessions.files import session_bytes, session_folders
from ownvoice.profiles.store import database
from ownvoice.storage.home import data_folder, make_private
from ownvoice.units import SAMPLE_RATE
from ownvoice_tools.cli import options
from ownvoice_tools.cli.levels import MUTE_DB, advice, peaks
from ownvoice_tools.desktop.input.hot_keys import check_key
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.platforms import desktop
from ownvoice_tools.terminal import obeys_codes

_LEAST_FREE_MB = 500


def register(parser: ArgumentParser) -> None:
    parser.add_argument("--device", metavar="D", help="the microphone (default: the system's)")
    options.add_push_to_talk(
        parser.add_argument,
        "check this key, as `dictate` would use it",
    )
    options.add_model_options(parser)


def run(arguments: Namespace) -> None:
    checks: dict[str, Callable[[], str]]
    checks = {"microphone": partial(_microphone, arguments), "model": partial(_model, arguments)}
    checks |= {"typing": lambda: open_keyboard().name, "disk": _disk}
    if (key := options.key_from(arguments)) or desktop():
        checks["keys"] = partial(check_key, key)
    if desktop() == "windows" and sys.stdout.isatty():
        checks["console"] = _console
    failed = []
    for name, check in checks.items():
        try:
            print(f"ok       {name}: {check()}", flush=True)
        except (OwnvoiceError, OSError) as error:
            print(f"PROBLEM  {name}: {error}", flush=True)
            failed.append(name)
    if failed:
        raise OwnvoiceError(f"not ready: {', '.join(failed)}. The lines above say what to do.")


def _microphone(arguments: Namespace) -> str:
    with Microphone(arguments.device) as microphone:
        peak = max(peaks(microphone, 1))
    if peak < MUTE_DB:
        permission = f" {macos_remedy()}" * (desktop() == "macos")
        raise OwnvoiceError(f'"{microphone.name}". {advice(peak)}{permission}')
    return f'"{microphone.name}", with a peak of {peak:.0f} dB in one second'


def _model(arguments: Namespace) -> str:
    arguments.profile = options.implied_profile(arguments)
    model = options.model_from(arguments).load()
    path, text = general_speech()[1][0]
    samples, started = read_file(path), time.perf_counter()
    model.listener()(samples)
    speed = len(samples) / SAMPLE_RATE / (time.perf_counter() - started)
    if model.language == "en" and model.fit(samples, text) < Fit.LIKELY:
        raise OwnvoiceError("it does not hear a clear test sentence. Try `profile rollback`.")
    if speed < 1:
        raise OwnvoiceError(f"it runs at {speed:.1f} times real time. Try --model tiny.")
    return f"{model.manifest.model}, at {speed:.0f} times real time"


def _console() -> str:
    if not obeys_codes(sys.stdout):
        raise OwnvoiceError(
            'it cannot take a line back. Untick "Use legacy console" in its properties, or use '
            "Windows Terminal."
        )
    return "it obeys escape codes"


def _disk() -> str:
    folder = data_folder("profiles")
    try:
        make_private(folder)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as scratch:
            _try_a_profile(Path(scratch) / "trial")
    except OSError as error:
        raise OwnvoiceError(
            f"cannot write to {folder} ({error.strerror}). OWNVOICE_HOME chooses another place."
        ) from error
    free_mb = shutil.disk_usage(folder).free / 1e6
    used_mb = sum(map(session_bytes, session_folders())) / 1e6
    found = f"{folder.parent} has {free_mb:,.0f} MB free, and {used_mb:,.0f} MB of sessions"
    if free_mb < _LEAST_FREE_MB:
        raise OwnvoiceError(f"{found}. Free some space, as with `ownvoice session delete`.")
    if folder.resolve().drive.startswith("\\\\"):
        return f"{found}. It is a network share, so use a profile from one machine at a time"
    return found


def _try_a_profile(path: Path) -> None:
    """Some network shares take files, but not the locks of a database."""
    try:
        database.create(path)
        with database.transaction(path, write=True):
            return
    except (sqlite3.Error, OwnvoiceError) as error:
        raise OwnvoiceError(
            f"{path.parents[1]} cannot hold a profile ({error.__cause__ or error}). "
            "Set OWNVOICE_HOME to a folder on a local disk."
        ) from error
