"""Learning beside recognition. A process of its own trains, so audio never waits for it."""

import json
import logging
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict

from ownvoice.errors import OwnvoiceError
from ownvoice.models.whisper.stock import REVISIONS, open_whisper
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe

_log = logging.getLogger(__name__)


class BackgroundLearner:
    """Starts the learner's process when there is first something to learn."""

    def __init__(self, personal: AdaptedModel, recipe: Recipe) -> None:
        recipe.check_for(personal.stock)
        for name in REVISIONS.keys() & recipe.supervisors:
            open_whisper(name)  # here, where a download's progress and failure can be seen
        stock = personal.stock
        settings = {
            "name": personal.profile.name,
            "model": stock.manifest.model,
            "frontend": stock.frontend,
        }
        self._argument = json.dumps([settings, asdict(recipe)])
        self._process: subprocess.Popen[bytes] | None = None
        self._failure = ""

    def notify(self) -> None:
        """There is something new in the profile. If the learner has died, say so, once."""
        if self._process is None:
            self._start()
        elif self._process.poll() is not None and not self._failure:
            _log.warning("warning: %s", self._read_failure())

    def wait(self) -> None:
        """Return when all that is new has been learnt."""
        process = self._process or self._start()
        assert process.stdin and process.stdout
        with suppress(OSError):
            process.stdin.write(b"\n")
            if process.stdout.readline():
                return
        process.wait()
        raise OwnvoiceError(self._read_failure())

    def close(self, *, finish: bool = True) -> None:
        """End the process. What it has not learnt stays in the profile for the next time."""
        if self._process is None:
            return
        try:
            if finish:
                self._process.communicate()
                if self._process.returncode and not self._failure:
                    _log.warning("warning: %s", self._read_failure())
        finally:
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

    def _read_failure(self) -> str:
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        self._failure = (
            f"the learner has stopped ({lines[-1] if lines else 'it was killed'}). "
            "Recognition goes on, and what you say is kept and learnt at the next start."
        )
        return self._failure
