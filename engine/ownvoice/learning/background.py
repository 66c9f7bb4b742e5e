"""Learning beside recognition. A process of its own trains, so audio never waits for it."""

import json
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress

from ownvoice.errors import OwnvoiceError
from ownvoice.learning.supervision import check_recipe
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe

_RESTART_DELAYS_S = (5.0, 600.0)
_log = logging.getLogger(__name__)


class BackgroundLearner:
    """Starts the learner's process when there is first something to learn."""

    def __init__(self, personal: AdaptedModel, recipe: Recipe) -> None:
        check_recipe(personal.stock, recipe)  # here, where a download and a failure can be seen
        stock = personal.stock
        settings = {
            "name": personal.profile.name,
            "model": stock.manifest.model,
            "frontend": stock.frontend,
        }
        self._argument = json.dumps([settings, recipe.changes()])
        self._process: subprocess.Popen[bytes] | None = None
        self._starting = threading.Lock()
        self._told, self._next_start_s, self._delay_s = "", 0.0, _RESTART_DELAYS_S[0]

    def notify(self) -> None:
        """There is something new in the profile."""
        self._running()

    def revive(self) -> None:
        """Start the learner again if it has died."""
        if self._process:
            self._running()

    def wait(self) -> None:
        """Return when all that is new has been learnt."""
        for _ in range(2):
            process = self._running(at_once=True)
            assert process.stdin and process.stdout
            with suppress(OSError):
                process.stdin.write(b"\n")
                if process.stdout.readline():
                    return
            process.wait()
        raise OwnvoiceError(f"{self._failure()} What you say is kept, and learnt later.")

    def close(self, *, finish: bool = True) -> None:
        """End the process. What it has not learnt stays in the profile for the next time."""
        if self._process is None:
            return
        try:
            if finish:
                process = self._running(at_once=True)
                process.communicate()
                if process.returncode:
                    _log.warning("warning: %s The rest is learnt next time.", self._failure())
        finally:
            self._end()

    def _running(self, *, at_once: bool = False) -> "subprocess.Popen[bytes]":
        """The process. One that keeps dying is started again after ever longer waits."""
        with self._starting:
            if self._process and self._process.poll() is not None:
                if not (at_once or time.monotonic() >= self._next_start_s):
                    return self._process
                if (failure := self._failure()) != self._told:
                    self._told = failure
                    _log.warning("warning: %s It is started again.", failure)
                self._end()
                self._next_start_s = time.monotonic() + self._delay_s
                self._delay_s = min(2 * self._delay_s, _RESTART_DELAYS_S[1])
            return self._process or self._start()

    def _end(self) -> None:
        if self._process:
            with self._process, self._errors:
                self._process.kill()
        self._process = None

    def _start(self) -> "subprocess.Popen[bytes]":
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NEW_PROCESS_GROUP
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ownvoice.learning.worker", self._argument],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "TOKENIZERS_PARALLELISM": "false"},
            # Its own group, so that Ctrl-C is not for it. Not its own session: Linux would then
            # give it a fair share of the CPU, whatever its priority.
            process_group=None if flags else 0,
            creationflags=flags,
        )
        return self._process

    def _failure(self) -> str:
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        return f"the learner has stopped ({lines[-1] if lines else 'it was killed'})."
