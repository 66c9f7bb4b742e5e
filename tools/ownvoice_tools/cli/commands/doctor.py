"""Check the microphone, the model, typing and the disk, and say what to do about each."""

import shutil
import tempfile
import time
from argparse import ArgumentParser, Namespace

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.audio.microphone import Microphone
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Fit
from ownvoice.profiles.sessions import session_bytes, session_folders
from ownvoice.storage.home import data_folder, make_private
from ownvoice.units import SAMPLE_RATE
from ownvoice_tools.cli import options
from ownvoice_tools.cli.levels import MUTE_DB, advice, peaks
from ownvoice_tools.desktop.keyboards import open_keyboard

_LEAST_FREE_MB = 500


def register(parser: ArgumentParser) -> None:
    parser.add_argument("--device", metavar="D", help="the microphone (default: the system's)")
    options.add_model_options(parser)


def run(arguments: Namespace) -> None:
    checks = {"microphone": _microphone, "model": _model, "typing": _typing, "disk": _disk}
    failed = []
    for name, check in checks.items():
        try:
            print(f"ok       {name}: {check(arguments)}", flush=True)
        except (OwnvoiceError, OSError) as error:
            print(f"PROBLEM  {name}: {error}", flush=True)
            failed.append(name)
    if failed:
        raise OwnvoiceError(f"not ready: {', '.join(failed)}. The lines above say what to do.")


def _microphone(arguments: Namespace) -> str:
    with Microphone(arguments.device) as microphone:
        peak = max(peaks(microphone, 1))
    if peak < MUTE_DB:
        raise OwnvoiceError(f'"{microphone.name}". {advice(peak)}')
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


def _typing(_arguments: Namespace) -> str:
    return open_keyboard().name


def _disk(_arguments: Namespace) -> str:
    folder = data_folder("profiles")
    try:
        make_private(folder)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise OwnvoiceError(
            f"cannot write to {folder} ({error.strerror}). OWNVOICE_HOME chooses another place."
        ) from error
    free_mb = shutil.disk_usage(folder).free / 1e6
    used_mb = sum(map(session_bytes, session_folders())) / 1e6
    found = f"{folder.parent} has {free_mb:,.0f} MB free, and {used_mb:,.0f} MB of sessions"
    if free_mb < _LEAST_FREE_MB:
        raise OwnvoiceError(f"{found}. Free some space, as with `ownvoice session delete`.")
    return found
