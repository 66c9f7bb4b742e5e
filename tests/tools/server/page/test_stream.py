"""The page's socket and a correction at the same time, on synthetic speech."""

import json
from urllib.request import Request, urlopen

import pytest
from websockets.sync.client import connect

from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recognition.service import ProfileService
from ownvoice.units import to_pcm
from ownvoice_tools.server.access import Access
from ownvoice_tools.server.background import serving_in_background
from ownvoice_tools.server.service import Service
from speech import talk


@pytest.mark.slow
@pytest.mark.parametrize(("route", "body"), [("text?force", b"We are rowing"), ("audio", None)])
def test_an_utterance_that_is_being_corrected_is_not_joined(tiny, monkeypatch, route, body):
    monkeypatch.setattr("ownvoice.profiles.adapted.open_model", lambda *_, **__: tiny)
    monkeypatch.setattr("ownvoice_tools.server.background._USUAL_PORT", 0)
    live = ProfileService(AdaptedModel("me", create=True, model="tiny"), None, record=False)
    live.learns = True  # without a learner's process
    with (
        serving_in_background(Service(live, 4), Access(), "127.0.0.1", None) as port,
        connect(f"ws://127.0.0.1:{port}/api/listen?rate=16000") as socket,
    ):
        dictated = (each for each in map(json.loads, socket) if each["type"] == "dictated")
        socket.send(to_pcm(talk(["We are going"])))
        first = next(dictated)
        live.settle()
        url = f"http://127.0.0.1:{port}/api/utterances/{first['utterance']}/{route}"
        urlopen(Request(url, body)).close()
        socket.send(to_pcm(talk(["to the station after lunch."])))
        socket.send("end")
        changed = [each["start"] for each in dictated]
    assert changed
    assert first["start"] not in changed
    assert len(live.personal.profile.utterances.all()) == 2
    live.close(finish=False)
