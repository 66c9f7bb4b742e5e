"""Another person's speech, and the user's own sounds, from the microphone to what is stored."""

import numpy as np
import pytest
from playwright.sync_api import expect

from homes import holding
from ownvoice.audio.voices import Voice, summary
from ownvoice.dictation.other_voices import OtherVoice
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.recipe import Recipe
from ownvoice.recognition.service import ProfileService
from ownvoice.units import to_pcm
from ownvoice_benchmarks.synthesis import JOHN, LINDA, speak
from pages import site  # noqa: F401 - a fixture
from played_page import check_view, chromium, open_page, say  # noqa: F401 - fixtures
from speech import SENTENCES, silence

# ruff: noqa: F811
TEA = "Do you want a cup of Zanzibar tea?"


def enrol(site, sure=5):
    (voice,) = summary([Voice.of(speak(each, LINDA)) for each in SENTENCES])
    site.profile.keep_voices([Voice(voice.total, voice.seconds, voice.count, sure)])
    site.live.refresh()


def hear(site, stream, text, voice):
    site.hears(text=text)
    return stream.push(np.concatenate([speak(text, voice), silence(4)]))


def test_another_voice_is_shown_and_neither_written_nor_kept(site, home):
    enrol(site.start())
    stream = DictationStream(site.live, dictation := Dictation())
    hear(site, stream, SENTENCES[0], LINDA)
    assert hear(site, stream, TEA, JOHN) == [OtherVoice(TEA)]
    hear(site, stream, "Yes.", JOHN)  # too short to tell
    stream.flush()
    site.live.settle()
    assert dictation.document.state.text == f"{SENTENCES[0]} Yes."
    assert [each.heard for each in site.profile.utterances.all()] == [SENTENCES[0], "Yes."]
    assert holding(home, "Zanzibar") == []
    (recorded,) = home.rglob("audio.wav")
    audible = np.count_nonzero(np.frombuffer(recorded.read_bytes(), "<i2"))
    assert audible < len(speak(SENTENCES[0], LINDA)) + len(speak("Yes.", JOHN)) + 16_000


def test_type_that_writes_what_was_held_and_teaches_whose_voice_it_is(site):
    enrol(site.start())
    stream = DictationStream(site.live, dictation := Dictation())
    for text in (TEA, SENTENCES[1]):
        assert hear(site, stream, text, JOHN) == [OtherVoice(text)]
    for text in ("Type that.", SENTENCES[2]):
        hear(site, stream, text, JOHN)
    site.live.settle()
    assert dictation.document.state.text == f"{TEA} {SENTENCES[1]} {SENTENCES[2]}"
    stored = [(each.heard, each.by_owner) for each in site.profile.utterances.all()]
    assert stored == [(TEA, True), (SENTENCES[1], True), (SENTENCES[2], False)]


@pytest.mark.parametrize("reason", ["not known", "all voices", "held key"])
def test_every_voice_is_written_where_none_is_to_be_held_back(site, reason):
    enrol(site.start(), sure=0 if reason == "not known" else 5)
    live = ProfileService(
        site.live.personal, Recipe(all_voices=reason == "all voices"), record=False
    )
    with DictationStream(live, dictation := Dictation()) as stream:
        stream.by_owner = reason == "held key"
        hear(site, stream, TEA, JOHN)
    assert dictation.document.state.text == TEA


def test_the_page_holds_another_voice_apart_and_records_a_sound(site, open_page):
    enrol(site.start())
    page = open_page(f"{site.url}#words", 360)
    sound = to_pcm(speak("Moo la.", LINDA))
    page.fill("#sound-for", "Thank you.")
    page.click("#add-sound button")
    for count in (1, 2):
        say(page, sound)
        expect(page.locator("#sound-count")).to_contain_text(f"{count} of 3")
    check_view(page, "sound")
    say(page, sound)
    expect(page.locator("#sounds span")).to_have_text(["Thank you."])

    page.click("nav a[href='#dictate']")
    page.click("#listen")
    site.hears(text="Mule.")
    say(page, sound)
    expect(page.locator("#draft")).to_have_value("Thank you.")
    site.hears(text=TEA)
    say(page, to_pcm(speak(TEA, JOHN)))
    expect(page.locator("#other-texts")).to_have_text(TEA)
    check_view(page, "other-voice")
    assert (site.text(), site.profile.utterances.all()) == ("Thank you.", [])
    page.click("#other-mine")
    expect(page.locator("#draft")).to_have_value(f"Thank you. {TEA}")
    expect(page.locator("#other-voice")).to_be_hidden()

    page.click("nav a[href='#words']")
    page.click("#sounds button")
    expect(page.locator("#sounds li")).to_have_count(0)
    assert site.profile.sounds.all() == ()
