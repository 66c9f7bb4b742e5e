"""`ownvoice profile move`, and the offer of it."""

import os
import subprocess
import sys
from argparse import SUPPRESS, ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.learning.offers import note_offer, open_offer, worded
from ownvoice.models.catalog.families import AUTO
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.moves import Move
from ownvoice.profiles.profile import Profile
from ownvoice_tools.terminal import agrees, printable, progress_bar, say

_NICENESS = 10


def register(parser: ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--model", help="the model to move to, such as parakeet or small")
    what.add_argument("--cancel", action="store_true", help="drop a move that has not switched")
    parser.add_argument("--wait", action="store_true", help="work here, not in the background")
    parser.add_argument("--force", action="store_true", help="switch even if it is no better")
    parser.add_argument("--detached", action="store_true", help=SUPPRESS)  # started by `_start`


def run(profile: Profile, arguments: Namespace) -> None:
    from ownvoice import machine
    from ownvoice.learning.moving import cancel_move, check_move, move, moving_turn
    from ownvoice.models.loading import open_model

    if arguments.cancel:
        cancel_move(profile)
        with suppress(OSError):  # on Windows, the move's process may still have it open
            _log(profile).unlink()
        print(f'Profile "{profile.name}" stays with {printable(profile.basis().model)}.')
        return
    with moving_turn(profile):
        if not arguments.detached:
            Move(profile).cancelled.unlink(missing_ok=True)
    basis, threads = profile.basis(), max(1, machine.cores() - 1)
    personal = AdaptedModel(profile.name, threads=threads)
    new = open_model(
        arguments.model, language=basis.language, frontend=basis.frontend, threads=threads
    )
    check_move(personal, new)
    note_offer(profile)
    if not arguments.wait:
        _start(profile, new.manifest.model, force=arguments.force)
        print(
            f'Profile "{profile.name}" learns for {new.manifest.name} in the background, and you '
            "can go on dictating. `ownvoice profile show` tells how far it is."
        )
        return
    say(f"Learning the stored speech again, for {new.manifest.name}.")
    with progress_bar("learning") as show:
        moved = move(personal, new, force=arguments.force, progress=show)
    found = "It has too few true texts to compare the two."
    if moved.errors:
        found = (
            f"In {moved.words} of your words, {moved.errors[0]} errors became {moved.errors[1]}."
        )
    if moved.switched:
        kept = f' The old model\'s learning is the profile "{moved.kept_as}".' * bool(moved.kept_as)
        print(f'Profile "{profile.name}" now has the model {new.manifest.name}. {found}{kept}')
    else:
        print(
            f'Profile "{profile.name}" stays with {personal.stock.manifest.name}. {found} '
            "Run this again with --force to switch all the same, or with --cancel to drop it."
        )


def offer(personal: AdaptedModel, named: str | None, *, asks: bool = False) -> bool:
    """Offer the better model once, unless the user has `named` one. Return whether it moves.

    Only a command that `asks` waits for an answer. The others say what to run.
    """
    profile = personal.profile
    better = open_offer(personal, "terminal") if named in (None, AUTO) else None
    if not better:
        return False
    answer = agrees(f"{worded(better)} Move to it?") if asks else None
    if answer is None:
        command = f"ownvoice profile move {profile.name} --model {better.name}"
        say(f"{worded(better)} To move, run `{command}`.")
        note_offer(profile, "terminal")
    elif not answer:
        note_offer(profile)
    else:
        asked = Namespace(model=better.name, cancel=False, wait=False, force=False, detached=False)
        try:
            run(profile, asked)
        except OwnvoiceError as error:
            say(f"warning: the profile stays with its model for now: {error}")
            return False
    return bool(answer)


def state(profile: Profile) -> str:
    """How far a move is, or how the last one in the background ended; empty if there was none."""
    from ownvoice.learning.moving import moving_turn
    from ownvoice.profiles.store.timings import expected_s

    log, progress = _log(profile), Move(profile).progress()
    said = log.read_text("utf-8", "replace").strip().splitlines()[1:] if log.exists() else []
    if progress is None:
        return printable("".join(said[-1:]))
    done = f"{progress.learnt} of {progress.utterances} utterances are learnt"
    try:
        with moving_turn(profile):
            rest = "".join(said[-1:]) or "It has stopped: run `ownvoice profile move` again."
    except OwnvoiceError:
        left_s = expected_s(Move(profile).copy.path, progress.utterances - progress.learnt)
        rest = "It is running." + (f" About {1 + left_s // 60:.0f} min are left." if left_s else "")
    return printable(f"to {progress.model}; {done}. {rest}")


def _log(profile: Profile) -> Path:
    return profile.path.with_suffix(".move.log")


def _start(profile: Profile, model: str, *, force: bool) -> None:
    """A process of low priority, which outlasts this one and its terminal."""
    command = [sys.executable, "-P", "-m", "ownvoice_tools", "--no-settings", "profile", "move"]
    command += [f"--profile={profile.name}", f"--model={model}", "--wait", "--detached"]
    command += ["--force"] * force
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.DETACHED_PROCESS
    _log(profile).touch(0o600)
    with _log(profile).open("wb") as log:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=os.environ | {"PYTHONUTF8": "1"},
            start_new_session=True,
            creationflags=flags,
        )
    if sys.platform != "win32":
        niceness = max(_NICENESS, os.getpriority(os.PRIO_PROCESS, 0))
        os.setpriority(os.PRIO_PROCESS, process.pid, niceness)
