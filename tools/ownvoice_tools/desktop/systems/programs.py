"""The desktop's own programs. Text reaches them on their input, never as an argument."""

import os
import shutil
import subprocess
from typing import IO

from ownvoice.errors import OwnvoiceError

_TIMEOUT_S = 60
_PACKAGES = {"wl-copy": "wl-clipboard", "wl-paste": "wl-clipboard"}


def require(program: str) -> None:
    """Raise an error unless it is installed."""
    if not shutil.which(program):
        package = _PACKAGES.get(program, program)
        raise OwnvoiceError(f"typing needs {program}. On Debian: `sudo apt install {package}`.")


def attempt(
    *command: str, given: bytes = b"", log: IO[bytes] | None = None, **variables: str
) -> subprocess.CompletedProcess[bytes]:
    """One that leaves a process behind needs a `log`, as that would hold a pipe open."""
    require(command[0])
    try:
        return subprocess.run(
            command,
            input=given,
            stdout=log or subprocess.PIPE,
            stderr=log or subprocess.PIPE,
            env=os.environ | {"LC_ALL": "C.UTF-8"} | variables,
            timeout=_TIMEOUT_S,
            start_new_session=True,  # Ctrl-C must not cut the last words short
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise OwnvoiceError(f"{command[0]} does not answer. Check the desktop.") from error


def run(
    *command: str, given: str = "", remedy: str = "Check that it can reach the desktop."
) -> str:
    """Its output, if it succeeds."""
    done = attempt(*command, given=given.encode())
    if done.returncode:
        said = " ".join((done.stderr + b" " + done.stdout).decode(errors="replace").split())
        raise OwnvoiceError(f"{command[0]} failed ({said[:300]}). {remedy}")
    return done.stdout.decode(errors="replace")
