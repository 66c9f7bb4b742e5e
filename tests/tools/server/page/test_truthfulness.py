"""What the page counts, compares, finds and says is so."""

from dataclasses import replace
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from listening import wait_for
from ownvoice import Final, Word
from ownvoice.learning import moving
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.moves import Move
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.utterance import Utterance
from ownvoice_tools.cli import build_parser
from ownvoice_tools.cli.commands import serve
from ownvoice_tools.settings_file import table_of
from pages import Told, site, speech  # noqa: F401 - a fixture
from played_page import chromium, open_page  # noqa: F401 - fixtures
from templates import noise

# ruff: noqa: F811


def read_aloud(site, text, kind=""):
    site.hears(text=text)
    return site.ask(f"readings?rate=16000&trust&kind={kind}&text={quote(text)}", speech())


def doubtful(site, text):
    final = Final(text, (Word(text, 0, 1, 0.2),))
    return site.live.personal.store(Utterance(noise(2), final=final, written=text))


def test_the_commands_are_counted_to_their_end_and_apart_from_the_sentences(site):
    commands = site.start().ask("readings?kind=commands")["sentences"]
    for each in commands[:30]:
        site.store(each, each)
    state = site.ask("readings?kind=commands")
    assert (state["read"], state["enough"]) == (30, len(commands))
    assert state["sentences"] == commands[30:] != []
    assert site.ask("readings")["read"] == 0


def test_a_reading_is_deleted_only_until_a_version_has_learnt_it(site):
    first = read_aloud(site.start(), "One sentence.")["utterance"]
    second = read_aloud(site, "Another sentence.")["utterance"]
    version = site.add_version(last_utterance=first)
    assert site.ask(f"readings/{first}", method="DELETE") == {"deleted": False}
    assert site.ask(f"readings/{second}", method="DELETE") == {"deleted": True}
    assert [each.id for each in site.profile.utterances.all()] == [first]
    assert site.profile.versions.base()[0].number == version


def test_all_versions_are_measured_on_the_same_sentences(site, monkeypatch):
    site.start().hears(text="Red boat number")
    for number in range(5):
        reading = Utterance(noise(1), f"Red boat number {'abcde'[number]}", final=Final("Red"))
        site.live.personal.store(reading, StoreOptions(trusted=True, held=True))
    site.add_version(sentences=5, words=100, wrong_words=30, stock_wrong_words=38)
    site.add_version(sentences=9, words=100, wrong_words=20, stock_wrong_words=48)
    heard = iter(["Red boat number", "Red"])  # by the versions, of which the newest comes first

    def merged(_self, _adapters):
        model = Told()
        model.told["text"] = next(heard)
        return model

    site.live.refresh()
    monkeypatch.setattr(AdaptedModel, "merged", merged)
    assert not site.ask("comparison")["is_done"]
    found = site.ask("comparison")
    assert (found["sentences"], found["wrong"]) == (5, {"0": 25, "1": 75, "2": 25})


def test_a_sentence_that_is_not_to_be_asked_takes_its_twin_along(site):
    site.start()
    twins = [doubtful(site, "Hm."), doubtful(site, "hm")]
    site.ask(f"utterances/{twins[1]}/pass", {})
    assert site.ask("review") == {"utterances": []}


@pytest.mark.parametrize("words", ["siobhan", "vortex.", "“VORTEX” Siobhán,"])
def test_the_search_minds_neither_accents_nor_marks(site, words):
    site.start().store("Siobhán saw a vortex today.")
    site.store("Something else.")
    assert len(site.ask(f"utterances?matching={quote(words)}")["utterances"]) == 1


@pytest.mark.parametrize("path", ["documents?name=a.txt", "glossary/file?name=a.txt", "profile"])
def test_an_empty_file_is_called_empty(site, path):
    status, message = site.start().ask(path, b"", "PUT" if path == "profile" else "POST")
    assert (status, "is empty" in message) == (400, True)


def test_a_struck_term_stays_out_when_its_document_comes_again(site):
    card = b"BEGIN:VCARD\nVERSION:3.0\nFN:Ragnhild Zyzzyva\nEND:VCARD\n"
    site.start().ask("documents?name=friends.vcf", card)
    site.ask("terms", {"text": "Ragnhild Zyzzyva"}, "DELETE")
    site.ask("documents", {"name": "friends.vcf"}, "DELETE")
    site.ask("documents?name=friends.vcf", card)
    assert "Ragnhild Zyzzyva" not in site.ask("knowledge")["terms"]


def test_the_start_command_leaves_the_model_to_the_profile():
    given = ["serve", "--learn", "--profile", "ada", "--model", "tiny"]
    assert (
        serve._command(build_parser().parse_args(given)) == "ownvoice serve --learn --profile ada"
    )


def test_a_change_of_model_is_shown_running_stopped_and_done(site, monkeypatch):
    for number in range(4):
        (site if number else site.start()).store(f"Sentence {number}.")
    new = Told()
    new.manifest = replace(new.manifest, model="other", fingerprint="1")
    seen = []

    class Interrupted:
        def __init__(self, *_):
            pass

        def learn(self, progress):
            progress(0.5)
            seen.append(site.ask("settings")["move"])
            raise InterruptedError

    monkeypatch.setattr(moving, "Learner", Interrupted)
    with pytest.raises(InterruptedError):
        moving.move(site.live.personal, new, force=True)
    assert (seen[0]["learnt"], seen[0]["is_running"]) == (2, True)
    assert site.ask("settings")["move"]["is_running"] is False
    site.model = new
    Move(site.profile).switch()
    assert site.ask("settings")["model"] == "other"


@pytest.mark.slow
def test_teach_tells_of_its_corrections_its_kind_and_what_is_set_aside(site, open_page):
    site.start().hears(text="Meet at the Marine Centre.")
    site.add_version(last_utterance=site.store("A reading.", "A reading."))
    site.profile.versions.roll_back(0)
    site.live.personal.correct("Meet at the Marine Centre.", site.store("Meet at the marina."))
    doubtful(site, "Meet at the marina!")
    page = open_page(f"{site.url}#teach")
    teach = page.locator("#view-teach")
    expect(teach).to_contain_text("has set 1 sentence aside")
    page.locator("#review button").first.click()
    page.fill("#said", "Meet at the Marine Centre!")
    page.click("#save-correction")
    expect(teach.locator("#corrected")).not_to_be_empty()
    teach.locator("#offers button").first.click()
    expect(teach.locator("#offers")).to_contain_text("when you say it by itself")
    page.select_option("#kind", "commands")
    expect(open_page(f"{site.url}#teach").locator("#kind")).to_have_value("commands")


@pytest.mark.slow
def test_settings_are_kept_named_and_not_covered(site, open_page, monkeypatch):
    monkeypatch.setattr(Told, "languages", ("en", "ba", "bo", "jw"), raising=False)
    site.start().profile.glossary.add(["Siobhán", "Ada"])
    page = open_page(f"{site.url}#settings", 550, 300)
    expect(page.locator("#language option")).to_have_text(
        ["Bashkir", "English", "Javanese", "Tibetan"]
    )
    page.select_option("#pause", "2")
    page.click("a[href='#words']")
    wait_for(lambda: table_of("serve") == {"pause": 2})
    page.fill("#filter", "siobhan")
    expect(page.locator("#glossary li")).to_have_text(["Siobhán×"])  # noqa: RUF001
    page.focus("#word")
    page.evaluate("document.activeElement.scrollIntoView()")
    site.stop()
    expect(page.locator("#offline")).to_be_visible()
    is_free = """() => new Promise(requestAnimationFrame).then(() => {
        const { x, y, height } = document.activeElement.getBoundingClientRect();
        return document.elementFromPoint(x + 9, y + height / 2) === document.activeElement;
    })"""
    wait_for(lambda: page.evaluate(is_free))
