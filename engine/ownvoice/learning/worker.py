"""The learner's own process, which runs at a low priority.

It reads its settings from its argument and finds its work in the profile. Each line on standard
input names a method of the learner, and is answered with a line: the round, in JSON.
"""

import json
import os
import sys
from dataclasses import asdict

from ownvoice.errors import OwnvoiceError
from ownvoice.learning.learner import Learner
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe

_NICENESS = 10  # at the very lowest priority, it could starve while it holds a lock

if __name__ == "__main__":
    if sys.platform != "win32":  # there, the parent sets the priority
        os.nice(_NICENESS)
    settings, recipe = json.loads(sys.argv[1])
    try:
        personal = AdaptedModel(**settings)
        learner = Learner(personal.stock, personal.profile, Recipe.from_json(recipe))
        for job in sys.stdin:
            if personal.follow_move():
                learner = Learner(personal.stock, personal.profile, Recipe.from_json(recipe))
            outcome = getattr(learner, job.strip())()
            print(json.dumps(outcome and asdict(outcome)), flush=True)
    except (OwnvoiceError, OSError) as error:
        sys.exit(str(error))
