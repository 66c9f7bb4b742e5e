"""`ownvoice serve` with its default options keeps a profile from the machine's other users."""

import json
import os
import re
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from wyoming.audio import AudioChunk, AudioStart, AudioStop

from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import session_folders
from ownvoice.units import to_pcm
from ownvoice_benchmarks.synthesis import speak
from pages import site  # noqa: F401 - a fixture
from private_desktop import CHROMIUM, CHROMIUM_FLAGS
from serving import serving, status_of, vosk_text, wyoming
from speech import COMMANDS, RATE, silence

# ruff: noqa: F811
NOBODY = 65534
PRIVATE = ("state", "draft", "listen", "utterances", "utterances/1/audio", "settings", "knowledge")


def spoken(text):
    return np.concatenate([speak(text), silence(1)])


def wyoming_text(url, samples):
    events = AudioStart(RATE, 2, 1), AudioChunk(RATE, 2, 1, to_pcm(samples)), AudioStop()
    return wyoming(url, *events, until="transcript")[-1].data["text"]


@pytest.mark.slow
def test_a_stranger_gets_their_text_but_sees_nothing_and_teaches_nothing(home, grammar):
    own, other = COMMANDS[:2]
    with serving(home, "--grammar", grammar, "--profile", "p", "--learn") as server:
        assert {status_of(server.http, f"/api/{path}") for path in PRIVATE} == {401}
        assert status_of(server.http, "/api/exports/onnx", "POST") == 401
        assert status_of(server.http, Authorization="Bearer anything") == 200
        assert vosk_text(server.vosk, spoken(other)) == other
        assert vosk_text(server.vosk, spoken(other), pause=0.5) == other
        assert wyoming_text(server.wyoming, spoken(other)) == other
        assert vosk_text(f"{server.vosk}/?token={server.token}", spoken(own)) == own
        assert stat.S_IMODE((home / "server/token").stat().st_mode) == 0o600
        assert server.token not in server.link()
    assert [each.heard for each in Profile("p").utterances.all()] == [own]
    assert len(session_folders()) == 1
    with serving(home, "--profile", "p") as server:
        assert status_of(server.http, "/api/state") == 401
        assert status_of(server.http, f"/api/state?token={server.token}") == 200
    with serving(home, "--profile", "p", "--learn-from-anyone") as server:
        assert wyoming_text(server.wyoming, spoken(other)) == other
        assert status_of(server.http, "/api/state") == 401
    assert [each.heard for each in Profile("p").utterances.all()] == [own, other]


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_link_lets_one_browser_in_for_good(home, grammar):
    options = ("--grammar", grammar, "--profile", "p", "--learn")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=CHROMIUM_FLAGS)
        own, other = browser.new_context(), browser.new_context()

        def shows(context, url, css):
            page = context.new_page()
            page.goto(url)
            expect(page.locator(css)).to_be_visible(timeout=120_000)
            return page

        with serving(home, *options) as server:
            link = server.link()
            first = shows(own, link, "#listen")
            assert "#" not in first.url
            first.reload()
            expect(first.locator("#listen")).to_be_visible(timeout=120_000)
            shows(own, server.http, "#listen")
            shows(own, link, "#listen")
            locked = shows(other, link, "#unlock")
            locked.goto(server.link())  # as it is pasted into the tab that asks for it
            expect(locked.locator("#listen")).to_be_visible(timeout=120_000)
            assert own.cookies() == []
        with serving(home, *options, "--port", re.findall(r"\d+", server.http)[-1]) as again:
            shows(own, again.http, "#listen")
        browser.close()


@pytest.mark.skipif(
    not Path("/proc/net/tcp").exists() or os.getuid(), reason="it needs Linux, and a second user"
)
def test_another_user_gets_nothing_for_a_ticket_or_token_that_they_have_seen(site):
    site.start(automatic_token=True)
    ticket = site.access.tickets.issue()
    client = """import http.client, encodings.idna, os, sys
user, port, *request = sys.argv[1:]
os.setuid(int(user))
connection = http.client.HTTPConnection("127.0.0.1", int(port))
connection.request(*request)
print(connection.getresponse().status)"""

    def status(user, *request):
        command = [sys.executable, "-c", client, str(user), str(site.port), *request]
        return int(subprocess.check_output(command))

    for request in (
        ("POST", "/api/ticket", json.dumps({"ticket": ticket})),
        ("GET", f"/api/state?token={site.token}"),
    ):
        assert [status(user, *request) for user in (NOBODY, 0)] == [403, 200]
    assert status(NOBODY, "GET", "/v1/models") == 200
