"""Talk shows and speaks on the device alone, hears not itself, and lets nothing be typed."""

import io
import shutil
import socket
import subprocess
import wave
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

import pytest
from playwright.sync_api import expect
from websockets.sync.client import connect

from homes import holding
from listening import wait_for
from ownvoice.profiles.deleting.written import forget_written
from ownvoice.units import to_pcm
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.desktop.running import running
from ownvoice_tools.server.page import talk_routes
from ownvoice_tools.talking import is_talking
from pages import site, speech  # noqa: F401 - a fixture
from played_desktop import Desktop
from played_page import VOICES, check_view, chromium, feed, open_page, say, until  # noqa: F401

# ruff: noqa: F811
needs_espeak = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="it needs espeak-ng")
ONLY_REMOTE = VOICES.replace("localService: true", "localService: false")
TEA = "I would like a cup of tea."


def test_phrases_keep_their_order_and_go_when_they_are_forgotten(site, home):
    site.start()
    for text in ("Yes, please.", "Call  Zanzibar.", "Yes, please.", "A moment."):
        assert site.ask("phrases", {"text": text}) == {}
    assert site.ask("phrases") == ["Yes, please.", "Call Zanzibar.", "A moment."]
    assert site.ask("phrases", {"text": " ?"})[0] == 400
    forget_written(site.profile, "zanzibar")
    site.ask("phrases", {"text": "A moment."}, "DELETE")
    assert site.ask("phrases") == ["Yes, please."]
    assert holding(home, "Zanzibar", "A moment") == []


def test_without_a_voice_the_remedy_is_named(site, monkeypatch):
    monkeypatch.setattr(talk_routes, "_PROGRAMS", ())
    assert "apt install espeak-ng" in site.start().ask("speech", {"text": TEA})[1]


@needs_espeak
def test_a_text_that_looks_like_an_option_is_spoken(site):
    with urlopen(Request(f"{site.start().url}api/speech", b'{"text": "--version"}')) as answer:
        sound = answer.read()
    with wave.open(io.BytesIO(sound)) as file:
        assert len(sound) > file.getframerate()  # half a second


def test_the_desktop_types_nothing_while_a_page_talks(monkeypatch):
    desktop = Desktop(monkeypatch)

    def script():
        desktop.say("Start listening.")
        with connect(f"ws://127.0.0.1:{running().port}/api/talk?token={running().token}"):
            wait_for(lambda: desktop.fall_silent() or not desktop.app.gate.is_open)
            desktop.app.act("toggle", {})
            desktop.app.act("toggle", {})
            desktop.wait()
            assert desktop.app.view()["state"] != "listening"
        wait_for(lambda: desktop.app.gate.is_open)
        desktop.say("Back again.")

    desktop.run(script)
    assert desktop.field.before == "Back again."


@pytest.mark.slow
@pytest.mark.parametrize("width", [360, 1100])
def test_a_message_is_shown_mended_and_spoken_by_a_local_voice(site, open_page, width):
    site.start().dictate("A private letter.")
    site.profile.phrases.add(["Yes, please.", "Give me a moment, I am still speaking."])
    page = open_page(f"{site.url}#talk", width, 740, VOICES)
    board = page.locator("#board")
    page.click("#listen")
    site.hears(text="I would like a cup of sea.")
    say(page)
    expect(board).to_have_text("I would like a cup of sea.")
    assert is_talking()
    assert board.evaluate("e => e.firstElementChild.offsetHeight / e.offsetHeight") > 0.5
    page.click("#turn")
    check_view(page, "talk")
    for text in ("Replace sea with tea.", "Speak that."):
        expect(board).not_to_be_empty()
        site.hears(text=text)
        say(page)
        expect(board).to_have_text(TEA)
    expect(page.locator("#draft")).to_have_value("")
    page.get_by_role("button", name="Yes, please.", exact=True).click()
    until(page, "aloud.length === 2")
    assert page.evaluate("aloud") == [["Here", TEA], ["Here", "Yes, please."]]
    page.click("a[href='#dictate']")
    expect(page.locator("#draft")).to_have_value("A private letter.")
    wait_for(lambda: not is_talking())
    assert [each["text"] for each in site.ask("texts")["texts"]] == ["A private letter."]


@pytest.mark.slow
def test_each_sentence_is_spoken_after_a_chance_to_stop_it_and_is_not_heard(site, open_page):
    never_ends = VOICES.replace("said.onend()", "(window.end = said.onend)")
    page = open_page(f"{site.start().url}#talk", script=never_ends)
    page.check("#speak-each")
    page.click("#listen")
    site.hears(text="Not this.")
    say(page)
    page.click("#wait")
    page.click("#clear")
    site.hears(text=TEA)
    say(page)
    until(page, "window.end")
    site.hears(text="Its own voice.")
    feed(page, speech())
    page.click("#listen")
    expect(page.locator("#listen")).to_have_text("Start listening")
    assert page.evaluate("aloud") == [["Here", TEA]]
    assert "Its own voice." not in [each.heard for each in site.profile.utterances.all()]
    expect(page.locator("#board")).to_have_text(TEA)


@pytest.mark.slow
def test_a_sound_speaks_its_phrase_and_leaves_the_message(site, open_page):
    site.start().profile.phrases.add(["One moment."])
    page = open_page(f"{site.url}#talk", 360, script=VOICES)
    sound = to_pcm(speak("Moo la."))
    page.click("#view-talk summary")
    page.get_by_role("button", name="Record a sound for One moment.").click()
    for count in (1, 2, 3):
        say(page, sound)
        expect(page.locator("#sound-count")).to_contain_text(f"{count} of 3")
    say(page, sound)
    expect(page.locator("#sound")).to_be_hidden()
    page.fill("#draft", "I would like")
    page.click("#listen")
    say(page, sound)
    until(page, "aloud.length")
    assert page.evaluate("aloud") == [["Here", "One moment."]]
    expect(page.locator("#draft")).to_have_value("I would like")
    check_view(page, "phrases")
    page.get_by_role("button", name="Remove One moment.").click()
    expect(page.locator("#phrases li")).to_have_count(0)
    assert not site.profile.sounds.all()


@needs_espeak
@pytest.mark.slow
def test_talk_connects_to_nothing_beyond_loopback(site, open_page, monkeypatch):
    """The browser has only remote voices for the language, so the server's program speaks."""
    hosts = set()
    programs = []
    own_connect = socket.socket.connect
    own_run = subprocess.run

    def noted_connect(self, address):
        hosts.add(address[0] if isinstance(address, tuple) else "127.0.0.1")
        return own_connect(self, address)

    def noted_run(command, **given):
        programs.append(command[0])
        return own_run(command, **given)

    monkeypatch.setattr(socket.socket, "connect", noted_connect)
    monkeypatch.setattr(subprocess, "run", noted_run)
    page = open_page("about:blank", script=f"if (location.host) {{{ONLY_REMOTE}}}")
    addresses = []
    page.on("request", lambda request: addresses.append(request.url.removeprefix("blob:")))
    page.on("websocket", lambda opened: addresses.append(opened.url))
    page.goto(f"{site.start().url}#talk")
    page.click("#listen")
    site.hears(text=TEA)
    say(page)
    expect(page.locator("#draft")).to_have_value(TEA)
    page.click("#speak")
    until(page, "playback.isPlaying()")
    assert page.evaluate("aloud") == []
    assert shutil.which("espeak-ng") in programs
    assert hosts | {urlsplit(each).hostname for each in addresses} == {"127.0.0.1"}
