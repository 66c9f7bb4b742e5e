"""The page in Chromium, with a microphone that a test feeds faster than anyone could speak."""

import base64
import os

import pytest
from playwright.sync_api import expect, sync_playwright

from axe import AXE, violations
from browsers import PATIENCE_S
from ownvoice.units import to_pcm
from pages import speech
from private_desktop import CHROMIUM, CHROMIUM_FLAGS
from speech import silence

PICTURES = os.environ.get("OWNVOICE_TEST_PICTURES")  # a folder for a picture of each checked view
_MICROPHONE = """
const track = { stop: () => (window.port = null) };
(window.MediaDevices ?? Map).prototype.getUserMedia = async () => ({ getTracks: () => [track] });
window.AudioContext = class {
  sampleRate = 16000;
  audioWorklet = { addModule: async () => {} };
  createMediaStreamSource = () => ({ connect() {} });
  close = async () => {};
};
window.AudioWorkletNode = class { port = (window.port = {}); };
setInterval(() => window.port?.onmessage?.({ data: new Int16Array(16).fill(1) }), 500);
window.feed = (encoded) => {
  const samples = new Int16Array(Uint8Array.from(atob(encoded), (e) => e.charCodeAt()).buffer);
  for (let at = 0; at < samples.length; at += 32000) {
    port.onmessage({ data: samples.slice(at, at + 32000) });
  }
};
"""
# A browser with a remote voice, and one on the device. What they are given is listed in `aloud`.
VOICES = """
window.aloud = [];
window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
speechSynthesis.getVoices = () => [
  { name: "Cloud", lang: "en-US", default: true, localService: false },
  { name: "Fremd", lang: "de-DE", localService: true },
  { name: "Here", lang: "en-GB", localService: true },
];
speechSynthesis.speak = (said) => {
  aloud.push([said.voice.name, said.text]);
  said.onstart();
  setTimeout(() => said.onend(), 50);
};
"""


@pytest.fixture(scope="module")
def chromium():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """Return a function that opens a tab. All tabs are one browser's."""
    context = chromium.new_context()
    context.set_default_timeout(1000 * PATIENCE_S)
    faults = []
    context.on("weberror", lambda fault: faults.append(fault.error))

    def opened(url, width=1100, height=800, script=""):
        page = context.new_page()
        page.add_init_script(_MICROPHONE + script)
        page.set_viewport_size({"width": width, "height": height})
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(url)
        return page

    yield opened
    context.close()
    assert not faults, faults


def until(page, expression):
    """Wait for an expression. The page's policy forbids Playwright's own way to do that."""
    looking = f"""async () => {{
        const playback = await import("./playback.js");
        const deadline = Date.now() + {1000 * PATIENCE_S};
        while (!({expression}) && Date.now() < deadline) await new Promise(r => setTimeout(r, 30));
        return Boolean({expression});
    }}"""
    assert page.evaluate(looking), expression


def say(page, pcm=None, pause_s=2):
    """Speak into the open microphone, once the page has itself stopped speaking."""
    until(page, "window.port?.onmessage && !playback.isPlaying()")
    feed(page, pcm or speech(), pause_s)


def feed(page, pcm, pause_s=2):
    sound = pcm + to_pcm(silence(pause_s))
    page.evaluate("sound => feed(sound)", base64.b64encode(sound).decode())


def check_view(page, name):
    """The view fits its window, and passes axe-core."""
    width = page.viewport_size["width"]
    assert page.evaluate("document.documentElement.scrollWidth") == width
    for scheme in ("dark", "light") if PICTURES else ():
        page.emulate_media(color_scheme=scheme)
        page.screenshot(path=f"{PICTURES}/{name}-{width}-{scheme}.png", full_page=True)
    if AXE.exists():
        assert (name, violations(page)) == (name, [])
