"""Runs the whole loop in forked processes that meet a fault, and checks what each leaves.

`python faults.py FAULT COUNT GRAMMAR` prints the stage that each process had reached. It is a
program of its own because forking needs a process without other threads.
"""

import os
import random
import resource
import shutil
import signal
import sys
import threading
from pathlib import Path

from ownvoice import OwnvoiceError, Recognizer
from ownvoice.learning.learner import Learner
from ownvoice.models.compact.stock import open_compact
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.sessions import read_session, session_folders
from ownvoice.recipe import Recipe
from ownvoice.recognition.service import ProfileService
from ownvoice.storage.home import data_folder
from ownvoice.utterance import Utterance
from ownvoice_export.package import Form, export
from speech import COMMANDS, RATE, chunks, talk

RECIPE = Recipe(adapters=("fdlr",), passes=1)
STORING = tuple(os.sep + each for each in ("storage", "keeper", "writer", "ownvoice_export"))


def loop(personal, learner, speech, tell):
    """What `dictate`, `correct` and `export` do, with the learner in this process."""
    tell("record")
    live = ProfileService(personal, RECIPE, record=True)
    recognizer, finals = Recognizer(live, partials=False), []
    for piece in chunks(speech, [RATE // 2]):
        finals += recognizer.push(piece)
        live.settle()
        tell(f"heard {len(piece)}")
    for final in finals + recognizer.flush():
        if final.utterance:
            recognizer.correct(f"{final.text}!", final.utterance, force=True)
            tell(f"corrected {final.utterance}")
    tell("learn")
    learner.learn()
    tell("swap")
    live.refresh()
    tell("export")
    export(personal, data_folder("bundle"), Form())
    tell("done")


def kill_at(stage, moment):
    """Return `tell` and a count of the stage's calls that touch storage; die at one of those."""
    state = {"stage": "", "calls": 0}

    def watch(frame, event, _):
        if state["stage"] == stage and any(each in frame.f_code.co_filename for each in STORING):
            state["calls"] += 1
            if state["calls"] == moment:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(watch)
    threading.setprofile(watch)
    return state


def forked(work, prepare):
    """Run the loop in a child, and return what it told."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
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
        tell(f"calls {state.get('calls', 0)}")
        os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as lines:
        told = lines.read().splitlines()
    os.waitpid(child, 0)
    return told


def check(told, speech_samples):
    assert not any(line.startswith("crashed") for line in told), told
    personal = AdaptedModel("p")
    personal.refresh().load()
    stored = {each.id: each for each in personal.profile.utterances.all()}
    assert 1 in stored, "what was there before is lost"
    for line in told:
        if line.startswith("corrected"):
            assert stored[int(line.split()[1])].text.endswith("!")
    replayed = sum(len(r.samples) for folder in session_folders() for r in read_session(folder))
    if speech_samples:
        heard = sum(int(line.split()[1]) for line in told if line.startswith("heard"))
        assert replayed >= min(heard, speech_samples) - RATE
    if data_folder("bundle").exists():
        open_compact(data_folder("bundle"))


def main(fault, count, grammar):
    ProfileService.notify = lambda _: None
    speech, rng = talk([f"{COMMANDS[0]}"], 1), random.Random(0)
    personal = AdaptedModel("p", create=True, grammar=Path(grammar))
    learner, home = Learner(personal.stock, personal.profile, RECIPE), data_folder("")
    personal.store(Utterance(speech, COMMANDS[0]))
    learner.learn()
    export(personal, data_folder("bundle"), Form())
    shutil.copytree(home, start := home.with_name("start"))

    def run(prepare):
        shutil.rmtree(home)
        shutil.copytree(start, home)
        told = forked(lambda tell: loop(personal, learner, speech, tell), prepare)
        check(told, len(speech) - RATE if fault == "kill" else 0)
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
    calls = {
        s: int(run(lambda s=s: kill_at(s, 0))[-1].split()[1]) for s in stages * (fault == "kill")
    }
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
