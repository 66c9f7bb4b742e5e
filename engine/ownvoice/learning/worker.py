"""The learner's own process, which runs at a low priority.

It reads its settings from its argument and finds its work in the profile. A line on standard
input asks it to learn all that is new, and to answer with a line; the input's end does the
same, and then ends it.
"""

import json
import os
import queue
import sys
import threading
import time

from ownvoice.errors import OwnvoiceError
from ownvoice.learning.learner import Learner, round_is_due
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe

_NICENESS = 10  # at the very lowest priority, it could starve while it holds a lock
_POLL_S = 0.5
_LULL_S = 20.0  # after so long without speech, even one new utterance gets its round


def serve(settings: dict[str, object], recipe: Recipe) -> None:
    """Learn until standard input ends."""
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def read_requests() -> None:
        for line in sys.stdin:
            requests.put(line)
        requests.put("")

    threading.Thread(target=read_requests, daemon=True).start()
    personal = AdaptedModel(**settings)  # type: ignore[arg-type]
    learner = Learner(personal.stock, personal.profile, recipe)
    newest, lull_ends = None, 0.0
    while True:
        try:
            request = requests.get(timeout=_POLL_S)
        except queue.Empty:
            stored = personal.profile.utterances.all()
            if stored[-1:] != newest:
                newest, lull_ends = stored[-1:], time.monotonic() + _LULL_S
            if round_is_due(stored) or time.monotonic() > lull_ends:
                learner.learn()
            continue
        learner.learn()
        if not request:
            return
        print(flush=True)


if __name__ == "__main__":
    if sys.platform != "win32":  # there, the parent sets the priority
        os.nice(_NICENESS)
    personal_settings, recipe_settings = json.loads(sys.argv[1])
    try:
        serve(personal_settings, Recipe.from_json(recipe_settings))
    except (OwnvoiceError, OSError) as error:
        print(error, file=sys.stderr, flush=True)
        os._exit(1)  # a clean exit would wait for the thread that reads standard input
