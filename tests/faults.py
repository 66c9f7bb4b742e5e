"""Runs the whole loop in forked processes that meet a fault, and checks what each leaves.

`python faults.py FAULT COUNT` prints the stage that each process had reached. It is a
program of its own because forking needs a process without other threads.
"""

import gc
import os
import random
import resource
import shutil
import signal
import sys
import threading
import time
from collections import Counter
from pathlib import Path

import numpy as np

import ownvoice.profiles
import ownvoice.recognition.recorder
import ownvoice.storage
import ownvoice_export
from ownvoice import OwnvoiceError, Recognizer
from ownvoice.learning.learner import Learner
from ownvoice.models.compact.stock import open_compact
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice.recipe import Recipe
from ownvoice.recognition.service import ProfileService
from ownvoice.storage.home import data_folder
from ownvoice.utterance import Utterance
from ownvoice_export.package import Form, export_personal
from speech import COMMANDS, RATE, chunks, talk

RECIPE = Recipe(adapters=("fdlr",), passes=1)
STORING = {
    str(path)
    for package in (ownvoice.profiles, ownvoice.storage, ownvoice_export)
    for path in Path(package.__file__).parent.glob("*.py")
} | {ownvoice.recognition.recorder.__file__}
SENTENCE = " ".join(COMMANDS[:3])
SESSIONS = data_folder("sessions")
PIECE, LAG, PAUSE = RATE // 4, RATE, RATE  # samples; a kill may cost the last LAG


def loop(personal, learner, speech, tell, paced):
    """What `dictate`, `correct` and `export` do, with the learner in this process."""
    tell("record")
    live = ProfileService(personal, RECIPE, record=True)
    recognizer, finals, heard = Recognizer(live, partials=False), [], 0
    for piece in chunks(speech, [PIECE]):
        finals += recognizer.push(piece)
        heard = min(heard + len(piece), len(speech) - PAUSE)
        if paced:
            keep_pace(heard)
        tell(f"heard {heard}")
    for final in finals + recognizer.flush():
        if final.utterance:
            tell(f"final {final.utterance}")
            recognizer.correct(f"{final.text}!", final.utterance, force=True)
            tell(f"corrected {final.utterance}")
    tell("learn")
    learner.learn()
    tell("swap")
    live.refresh()
    tell("export")
    export_personal(personal, data_folder("bundle"), Form())
    tell("done")


def keep_pace(heard):
    """Speak no more than LAG ahead of the disk, however busy this machine is.

    The recogniser is asked for nothing, so what it holds back until it is asked never arrives.
    """
    deadline = time.monotonic() + 30
    while (
        sum(each.stat().st_size for each in SESSIONS.glob("2*/audio.wav")) < 2 * (heard - LAG) + 44
    ):
        if heard <= LAG:
            return
        assert time.monotonic() < deadline, "speech does not reach the disk while it is spoken"
        time.sleep(0.002)


def kill_at(stage, moment):
    """Count each stage's calls that touch storage, and die at one of those."""
    state = {"stage": "", "calls": Counter()}

    def watch(frame, event, _):
        if frame.f_code.co_filename in STORING:
            state["calls"][state["stage"]] += 1
            if state["stage"] == stage and state["calls"][stage] == moment:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(watch)
    threading.setprofile(watch)
    return state


def forked(work, prepare):
    """Run the loop in a child, and return what it told."""
    reading, writing = os.pipe()
    gc.collect()  # in the child, a library's destructor would wait for threads that are not there
    if not (child := os.fork()):
        signal.alarm(120)
        state = prepare() or {}

        def tell(line):
            state.update({} if " " in line else {"stage": line})
            os.write(writing, f"{line}\n".encode())

        try:
            work(tell)
        except (OwnvoiceError, OSError):  # the command line turns both into a message
            tell("refused")
        except BaseException as error:
            tell(f"crashed {error!r}")
        for stage, calls in [*state.get("calls", {}).items()]:
            tell(f"{stage or 'start'} {calls}")
        os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as lines:
        told = lines.read().splitlines()
    assert os.waitpid(child, 0)[1] in (0, signal.SIGKILL), told
    return told


def check(told, speech, killed):
    """On a full disk the user is warned that speech is not kept; after a kill, it must be there."""
    assert not any(line.startswith("crashed") for line in told), told
    personal = AdaptedModel("p")
    personal.refresh().load()
    stored = {each.id: each for each in personal.profile.utterances.all()}
    assert 1 in stored, "what was there before is lost"
    said = [line.split() for line in told if " " in line]
    numbers = {kind: int(number) for kind, number in said}  # the last of each kind
    if "corrected" in numbers:
        assert stored[numbers["corrected"]].text == f"{SENTENCE}!"
    if "swap" in told and "corrected" in numbers:
        assert personal.profile.versions.current().report.corrections == 1
    replayed = [each for folder in session_folders() for each in read_session(folder)]
    if killed:
        assert "refused" not in told and ("learn" not in told or "corrected" in numbers), told
        needed = max(0, numbers.get("heard", 0) - LAG)
        kept = np.concatenate([speech[:0], *(each.samples for each in replayed)])
        np.testing.assert_allclose(kept[:needed], speech[:needed], atol=0.02)
        if "final" in numbers:
            assert stored[numbers["final"]].heard == replayed[0].final.text == SENTENCE
    if data_folder("bundle").exists():
        open_compact(data_folder("bundle"))


def main(fault, count):
    ProfileService.notify = lambda _: None
    ownvoice.recognition.service._POLL_S = 600  # so that every run makes the same calls
    speech, rng = talk([SENTENCE], PAUSE / RATE), random.Random(0)
    (grammar := data_folder("").with_name("grammar.txt")).write_text(f"{SENTENCE}\nyes")
    personal = AdaptedModel("p", create=True, grammar=grammar)
    learner, home = Learner(personal.stock, personal.profile, RECIPE), data_folder("")
    personal.store(Utterance(talk(["yes"], 0.2), "yes"))
    learner.learn()
    export_personal(personal, data_folder("bundle"), Form())
    shutil.copytree(home, start := home.with_name("start"))

    def run(prepare):
        shutil.rmtree(home)
        shutil.copytree(start, home)
        told = forked(lambda tell: loop(personal, learner, speech, tell, fault == "kill"), prepare)
        check(told, speech, fault == "kill")
        return told

    def fill_disk(most_bytes):
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    def lock_home():
        for path in [home, *home.rglob("*")]:
            path.chmod(0o555)
        if os.getuid() == 0:
            os.setuid(65534)

    stages = ["record", "learn", "swap", "export"]
    counted = run(lambda: kill_at(None, 0)) if fault == "kill" else []
    calls = {line.split()[0]: int(line.split()[1]) for line in counted if " " in line}
    for number in range(int(count)):
        stage = stages[number % 4]
        moment, size = rng.randint(1, calls.get(stage, 1)), 1000 * 3**number
        faults = {
            "kill": lambda stage=stage, moment=moment: kill_at(stage, moment),
            "full": lambda size=size: fill_disk(size),
            "read-only": lock_home,
        }
        print([line for line in run(faults[fault]) if " " not in line][-1])
    for path in [home, *home.rglob("*")]:
        path.chmod(0o700)


if __name__ == "__main__":
    main(*sys.argv[1:])
