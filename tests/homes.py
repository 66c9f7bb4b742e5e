"""Profiles on a model that learns in no time, and a look at all that a home holds."""

import pytest

from ownvoice import Final
from ownvoice.learning.learner import Learner
from ownvoice.models import loading
from ownvoice.models.bundles import Manifest
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe
from ownvoice.recognition.recorder import StreamRecorder
from ownvoice.recognition.service import ProfileService
from ownvoice.utterance import Utterance
from templates import Rote, noise

RECIPE = Recipe(passes=1, views=False, all_voices=True)


class Other(Rote):
    manifest = Manifest("other", "4")


class Person:
    """Dictates into the default profile. It learns only when told to, and in this process."""

    def __init__(self):
        self.said = 0
        self.start()

    def start(self, *, record=True):
        self.personal = AdaptedModel("default", create=True, model=None)
        self.profile, self.live = (
            self.personal.profile,
            ProfileService(self.personal, RECIPE, record=record),
        )
        self.recorder = StreamRecorder(self.live)
        self.learner = Learner(self.personal.stock, self.profile, RECIPE)

    def stop(self):
        self.live.close(finish=False)

    def utterance(self, text):
        self.said += 1
        return Utterance(noise(self.said), final=Final(text), written=text, start=self.said * 9000)

    def say(self, text, *, learn=False):
        number = self.recorder.keep(self.utterance(text))
        self.recorder.settle()
        if learn:
            assert self.learner.learn().version
        return number

    def versions(self):
        return [each.number for each in self.profile.versions.all()]

    def waiting(self):
        return [each.id for each in self.profile.utterances.all() if each.is_new]


@pytest.fixture
def person(monkeypatch):
    monkeypatch.setattr(loading, "KINDS", [lambda name, _: Other() if name == "other" else Rote()])
    monkeypatch.setattr(ProfileService, "notify", lambda self: None)
    monkeypatch.setattr("ownvoice.learning.schedule._HELD_OUT_EVERY", 10**6)
    monkeypatch.setattr("ownvoice.learning.background._POLL_S", 600)
    monkeypatch.setattr("ownvoice.profiles.adapted.rare_words", lambda text, *_: text.split()[-1:])
    yield (made := Person())
    made.stop()


def holding(home, *secrets):
    """The files that hold any of these texts or bytes."""
    wanted = [each.encode() if isinstance(each, str) else each for each in secrets]
    files = (path for path in home.rglob("*") if path.is_file())
    return sorted(path.name for path in files if any(e in path.read_bytes() for e in wanted))
