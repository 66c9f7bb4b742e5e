"""The page on a real server and Whisper, in Chromium, whose microphone plays a file."""

import os
import shutil
import sqlite3
from contextlib import closing, contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from ownvoice.audio.files import read_file
from ownvoice.profiles.profile import Profile
from ownvoice.units import to_pcm
from ownvoice_benchmarks.synthesis import speak, write_audio
from serving import serving
from speech import silence

CHROMIUM = os.environ.get("OWNVOICE_TEST_CHROMIUM") or shutil.which("chromium")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
expect.set_options(timeout=180_000)
MARKUP = '<img src=x onerror="document.title=1"> & <b>bold</b>'


@contextmanager
def page_at(server, tmp_path, speech):
    padded = np.concatenate([silence(0.7), speech, silence(60)])
    flags = [
        "--use-fake-ui-for-media-stream",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={write_audio(tmp_path / 'heard.wav', padded)}",
        *("--disable-gpu", "--disable-quic", "--disable-background-networking"),
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page, faults = browser.new_page(viewport={"width": 1100, "height": 760}), []
        page.set_default_timeout(180_000)
        page.on("pageerror", faults.append)
        page.on("request", lambda request: server.http in request.url or faults.append(request.url))
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(server.link())
        yield page
        browser.close()
    assert faults == []


@pytest.mark.slow
def test_dictate_hear_correct_roll_back_and_export_by_keyboard(home, ada, clips, tmp_path):
    with (
        serving(home, "--profile", ada, "--learn", "--passes", 1) as server,
        page_at(server, tmp_path, read_file(clips[20].path)) as page,
    ):
        expect(page.locator("#status")).to_contain_text("ada, version 1")
        expect(page.locator("#listen")).to_be_focused()
        page.keyboard.press("Enter")
        said = page.locator("#utterances .text")
        expect(page.locator("#partial")).not_to_be_empty()
        expect(said).to_have_count(1)
        page.keyboard.press("Enter")
        expect(page.locator("#listen")).to_have_text("Start dictating")
        assert 0 < page.locator("#marks mark").count() < len(said.inner_text().split())
        page.keyboard.press("Tab")
        page.keyboard.press("Tab")
        with page.expect_response(lambda response: "/audio?" in response.url) as sound:
            page.keyboard.press("Enter")
        assert int(sound.value.headers["content-length"]) > 32_000
        expect(page.locator("#choices button").first).to_be_visible()
        page.locator("textarea:focus").fill(MARKUP)
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Save anyway")).to_be_visible()
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.type(clips[20].text)
        page.keyboard.press("Enter")
        expect(said).to_have_text(clips[20].text)
        expect(page.locator("#draft")).to_have_value(clips[20].text)
        # The new text can arrive before the form has closed and given the focus back.
        expect(page.locator("#said")).to_have_value("")
        with page.expect_download() as download:
            page.get_by_role("button", name="Save as file").press("Enter")
        assert download.value.path().read_text() == clips[20].text
        page.get_by_role("link", name="Progress", exact=True).press("Enter")
        expect(page.locator("#learnt")).to_contain_text("with 1 correction")
        page.locator("#version").select_option("1")
        page.get_by_role("button", name="Go back to it").press("Enter")
        expect(page.locator("#status")).to_contain_text("ada, version 1")
        page.get_by_role("link", name="Settings").press("Enter")
        for button, first_bytes in (("Download", b"PK"), ("Save a backup", b"SQ")):
            with page.expect_download() as download:
                page.get_by_role("button", name=button).press("Enter")
            assert download.value.path().read_bytes()[:2] == first_bytes
        with closing(sqlite3.connect(download.value.path())) as copy:
            # The rollback has set the dictated one aside, and a backup keeps that too.
            assert copy.execute("SELECT count(*) FROM utterances").fetchone() == (15,)
        port = server.http.rpartition(":")[2]
        state = page.request.get(f"{server.http}/api/state?token={server.token}").json()
        assert state["command"] == f"ownvoice serve --learn --profile ada --port {port}"
        sentence = state["sentences"][0]
        assert sentence not in [each.text for each in Profile(ada).utterances.all()]
        query = {"rate": 16_000, "text": sentence, "token": server.token}
        answer = page.request.post(
            f"{server.http}/api/readings", params=query, data=to_pcm(speak(sentence))
        )
        assert answer.json()["fits"]
    assert Profile(ada).utterances.all()[-1].text == sentence
