"""The page's server in this process, on a model that hears what a test tells it to."""

import json
import time
from contextlib import ExitStack
from functools import cache
from itertools import count
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from rapidfuzz import fuzz
from websockets.sync.client import connect

from ownvoice import Final, Word
from ownvoice.models import loading
from ownvoice.models.base import Fit
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.profiles.store.versions import Report
from ownvoice.recipe import Recipe
from ownvoice.recognition.service import ProfileService
from ownvoice.text.words import bare
from ownvoice.units import to_pcm
from ownvoice.utterance import Recognized, Utterance
from ownvoice_tools.server import background, tickets
from ownvoice_tools.server.access import Access
from ownvoice_tools.server.page.desktop_routes import DesktopRoutes
from ownvoice_tools.server.service import Service
from scripted import Scripted
from speech import silence, talk
from templates import noise

DOUBTFUL = "widow"
_SERIALS = count(10**9, 10**6)


@cache
def speech():
    return to_pcm(talk(["Hello."], 0.8))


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
        self._monkeypatch.setattr(background, "_USUAL_PORT", self.port)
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
        serving = background.serving_in_background(self.service, self.access, "127.0.0.1", routes)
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

    def dictate(self, *texts, key=""):
        """The page's text after an utterance of each text."""
        with connect(
            f"{self.url.replace('http', 'ws')}api/listen?rate=16000&draft={key}"
        ) as socket:
            answers = map(json.loads, socket)
            for text in texts:
                self.hears(text=text)
                socket.send(speech())
                socket.send(to_pcm(silence(4)))
                next(each for each in answers if each["type"] == "dictated")
            socket.send("end")
            assert all(each["type"] for each in answers)
        return self.text(key)

    def text(self, key=""):
        return "".join(each[0] for each in self.ask(f"draft?draft={key}")["passages"])

    def type(self, old, new, kind=""):
        """Put a text in the place of the last `old`, or without one at the end, as a page does."""
        draft = self.ask("draft")
        serials = [serial + n for text, serial, *_ in draft["passages"] for n in range(len(text))]
        start = self.text().rindex(old)
        after = [serials[start - 1] if start else 0, start]
        removed = [[each, 1] for each in serials[start : start + len(old)]]
        serial = next(_SERIALS)
        operation = {
            "after": after,
            "removed": removed,
            "text": new,
            "serial": serial,
            "kind": kind,
        }
        end = [serial + len(new) - 1, start + len(new)] if new else after
        self.ask(
            "draft", {"name": draft["name"], "operations": [operation], "selection": [end] * 2}
        )

    def add_version(self, **report):
        versions = self.profile.versions
        return versions.add({}, versions.current().number, Report(**report), versions.forgotten())


@pytest.fixture
def site(monkeypatch):
    yield (made := Site(monkeypatch))
    made.stop()
