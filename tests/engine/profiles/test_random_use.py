"""Random use of a profile, against a simple model of what should be stored and in use."""

import random
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from homes import holding
from ownvoice import OwnvoiceError
from ownvoice.profiles.deleting import forgetting
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice.recognition.corrections import Corrections


@dataclass
class Expected:
    """A version is the set of texts that it knows. Each text is used once, so it names a lesson."""

    texts: dict = field(default_factory=dict)  # by ID: what was heard, then each correction
    log: list = field(default_factory=list)  # the IDs of the corrected, in order
    knows: dict = field(default_factory=lambda: {0: set()})  # by the number of each kept version
    base: int = 0
    interim: int = 0
    owed: set = field(default_factory=set)  # the IDs that the interim version waits for
    parents: dict = field(default_factory=dict)
    aside: set = field(default_factory=set)
    gone: list = field(default_factory=list)

    def in_use(self):
        return {n: texts[-1] for n, texts in self.texts.items() if n not in self.aside}

    def waiting(self):
        return [n for n, text in self.in_use().items() if text not in self.knows[self.base]]

    def unlearn(self, texts, *, at_once):
        self.gone += texts
        if self.knows[used := self.interim or self.base] & {*texts}:
            self.interim = 0 if at_once else used
            self.owed = {n for n, each in self.texts.items() if {*each} & self.knows[used]}
        while self.base not in self.knows or self.knows[self.base] & {*texts}:
            self.base = self.parents[self.base]
        self.knows = {n: k for n, k in self.knows.items() if n == self.interim or not k & {*texts}}


def say(person, model, rng, text):
    model.texts[person.say(text)] = [text]


def correct(person, model, rng, text):
    if model.in_use():
        Corrections(person.live).give(text, number := rng.choice([*model.in_use()]))
        model.texts[number].append(text)
        model.log.append(number)


def undo(person, model, rng, text):
    if not model.log:
        with pytest.raises(OwnvoiceError, match="no correction"):
            Corrections(person.live).undo()
        return
    number = model.log.pop()
    assert Corrections(person.live).undo().before.id == number
    model.unlearn([model.texts[number].pop()], at_once=True)
    if model.texts[number][-1] in model.knows[model.base]:
        model.aside.discard(number)


def forget(person, model, rng, text):
    if model.texts:
        number, at_once = rng.choice([*model.texts]), rng.random() < 0.3
        how = rng.choice([{"numbers": [number]}, {"matching": rng.choice(model.texts[number])}])
        forgetting.forget(person.profile, forgetting.select(person.profile, **how), at_once=at_once)
        model.log = [each for each in model.log if each != number]
        model.aside.discard(number)
        model.unlearn(model.texts.pop(number), at_once=at_once)


def learn(person, model, rng, text):
    outcome, waiting = person.learner.learn(), model.waiting()
    assert (outcome.utterances if outcome else 0) == len(waiting)
    if outcome:
        # A text that a correction has replaced goes with its audio, and so counts as known.
        texts = {each for number in waiting for each in model.texts[number]}
        model.knows[outcome.version] = model.knows[model.base] | texts
        model.parents[outcome.version], model.base = model.base, outcome.version


def roll_back(person, model, rng, text):
    if model.base and not model.interim:
        model.base = model.parents[model.base]
        while model.base not in model.knows:
            model.base = model.parents[model.base]
        assert person.profile.versions.roll_back().number == model.base
        model.aside |= {*model.waiting()}


def restart(person, model, rng, text):
    person.stop(), person.start()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_profile_holds_and_uses_what_it_should(person, home, seed, monkeypatch):
    monkeypatch.setattr("ownvoice.profiles.store.versions._KEPT_LATEST", 100)
    rng, model, profile = random.Random(seed), Expected(), person.profile
    actions = [say] * 5 + [learn] * 4 + [correct] * 3 + [undo, forget] * 2 + [roll_back, restart]
    for step in range(45):
        rng.choice(actions)(person, model, rng, f"Text{step}x")
        if model.interim and not model.owed & {*model.waiting()}:
            del model.knows[model.interim]
            model.interim = 0
        stored = profile.utterances.all()
        assert {each.id: each.text or each.heard for each in stored} == model.in_use()
        assert person.waiting() == model.waiting()
        assert person.versions() == [*model.knows][1:]
        assert person.personal.snapshot().version.number == (model.interim or model.base)
        assert {*profile.utterances.lexicon()} == {each.text for each in stored} - {""}
        replayed = [e.text or e.final.text for f in session_folders() for e in read_session(f)]
        assert sorted(replayed) == sorted(texts[-1] for texts in model.texts.values())
        assert holding(home, *model.gone) == []


@pytest.mark.slow
def test_no_speech_is_stranded_however_one_goes_back_and_forth(person, tmp_path):
    """Old versions are pruned here, and any kept one may be put in use."""
    rng, model, profile = random.Random(0), Expected(), person.profile

    def assert_reachable(profile):
        """Each text that is not deleted is known to the version in use, or waits to be learnt."""
        stored = profile.utterances.all()
        assert {e.id: e.text or e.heard for e in stored} == {
            number: texts[-1] for number, texts in model.texts.items()
        }
        known = model.knows[profile.versions.base()[0].number]
        assert [e.id for e in stored if not e.is_new and (e.text or e.heard) not in known] == []

    step = 0
    while len(model.knows) <= 35:
        step += 1
        say(person, model, rng, f"Said{step}x")
        number = rng.choice([*model.texts])
        action = rng.choice(["learn"] * 8 + ["correct", "go", "go", "forget", "relearn"])
        if action == "learn":
            base = profile.versions.base()[0].number
            rehearsed = {each.text or each.heard for each in profile.utterances.all()}
            model.knows[person.learner.learn().version] = model.knows[base] | rehearsed
        elif action == "correct":
            Corrections(person.live).give(f"Fixed{step}x", number)
            model.texts[number].append(f"Fixed{step}x")
        elif action == "go":
            profile.versions.roll_back(rng.choice([0, *person.versions()]))
        elif action == "forget":
            forgetting.forget(profile, forgetting.select(profile, [number]), at_once=True)
            model.gone += model.texts.pop(number)
        else:
            profile.utterances.bring_back()
        assert not any(model.knows[each] & {*model.gone} for each in person.versions())
        copy = Profile("copy", Path(shutil.copy(profile.path, tmp_path)))
        copy.utterances.bring_back()
        assert_reachable(copy)
