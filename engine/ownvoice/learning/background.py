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

from ownvoice import machine
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.rounds import COUNTED_UTTERANCES, Round, round_is_due
from ownvoice.learning.supervision import check_recipe
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe

_POLL_S = 0.25
_LULL_S = 20.0  # without speech; then a smaller round is due
_IDLE_S = 60.0  # without speech; then it improves on what it has, and ends to free its memory
_RESTART_DELAYS_S = (2.0, 600.0)
_log = logging.getLogger(__name__)


class BackgroundLearner:
    """A thread decides when a round is due, and has a process run it."""

    def __init__(self, personal: AdaptedModel, recipe: Recipe) -> None:
        check_recipe(personal.stock, recipe)  # here, where a download and a failure can be seen
        self._profile, self._on_battery = personal.profile, recipe.on_battery
        self._personal, self._recipe = personal, recipe
        self._process: subprocess.Popen[bytes] | None = None
        self._turn, self._closed = threading.Lock(), threading.Event()
        self._abandoned = False
        self._improvable = self._profile.versions.current().report.owed > 0
        self._news_s: float | None = None  # when the latest came, if any may be unlearnt
        self._checked: object = None
        self._is_behind = False  # more has come during the last round
        self._started_s = time.monotonic()
        self._worked_s = self._started_s
        self._told: set[str] = set()
        self._thread = threading.Thread(target=self._schedule, daemon=True)
        self._thread.start()

    def notify(self) -> None:
        """Tell the learner that there is something new in the profile."""
        self._news_s = time.monotonic()

    def wait(self) -> None:
        """Return when all that is new has been learnt, on battery too."""
        try:
            self._run("learn")
        except OwnvoiceError as error:
            self._tell(f"warning: {error} It is started again.")
            self._run("learn")

    def close(self, *, finish: bool = True) -> None:
        """End the process. What it has not learnt stays in the profile for the next time."""
        self._closed.set()
        try:
            if finish and self._news_s and self._may_run():
                self.wait()
        except OwnvoiceError as error:
            self._tell(f"warning: {error}")
        finally:
            self._abandoned = True
            while self._thread.is_alive():
                if process := self._process:
                    process.kill()
                self._thread.join(0.05)
            self._end()

    def _schedule(self) -> None:
        """A learner that keeps dying is started again after ever longer waits."""
        delay_s = _RESTART_DELAYS_S[0]
        while not self._closed.wait(_POLL_S):
            try:
                if job := self._due():
                    news_s = self._news_s
                    self._run(job)
                    self._is_behind = self._news_s != news_s
                    delay_s = _RESTART_DELAYS_S[0]
                elif time.monotonic() > self._worked_s + _IDLE_S:
                    with self._turn:
                        self._end()
            except (OwnvoiceError, OSError) as error:
                if not self._abandoned:
                    self._tell(f"warning: {error} It is started again.")
                self._checked = None
                self._closed.wait(delay_s)
                delay_s = min(2 * delay_s, _RESTART_DELAYS_S[1])

    def _due(self) -> str | None:
        quiet_s = time.monotonic() - (self._news_s or self._started_s)
        state = self._news_s, quiet_s > _LULL_S
        if self._news_s and state != self._checked:
            if not self._round_is_due(lull=state[1]):
                self._checked, self._is_behind = state, False
            elif self._may_run():
                return "keep_up" if self._is_behind and not state[1] else "learn"
        if self._improvable and machine.is_idle() and quiet_s > _IDLE_S and self._may_run():
            return "improve"
        return None

    def _round_is_due(self, *, lull: bool) -> bool:
        """Return whether enough is new. An interim version is replaced however little is."""
        waiting = self._profile.utterances.waiting()
        known = {*waiting, *self._profile.utterances.all(most=COUNTED_UTTERANCES)}
        return round_is_due([*known], lull=lull) or bool(
            waiting and self._profile.versions.interim()
        )

    def _may_run(self) -> bool:
        if self._on_battery or not machine.on_battery():
            return True
        self._tell("Learning waits for mains power, unless you give --learn-on-battery.")
        return False

    def _run(self, job: str) -> None:
        with self._turn:
            if job != "improve" and not self._profile.utterances.waiting():
                return
            process, answer = self._process or self._start(), b""
            assert process.stdin and process.stdout
            with suppress(OSError):
                process.stdin.write(f"{job}\n".encode())
                answer = process.stdout.readline()
            self._worked_s = time.monotonic()
            if not answer:
                process.wait()
                self._errors.seek(0)
                lines = self._errors.read().decode(errors="replace").strip().splitlines()
                self._end()
                raise OwnvoiceError(
                    f"the learner has stopped ({lines[-1] if lines else 'it was killed'}). "
                    "Recognition goes on, and what you say is kept."
                )
        fields = json.loads(answer)
        outcome = Round.from_json(fields) if fields else None
        self._improvable = bool(outcome and outcome.version)
        for warning in outcome.warnings() if outcome else ():
            self._tell(warning)

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            _log.warning("%s", message)

    def _end(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(OSError), process, self._errors:
                process.kill()

    def _start(self) -> "subprocess.Popen[bytes]":
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - `_end` closes it
        flags, stock = 0, self._personal.stock
        if sys.platform == "win32":
            flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NEW_PROCESS_GROUP
        settings = {
            "name": self._profile.name,
            "model": stock.manifest.model,
            "frontend": stock.frontend,
            "threads": max(1, machine.live_threads() // 2),
        }
        argument = json.dumps([settings, self._recipe.changes()])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ownvoice.learning.worker", argument],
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
