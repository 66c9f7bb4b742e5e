"""The page's server in this process, on a model that hears what a test tells it to."""

import json
import time
from contextlib import ExitStack
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from rapidfuzz import fuzz

from ownvoice import Final, Word
from ownvoice.models import loading
from ownvoice.models.base import Fit
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.utterances import StoreOptions
from ownvoice.profiles.versions import Report
from ownvoice.recipe import Recipe
from ownvoice.recognition.service import ProfileService
from ownvoice.text.words import bare
from ownvoice.utterance import Recognized, Utterance
from ownvoice_tools.server import beside, tickets
from ownvoice_tools.server.access import Access
from ownvoice_tools.server.desktop_routes import DesktopRoutes
from ownvoice_tools.server.service import Service
from scripted import Scripted
from templates import noise

DOUBTFUL = "widow"


class Told(Scripted):
    """It hears `text` in any speech. Its copies share what they are told."""

    def __init__(self):
        self.told = {"text": "", "others": (), "delay_s": 0}

    def listener(self, start_s=0):
        def hear(samples, partial=False):
            text, step = self.told["text"], len(samples) / 16_000 / 20
            time.sleep(self.told["delay_s"])
            words = tuple(
                Word(each, *(start_s + step * k for k in (n, n + 1)), bare(each) != DOUBTFUL)
                for n, each in enumerate(text.split())
            )
            others = self.told["others"][: self.options.n_best - 1]
            return Recognized(text, words, alternatives=tuple(map(Recognized, others)))

        return hear

    def fit(self, samples, text):
        return Fit.CLOSE if fuzz.ratio(text, self.told["text"]) > 75 else Fit.NONE


class Site:
    def __init__(self, monkeypatch):
        self._monkeypatch, self._stack, self.port, self.token = monkeypatch, ExitStack(), 0, ""
        self.model = Told()
        self.hears = self.model.told.update
        monkeypatch.setattr(loading, "KINDS", [lambda *_: self.model])

    def start(self, *, learn=True, record=True, token="", automatic_token=False, desktop=None):
        self._monkeypatch.setattr(beside, "_USUAL_PORT", self.port)
        self.live = None
        self.token = tickets.automatic_token() if automatic_token else token
        self.access = Access(token=self.token, automatic=automatic_token)
        if learn:
            personal = AdaptedModel("ada", create=True, language="en")
            self.profile, self.live = (
                personal.profile,
                ProfileService(personal, Recipe(), record=record),
            )
            self._stack.callback(self.live.close, finish=False)
        self.service = Service(self.live or self.model, 8, 0.3, "ownvoice serve --learn --port 1")
        routes = desktop and DesktopRoutes(self.service, desktop)
        serving = beside.serving_beside(self.service, self.access, "127.0.0.1", routes)
        self.port = self._stack.enter_context(serving)
        self.url = f"http://127.0.0.1:{self.port}/"
        return self

    def stop(self):
        self._stack.close()

    def ask(self, path, given=None, method=None, **headers):
        """The answer, or an error's status and message."""
        body = given if isinstance(given, bytes | None) else json.dumps(given).encode()
        try:
            with urlopen(Request(f"{self.url}api/{path}", body, headers, method=method)) as answer:
                return json.load(answer)
        except HTTPError as error:
            with error:
                return error.code, json.load(error)["error"]["message"]

    def store(self, heard, text="", samples=None):
        """An earlier dictation, or with its `text` a reading."""
        samples = noise(len(heard)) if samples is None else samples
        utterance = Utterance(samples, text, final=Final(heard), written=heard)
        return self.live.personal.store(utterance, StoreOptions(trusted=bool(text)))

    def add_version(self, **report):
        versions = self.profile.versions
        return versions.add({}, versions.current().number, Report(**report), versions.forgotten())


@pytest.fixture
def site(monkeypatch):
    yield (made := Site(monkeypatch))
    made.stop()
