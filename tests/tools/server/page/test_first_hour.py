"""From an empty home to a mended message and a spoken sentence, on the page alone.

With OWNVOICE_TEST_FIRST_HOUR=parakeet, that model hears the synthetic voice `disordered`, in the
place of the scripted one. That takes some minutes.
"""

import os
import re
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect

from browsers import PATIENCE_S
from ownvoice.models import loading
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.units import SAMPLE_RATE, to_pcm
from ownvoice_benchmarks import synthesis
from ownvoice_tools.server.page import courses
from ownvoice_tools.settings_file import table_of
from pages import site  # noqa: F401 - a fixture
from played_page import VOICES, check_view, chromium, open_page, say, until  # noqa: F401
from speech import silence, talk

# ruff: noqa: F811
REAL_MODEL = os.environ.get("OWNVOICE_TEST_FIRST_HOUR")
KINDS = loading.KINDS
MEANT = "Please ask Siobhan to close the window."
MISHEARD = "Please ask Siobhan to close the widow."
# The switch is pressed when the wanted control is lit. The test steps on without the wait.
QUICK_SCAN = """
const wait = setTimeout;
window.setTimeout = (job, ms, ...rest) => {
  if (job.name === "step") window.step = job;
  else return wait(job, ms, ...rest);
};
"""


def halting(pause_s):
    word = talk(["Hello."], 0)
    return to_pcm(np.concatenate([silence(0.5), word, silence(pause_s), word]))


def read(site, kind, pcm):
    text = site.ask(f"readings?kind={kind}")["sentences"][0]
    site.hears(text=text)
    assert site.ask(f"readings?rate=16000&kind={kind}&text={quote(text)}", pcm)["fits"]


def test_the_pause_is_set_above_the_longest_within_a_reading(site):
    read(site.start(), "pace", halting(0))
    assert site.ask("first-hour")["pause"] is None
    read(site, "pace", halting(2))
    read(site, "pace", halting(1))
    assert 2 < site.ask("first-hour")["pause"] < 3
    assert site.ask("readings?kind=pace")["read"] == 3


def test_pasted_names_and_phrases_are_practised_and_enough_sentences_are_held_out(site):
    words = {"names": "Siobhán, Dr Okafor\r\n\r\n• Leeds;", "phrases": "- Tea, please.\n\n"}
    assert site.start().ask("first-hour/words", words) == {}
    assert site.profile.glossary.all() == ["Dr Okafor", "Leeds", "Siobhán"]
    assert site.ask("phrases") == ["Tea, please."]
    held = []
    while (course := site.ask("readings?kind=first"))["read"] < course["enough"]:
        text = course["sentences"][0]
        held += [text] * courses.Courses(site.model, site.profile).holds_out(text)
        site.store(text, text)
    texts = [each.text for each in site.profile.utterances.all()]
    assert {"Siobhán", "Tea, please.", "scratch that"} <= {*texts} - {*held}
    assert len(held) == 5


class Person:
    """Someone who has a finger, or nothing but a switch."""

    def __init__(self, page, site, by_switch):
        self.page = page
        self.site = site
        self.by_switch = by_switch
        self.speech_s = 0

    def press(self, css):
        control = self.page.locator(css).first
        expect(control).to_be_visible()
        if not self.by_switch:
            return control.click()
        expect(control).not_to_have_attribute("aria-disabled", "true")
        is_lit = "e => [...Array(80)].some(() => e === document.activeElement || step())"
        self.page.wait_for_timeout(300)  # a quicker press is taken for a tremor
        assert control.evaluate(is_lit), css
        return self.page.keyboard.press("Space")

    def says(self, text, heard="", pause_s=2):
        self.site.hears(text=heard or text)
        samples = synthesis.speak_disordered(text) if REAL_MODEL else None
        self.speech_s += len(samples) / SAMPLE_RATE if REAL_MODEL else 0
        say(self.page, to_pcm(samples) if REAL_MODEL else None, pause_s)

    def reads_all(self, pause_s):
        """What is not understood is read again, and then insisted on or skipped."""
        page = self.page
        self.press("#read")
        expect(page.locator("#read")).to_have_text("Done")
        tries = 0
        while not page.locator("#result").is_visible():
            place = page.inner_text("#place")
            page.evaluate("document.getElementById('verdict').textContent = ''")
            self.says(page.inner_text("#sentence"), pause_s=pause_s)
            expect(page.locator("#verdict")).to_have_text(re.compile("Got it|That "))
            tries = tries + 1 if page.inner_text("#place") == place else 0
            if tries == 2:
                self.press("#insist" if page.locator("#insist").is_visible() else "#skip")
                expect(page.locator("#verdict")).to_have_text(re.compile("Got it|Listening"))
                tries = 0

    def goes_on(self, title):
        self.press("#step-next")
        expect(self.page.locator(".step:visible > h2")).to_have_text(re.compile(title))


@pytest.mark.slow
@pytest.mark.parametrize(("width", "by_switch"), [(1100, True), (360, False)])
def test_the_first_hour(site, open_page, monkeypatch, width, by_switch):
    if REAL_MODEL:
        monkeypatch.setattr(loading, "KINDS", KINDS)
        AdaptedModel("ada", create=True, model=REAL_MODEL, language="en")
    else:
        monkeypatch.setattr(courses, "_FIRST_COMMANDS", 1)
        monkeypatch.setattr(courses, "_FIRST_SENTENCES", 4)
    site.start(automatic_token=True).service.pause_s = None
    link = f"{site.url}?view=first-hour#{site.access.tickets.issue()}"
    page = open_page(link, width, script=VOICES + QUICK_SCAN)
    person = Person(page, site, by_switch)
    check = check_view if not REAL_MODEL else lambda *_: None

    expect(page.locator("#way-switch")).to_be_focused()
    page.keyboard.press("Space") if by_switch else page.click("[value='hands-free']:visible")
    expect(page.locator(".way-note").first).to_contain_text("F9" if by_switch else "start listen")
    assert table_of("desktop") == ({"switch": "f9"} if by_switch else {"hands-free": True})
    person.press("#test-microphone")
    say(page)
    expect(page.locator("#microphone-note")).to_have_text("The microphone works.")
    check(page, "step-1")

    person.goes_on("Your pace")
    person.reads_all(pause_s=5)
    expect(page.locator("#pace-found")).not_to_be_empty()
    check(page, "step-2")

    person.goes_on("Your own words")
    page.fill("#own-names", "Siobhan")  # as a helper would
    page.fill("#own-phrases", "A cup of tea, please.")
    check(page, "step-3")
    person.goes_on("Read aloud")
    page.reload()
    expect(page.locator("#sentence")).not_to_be_empty()
    check(page, "step-4")
    person.reads_all(pause_s=5 if REAL_MODEL else 2)

    person.goes_on("first message")
    if REAL_MODEL:
        expect(page.locator("#first-learner")).to_contain_text("done", timeout=2e4 * PATIENCE_S)
    site.hears(others=[MEANT])
    person.press("#listen")
    person.says(MEANT, MISHEARD, pause_s=5)
    expect(page.locator("#draft")).not_to_have_value("")
    person.press("#listen")
    expect(page.locator("#listen")).to_have_text("Start dictating")
    written = page.input_value("#draft")
    person.press("#correct")
    expect(page.locator("#choices-title")).not_to_contain_text("Listening")
    choice = f"#choices button:text-is('{MEANT}'), #choices button:has-text('{MEANT}')"
    if page.locator(choice).count() or not REAL_MODEL:
        person.press(choice)
    else:
        page.fill("#said", MEANT)
        person.press("#save-correction")
    expect(page.locator("#draft")).to_have_value(MEANT)
    expect(page.locator("#correction")).to_be_hidden()
    person.press("#speak")
    until(page, "aloud.length")
    assert page.evaluate("aloud") == [["Here", MEANT]]
    check(page, "step-5")

    person.goes_on("How well")
    result = "Wrong words in a hundred" if REAL_MODEL else "Too early to tell"
    expect(page.locator("#first-result")).to_contain_text(result, timeout=2e4 * PATIENCE_S)
    print(f"{person.speech_s / 60:.1f} min; wrote {written!r};", page.inner_text("#first-result"))
    check(page, "step-6")
    person.goes_on("You are ready")
    check(page, "step-7")
    assert site.profile.utterances.all()[-1].text == MEANT
