"""The page in Chromium and Firefox. Their microphone is a PulseAudio device with synthetic speech.

What the browser plays goes into the same device, as from a loudspeaker beside the microphone.
Speech takes its real time, so Firefox runs only the tests of a lost server and a lost device,
unless OWNVOICE_TEST_ALL_BROWSERS is set.
"""

import os
import shutil
import subprocess
import time
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from axe import needs_axe, violations
from browsers import BROWSERS, element
from homes import holding
from listening import wait_for
from ownvoice import Final, Word
from ownvoice.learning import offers
from ownvoice.models.loading import Larger
from ownvoice.profiles.deleting.forgetting import forget, select
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.profiles.words.excerpts import SourceText
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.pulse import pulse_server
from ownvoice_benchmarks.synthesis import speak, write_audio
from ownvoice_tools.desktop.ui.window_state import WindowState
from ownvoice_tools.server.page import settings_routes
from ownvoice_tools.settings_file import table_of
from pages import site  # noqa: F401 - a fixture
from templates import noise

# ruff: noqa: F811
pytestmark = pytest.mark.slow
MISHEARD, MEANT = "Please close the widow now.", "Please close the window now."
VIEWS = ("dictate", "teach", "progress", "words", "settings")
FOCUS = "document.activeElement.id"
# It keeps the microphone's tracks, so that a test can see whether they are open.
WATCH = """(ask => navigator.mediaDevices.getUserMedia = async (wanted) => {
    const stream = await ask(wanted);
    (window.tracks ??= []).push(...stream.getTracks());
    return stream;
})(navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices)) && 1"""
IS_SHUT = "(window.tracks ?? []).every((each) => each.readyState === 'ended')"


@pytest.fixture(scope="module", params=BROWSERS)
def browser(request, tmp_path_factory):
    program, launch = BROWSERS[request.param]
    if not (program and shutil.which("pulseaudio")):
        pytest.skip(f"{request.param} or PulseAudio is not installed")
    folder, faults = tmp_path_factory.mktemp(request.param), []
    short = write_audio(folder / "short.wav", speak("Hello."))
    long = write_audio(folder / "long.wav", speak("We will meet again on Monday, or on Tuesday."))
    with pulse_server() as variables, launch(folder, os.environ | variables, faults) as new_tab:

        def run(*command):
            return subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.DEVNULL)

        def plug_in():
            """Browsers take no monitor for a microphone."""
            microphone = ("module-remap-source", "master=room.monitor", "source_name=microphone")
            run("pactl", "load-module", *microphone).wait()
            run("pactl", "set-default-source", "microphone").wait()

        plug_in()
        yield SimpleNamespace(
            name=request.param,
            plug_in=plug_in,
            new_tab=new_tab,
            faults=faults,
            run=run,
            short=short,
            long=long,
        )


@pytest.fixture
def visit(browser, site, request):
    usual = "firefox" if "without_a_profile" in request.node.name else "chromium"
    is_for_both = "lost_microphone" in request.node.name
    if not (browser.name == usual or is_for_both or os.environ.get("OWNVOICE_TEST_ALL_BROWSERS")):
        pytest.skip("OWNVOICE_TEST_ALL_BROWSERS is not set")
    tabs = []

    def open_tab(view="", size=(1100, 800)):
        tabs.append(tab := browser.new_tab())
        tab.size(*size)
        tab.go(site.url + view)
        tab.js(WATCH)
        return tab

    yield open_tab
    for tab in tabs:
        tab.close()
    faults, browser.faults[:] = [*browser.faults], []
    assert faults == []


@pytest.fixture
def say(browser, site):
    def say_it(text):
        site.hears(text=text)
        browser.run("paplay", browser.short).wait()

    return say_it


def start(tab, button="#listen", label="Stop"):
    tab.click(button)
    tab.holds(button, label)


def test_what_was_shown_comes_back_and_a_second_tab_follows(site, visit, say):
    site.start().profile.replacements.add("my name", "Ada King")
    tab = visit()
    start(tab)
    say("Are you coming tomorrow? Question mark.")
    tab.holds("#draft", "Are you coming tomorrow?")
    say(f"New paragraph. {MISHEARD} My name.")
    tab.shows("#draft", "Ada King")
    start(tab, label="Start dictating")
    shown = tab.text("#draft")
    assert shown.startswith(f"Are you coming tomorrow?\n\n{MISHEARD} Ada King")
    tab.reload()
    tab.holds("#draft", shown)
    tab.holds("#marks mark", "widow")
    tab.holds("#utterances li:last-child .text", "Are you coming tomorrow?")

    heard = site.model.told["text"]
    site.hears(others=[heard.replace("widow", w) for w in ("window", "wid", "a", "b", "c", "d")])
    other = visit()
    other.holds("#draft", shown)
    other.wait(f"{FOCUS} === 'listen'")
    for key in ("Tab", "Tab", "Enter"):  # the text, and the button that corrects its last sentence
        other.press(key)
    other.wait("document.querySelectorAll('#choices button').length === 5")
    other.click("#choices button")
    other.holds("#draft", mended := shown.replace("widow", "window"))
    other.wait(f"{FOCUS} === 'correct'")
    tab.front()
    tab.holds("#draft", mended)
    site.stop()
    site.start()
    tab.reload()
    tab.holds("#draft", mended)
    tab.shows("#utterances .corrected .text", MEANT)
    assert "paragraph" not in tab.text("#utterances")
    tab.click("#latest button")
    tab.holds("#draft", shown)


def test_numbers_choices_and_the_mode_are_shown(site, visit, say):
    site.start()
    tab = visit()
    start(tab)
    tab.holds("#mending .mode", "Dictation")
    say("The road was long. We walked home.")
    tab.shows("#draft", "home.")
    tab.click("#command-mode")
    tab.shows("#mending .mode", "Command mode")
    say("Show numbers.")
    tab.holds("#mending .words li:last-child", "7 home.")
    say("Two.")
    tab.holds("#mending .choices li", "1 rode")
    say("One.")
    tab.holds("#draft", "The rode was long. We walked home.")
    start(tab, label="Start dictating")
    tab.holds("#mending", "")


def test_hands_and_voice_edit_one_text_and_a_fix_is_learnt(site, visit, say, monkeypatch, home):
    monkeypatch.setattr("ownvoice_tools.server.page.dictation_routes.EDIT_OVER_S", 0.5)
    site.start()
    tab = visit()
    tab.click("#draft")
    tab.type("Dear \N{GRINNING FACE} Sam, hello.")
    start(tab)
    say(MISHEARD)
    tab.shows("#draft", f"hello. {MISHEARD}")
    tab.select("#draft", "widow")
    tab.holds("#copy", "Copy selection")
    tab.type("window")
    tab.shows("#latest", "“window”, not “widow”")
    assert [each.text for each in site.profile.utterances.all()] == [MEANT]
    tab.select("#draft", "Sam")
    say("Paris")
    tab.holds("#draft", f"Dear \N{GRINNING FACE} Paris, hello. {MEANT}")
    say("Select hello.")
    tab.holds("#marks .chosen", "hello")
    start(tab, label="Start dictating")

    forget(site.profile, select(site.profile, matching="window"), at_once=True)
    tab.holds("#draft", "Dear \N{GRINNING FACE} Paris, hello.")
    tab.wait("!/wido|window/.test(document.body.innerHTML)")
    assert "wido" not in tab.js("JSON.stringify([localStorage, sessionStorage])")
    assert holding(home, "widow", "window") == []
    tab.click("#clear")
    wait_for(lambda: tab.text("#draft") == "" and not site.text())


@pytest.mark.parametrize("learn", [True, False], ids=["learning", "without_a_profile"])
def test_a_stopped_server_is_named_and_costs_no_text(site, visit, browser, learn):
    site.start(learn=learn).hears(text="We will meet")
    tab = visit(size=(360, 320))
    tab.click("#draft")
    tab.type("Before.")
    start(tab)
    with browser.run("paplay", browser.long) as speaking:
        tab.holds("#partial", "We will meet")
        assert tab.is_in_window("#partial")
        site.stop()
        speaking.terminate()
    tab.shows("#offline", "ownvoice serve --learn --port 1")
    tab.holds("#listen", "Start dictating")
    tab.size(1100, 800)
    tab.click("#listen")
    tab.click("#keep-unfinished")
    tab.type(" again.")
    assert tab.js(IS_SHUT)
    site.start()  # also where it did not learn before, as the page advises
    tab.holds("#offline", None)
    wait_for(lambda: tab.text("#draft") and "again." in str(site.ask("draft")))
    tab.reload()
    tab.holds("#draft", "Before. We will meet again.")
    start(tab)


def choose_sentence(tab, words):
    """Open a sentence of the history."""
    found = f"[...document.querySelectorAll('#utterances button')].find((e) => e.innerText.includes('{words}'))"  # noqa: E501
    tab.click(f"#utterances [data-id='{tab.wait(f'{found}?.dataset.id')}']")
    tab.shows("#said", words)


def correct(tab, old, new):
    tab.select("#said", old)
    tab.type(new)
    tab.press("Enter")
    tab.shows("#done", f"\u201c{new}\u201d, not \u201c{old}\u201d")


def test_a_word_that_was_said_into_a_sentence_is_corrected_and_deleted_with_it(site, visit):
    site.start().dictate("Hello.", "The contract was signed.", "Select contract.", "Agreement.")
    site.hears(text="The agreement was signed.")
    tab = visit()
    choose_sentence(tab, "The agreement was")
    correct(tab, "agreement", "agreements")
    tab.holds("#draft", "Hello. The agreements was signed.")
    choose_sentence(tab, "The agreements was")
    tab.click("#delete-utterance")
    tab.holds("#draft", "Hello.")


def test_a_sentence_that_is_cut_and_pasted_is_corrected_and_deleted(site, visit):
    site.start().dictate("Hello there.", MISHEARD)
    tab = visit()
    tab.shows("#draft", MISHEARD)
    tab.select("#draft", MISHEARD)
    for key in ("Control+x", "Control+Home", "Control+v", "Enter"):
        tab.press(key)
    choose_sentence(tab, "widow")
    correct(tab, "widow", "window")
    tab.holds("#draft", f"{MEANT}\nHello there. ")
    choose_sentence(tab, "window")
    tab.click("#delete-utterance")
    tab.holds("#draft", "\nHello there.")


def test_undoing_a_correction_leaves_what_was_typed_after_it(site, visit):
    site.start().dictate(MISHEARD)
    tab = visit()
    choose_sentence(tab, "widow")
    correct(tab, "widow", "window")
    tab.holds("#draft", MEANT)
    tab.select("#draft", "now")
    tab.type("in the big kitchen before you go")
    tab.click("#latest button")
    tab.holds("#draft", "Please close the widow in the big kitchen before you go.")


def test_one_history_outlasts_a_reload_a_stop_and_a_restart(site, visit, say):
    site.start().dictate(MISHEARD)
    tab = visit()
    choose_sentence(tab, "widow")
    correct(tab, "widow", "window")
    tab.holds("#draft", MEANT)
    tab.click("#draft")
    tab.type(" Typed.")
    tab.press("Control+a")
    wait_for(lambda: site.ask("draft")["selection"] == [0, len(MEANT) + 7])
    tab.reload()
    tab.holds("#draft", f"{MEANT} Typed.")
    start(tab)
    say("Thank you.")
    tab.holds("#draft", whole := f"{MEANT} Typed. Thank you.")
    start(tab, label="Start dictating")
    tab.click("#clear")
    tab.shows("#done", "Undo brings it back")
    site.stop()
    site.start()
    tab.reload()
    tab.click("#undo")
    tab.holds("#draft", whole)
    tab.press("Control+z")
    tab.holds("#draft", f"{MEANT} Typed.")
    site.dictate("Undo that.")
    tab.holds("#draft", MEANT)
    tab.press("Control+z")
    tab.holds("#draft", MISHEARD)
    wait_for(lambda: not site.profile.corrections.all())
    tab.press("Control+Shift+z")
    tab.holds("#draft", MEANT)
    wait_for(lambda: [each.text for each in site.profile.corrections.all()] == [MEANT])


def test_the_search_finds_a_word_that_a_command_has_put_in(site, visit, monkeypatch):
    monkeypatch.setattr("ownvoice.recognition.corrections.what_was_said", lambda *_: None)
    monkeypatch.setattr(type(site.model), "keeps_capital", lambda _, word: word == "Thursday")
    site.start().dictate("Hello.", "We meet on Monday.", "Replace Monday with Thursday.")
    tab = visit()
    tab.click("#search")
    tab.type("thursday")
    tab.holds("#found", "Found 1 sentence.")
    tab.holds("#utterances .text", "We meet on Thursday.")


def test_the_tab_that_starts_last_is_the_one_that_listens(site, visit, say):
    site.start()
    start(first := visit())
    start(second := visit())
    first.shows("#problem", "Another tab is listening")
    first.holds("#listen", "Start dictating")
    say("One.")
    second.holds("#draft", "One.")
    say("Two.")
    second.holds("#draft", "One. Two.")
    assert first.js(IS_SHUT)


def test_playback_is_not_dictated_and_a_lost_microphone_is_said(site, visit, browser, say):
    site.start().store("An old sentence.", samples=speak("Hello."))
    site.hears(text="An echo.")
    tab = visit()
    start(tab)
    tab.click("#utterances button")
    tab.wait("document.getElementById('level').value > 0.5")  # the microphone has the sound
    time.sleep(1.8)
    tab.press("Escape")
    assert tab.text("#draft") == ""
    say("My own words.")
    tab.holds("#draft", "My own words.")
    browser.run("pactl", "unload-module", "module-null-sink").wait()
    try:
        tab.shows("#problem", "The microphone was lost")
        tab.holds("#listen", "Start dictating")
        assert tab.js(IS_SHUT)
    finally:
        sink = ("module-null-sink", "sink_name=room", "rate=48000", "norewinds=1")
        browser.run("pactl", "load-module", *sink).wait()
        browser.plug_in()


def test_enrolment_counts_on_needs_no_click_and_ends_with_the_result(site, visit, say, monkeypatch):
    monkeypatch.setattr("ownvoice_tools.server.page.enrolment_routes.READING_PAUSE_S", 0.3)
    site.start()
    for number in range(28):
        site.store(f"Reading {number}.", f"Reading {number}.")
    site.live.personal.store(Utterance(noise(0), "press enter", final=Final("A misheard command")))
    site.add_version(sentences=6, words=50, wrong_words=4, stock_wrong_words=10)
    tab = visit("#teach", (360, 400))
    tab.holds("#place", "28 of 30 read")
    start(tab, "#read", "Done")
    tab.click("#read")
    tab.shows("#verdict", "gave no sound")
    start(tab, "#read", "Done")
    first = tab.text("#sentence")
    site.hears(delay_s=0.5)
    say(first)
    tab.holds("#verdict", "Checking…")
    assert tab.js(f"{element('#skip')}.click() ?? {element('#sentence')}.textContent") == first
    site.hears(delay_s=0)
    tab.holds("#place", "29 of 30 read")
    assert tab.text("#sentence") == site.ask("readings")["sentences"][0] != first
    tab.click("#read-again")
    tab.holds("#place", "28 of 30 read")
    tab.holds("#sentence", first)
    say(first.split()[0])
    tab.shows("#verdict", "Go on")
    assert tab.is_in_window("#verdict")
    assert tab.text("#insist")  # a whole reading in a voice that is heard badly looks the same
    tab.click("#cancel-reading")
    tab.wait(IS_SHUT)
    tab.reload()
    tab.holds("#place", "28 of 30 read")
    start(tab, "#read", "Done")
    for count in (29, 30):
        say(tab.text("#sentence"))
        tab.holds("#place", f"{count} of 30 read")
    tab.shows("#result", "8 with your model, 20 with the stock model")
    assert tab.text("#sentence") is None
    assert [each.held for each in site.profile.utterances.all()[-2:]] == [False, True]
    tab.click("#read-more")
    tab.choose("#kind", "commands")
    tab.holds("#sentence", "scratch that")


def test_progress_counts_words_and_a_new_version_leaves_the_choice(site, visit):
    mended = site.start().store("Reading.", "Ragnhild rowed home.")
    site.add_version(errors=0.38, stock_errors=0.43, sentences=1, words=8)
    tab = visit("#progress")
    tab.shows("#view-progress .comparison", "Too early to tell")
    assert "38" not in tab.text("#view-progress .card")
    tab.choose("#version", "0")
    site.add_version(sentences=6, words=50, wrong_words=4, stock_wrong_words=10, mended=(mended,))
    tab.js("document.dispatchEvent(new Event('profilechange'))")
    tab.shows("#view-progress .comparison", "6 of your sentences")
    tab.shows("#now-right", "Ragnhild rowed home.")
    tab.shows("#view-progress .learner", "It is done")
    assert tab.js(f"{element('#version')}.value") == "0"
    tab.holds("#use-version", "Go back to it")
    tab.click("#use-version")
    tab.shows("#version", "The stock model (in use)")
    tab.choose("#version", "2")
    tab.holds("#use-version", "Go forward to it")


def test_unlock_then_words_offers_history_and_settings_by_hand(site, visit, home):
    site.start(token="open sesame").hears(text=MISHEARD)
    for number in range(31):
        site.store(f"Sentence <b>{number}</b>.")
    site.live.personal.correct(MEANT, site.store(MISHEARD))
    site.store(MISHEARD)
    tab = visit()
    tab.wait(f"{FOCUS} === 'token'")
    tab.type("open sesame ")
    tab.press("Enter")
    tab.wait(f"{FOCUS} === 'listen'")
    tab.click("#utterances button")
    tab.holds("#said", MISHEARD)
    tab.select("#said", "widow")
    tab.type("window")
    tab.press("Enter")
    tab.click("#offers button:last-child")
    tab.shows("#offers", "not be offered again")
    assert site.live.personal.repeated_changes(33) == []
    tab.click("#more")
    tab.holds("#utterances li:last-child .text", "Sentence <b>0</b>.")
    tab.click("#search")
    tab.type("SENTENCE 17")
    tab.holds("#found", "Found 1 sentence.")
    tab.click("#utterances button")
    tab.click("#delete-utterance")
    tab.holds("#found", "Found 0 sentences.")
    assert holding(home, "<b>17") == []

    tab.click("a[href='#words']")
    tab.click("#word")
    tab.type("Ragnhild")
    tab.press("Enter")
    tab.shows("#glossary", "Ragnhild")
    assert site.live.model().options.glossary == ("Ragnhild",)
    tab.click("#glossary button")
    tab.holds("#glossary", "None yet.")
    tab.js("""{
        const chosen = new DataTransfer();
        chosen.items.add(new File(["Ward,On call\\nEast,Bo Li"], "rota.csv"));
        const input = document.getElementById("import-list");
        input.files = chosen.files;
        input.dispatchEvent(new Event("change"));
    }""")
    tab.shows("#columns", "On call")
    tab.click("#columns label:nth-of-type(2)")
    tab.click("#choose-columns button")
    tab.shows("#glossary", "Bo Li")
    assert site.profile.glossary.all() == ["Bo Li"]
    tab.click("a[href='#settings']")
    tab.shows("#key", "F9")
    for css, value in {"#pause": "2", "#way": "switch", "#key": "f4"}.items():
        tab.choose(css, value)
    tab.click("#edits")
    tab.shows("#settings-note", "next start")
    reading = {"learn-edits": True, "read-field": True}
    wait_for(lambda: table_of("desktop") == {"pause": 2, "switch": "f4", **reading})
    tab.click("#profile-name")
    tab.type("ada")
    tab.press("Enter")
    tab.shows("#deleted", "Everything is deleted")
    assert holding(home, "Sentence", "window") == []


def test_doubtful_sentences_are_offered_until_they_are_checked_or_declined(site, visit):
    site.start().hears(text=MISHEARD, others=[MEANT])
    site.live.personal.store(Utterance(noise(2), final=Final("Hm.", (Word("Hm.", 0, 1, 0.5),))))
    site.live.personal.store(Utterance(noise(1)))  # from a file
    tab = visit("#teach")
    tab.holds("#review li:first-child p", MISHEARD)
    tab.click("#review li:last-child button:last-child")
    tab.wait("document.querySelectorAll('#review li').length === 1")
    tab.click("#review button")
    tab.click("#choices button")
    tab.shows("#review-note", "No stored sentence is in doubt")
    assert [each.text for each in site.profile.utterances.all()] == ["", MEANT]
    tab.wait(f"{FOCUS} === 'review-title'")


def test_no_button_moves_when_the_choices_arrive(site, visit):
    site.start().hears(text=MISHEARD, others=[MEANT, "Please close the wind now."])
    site.store(MISHEARD)
    tab = visit()
    tab.wait("document.querySelector('#utterances button') !== null")
    places = """[...document.querySelectorAll('#correction .tools button')]
        .map((each) => each.getBoundingClientRect().top)"""
    tab.js(f"""new MutationObserver(() => {{ window.atFirst ??= {places}; }})
        .observe({element("#correction")}, {{attributes: true}}) ?? 1""")
    tab.click("#utterances button")
    tab.wait("document.querySelectorAll('#choices button').length === 2")
    assert tab.js(places) == tab.js("window.atFirst")


def test_the_correction_window_keeps_its_buttons_in_view(site, visit):
    text = "an ordinary word " * 8
    state = WindowState(1, text, [], True, True, others=[f"{text}{n}" for n in range(5)])
    desk = Mock(window=state.view, **{"act.return_value": {}})
    site.start(desktop=desk)
    tab = visit("window.html", (600, 540))
    tab.shows("#others", f"{text}4")
    assert tab.is_in_window("[data-name=cancel]")


@needs_axe
def test_every_view_passes_axe_and_fits_a_phone(site, visit, browser):
    if browser.name != "chromium":
        pytest.skip("its two colour schemes are emulated in Chromium alone")
    site.start(token="open sesame").hears(text=MISHEARD, others=[MEANT, "Close the wind."])
    site.live.personal.correct(MEANT, number := site.store(MISHEARD))
    others = [site.store("W" * 80), site.store("Odd.")]
    with transaction(site.profile.path, write=True) as db:
        for other, change in zip(others, ("learnt = 0, refused = 1", "doubted = 1"), strict=True):
            db.execute(f"UPDATE utterances SET {change} WHERE id = ?", (other,))
    site.profile.glossary.add(["W" * 80])
    site.profile.replacements.add("my name", "Ada King")
    site.profile.documents.add([SourceText("letter.txt", ["Dear Zoë."], ["Zoë"])])
    for letter in "abcde":
        reading = Utterance(noise(1), f"{MEANT} {letter}", final=Final(MISHEARD))
        site.live.personal.store(reading, StoreOptions(trusted=True, held=True))
    for wrong in (9, 4):
        site.add_version(sentences=6, words=50, wrong_words=wrong, mended=(number,))
    tab = visit(size=(340, 640))
    tab.wait(f"{FOCUS} === 'token'")
    assert violations(tab.page) == []
    tab.type("open sesame\n")
    for view, loaded in zip(
        VIEWS, ("#utterances li", "#read", "#curve", "#terms li", "#language"), strict=True
    ):
        tab.click(f"a[href='#{view}']")
        tab.wait(f"{element(loaded)}?.checkVisibility()")
        assert (view, violations(tab.page)) == (view, [])
        assert tab.js("document.documentElement.scrollWidth") == 340
    tab.click("a[href='#dictate']")
    tab.shows("#utterances .refused", "not learnt")
    tab.shows("#utterances .doubted", "only the spelling")
    tab.click("#utterances .corrected")
    tab.shows("#choices-title", "choose")
    assert violations(tab.page) == []


def test_a_better_model_is_offered_until_that_is_answered(site, visit, monkeypatch):
    asked = []
    monkeypatch.setattr(offers, "successor", lambda _: Larger("parakeet", 2800, False))
    monkeypatch.setattr(settings_routes, "_run_move", lambda _, option: asked.append(option))
    monkeypatch.setattr(site.model, "family", "parakeet")
    site.start().live.personal.adapts = True
    tab = visit()
    tab.shows("#better", "2,800 MB")
    assert asked == []
    tab.click("#take-better")
    tab.shows("#move-note", "again for parakeet")
    assert asked == ["--model=parakeet"]
    tab.shows("#format", "sherpa-onnx")
    assert "whisper.cpp" not in tab.text("#format")
    tab = visit()  # no move has begun, so the offer is still open
    tab.shows("#better", "2,800 MB")
    tab.click("#decline-better")
    tab.wait("document.getElementById('better').hidden")
    assert site.ask("model/offer") == {}
