"""The page's routes without a browser: what they keep, what they delete, and whom they refuse."""

import json
from urllib.parse import quote

import pytest
from websockets.sync.client import connect

from homes import holding
from listening import wait_for
from ownvoice.learning import teacher
from ownvoice.models.loading import Larger
from ownvoice.profiles.deleting.forgetting import delete_profile, forget, forget_all, select
from ownvoice.units import to_pcm
from ownvoice_tools.desktop.input import hot_keys as held
from ownvoice_tools.server.page import progress_routes, settings_routes
from ownvoice_tools.settings_file import settings_path
from pages import site, speech  # noqa: F401 - a fixture
from speech import silence, talk

# ruff: noqa: F811
SECRET = "The safe opens with Zanzibar."
CHANGES = [
    *(("POST", path) for path in ("settings", "model", "learning", "glossary", "documents")),
    *(
        ("POST", path)
        for path in ("utterances/1/undo", "utterances/1/pass", "replacements/declined", "readings")
    ),
    *(("DELETE", path) for path in ("profile", "model", "interim", "utterances/1", "glossary")),
    *(("DELETE", path) for path in ("replacements", "documents", "terms", "taught")),
    ("POST", "glossary/file"),
    ("GET", "review"),
    *(("GET", "first-hour"), ("POST", "first-hour"), ("POST", "first-hour/words")),
    *((method, "phrases") for method in ("GET", "POST", "DELETE")),
    *(("GET", "texts"), ("POST", "texts/1/delete"), ("DELETE", "texts/1")),
    *((method, "model/offer") for method in ("GET", "DELETE")),
    ("POST", "teacher"),
    *(("GET", path) for path in ("settings", "knowledge", "utterances", "utterances/1/choices")),
]


def test_every_change_needs_the_token_the_own_origin_and_a_server_that_learns(site):
    site.start(token="open sesame")
    own = {"Authorization": "Bearer open sesame"}
    for method, path in [*CHANGES, ("GET", "draft"), ("POST", "draft"), ("POST", "draft/undo")]:
        assert site.ask(path, {}, method)[0] == 401
        assert site.ask(path, {}, method, **own, Origin="http://other.example")[0] == 403
    site.stop()
    site.start(learn=False)
    for method, path in CHANGES:
        assert "does not learn" in site.ask(path, {}, method)[1], path


@pytest.mark.parametrize("record", [True, False])
def test_forgotten_speech_leaves_the_text_even_where_it_was_pasted(site, home, record):
    site.start(record=record)
    site.dictate("Dear Sam.", SECRET)
    site.type("", "\nAgain: ")
    site.type("", SECRET, "paste")
    site.type(SECRET, "")
    site.type("", SECRET, "paste")
    site.live.settle()
    forget(site.profile, select(site.profile, matching="zanzibar"), at_once=True)
    assert site.text() == "Dear Sam.\nAgain: "
    while site.ask("draft")["can_undo"]:
        assert "Zanzibar" not in str(site.ask("draft/undo", {}))
    site.type("", "Dear Sam. Bye.")
    site.live.settle()
    assert bool(holding(home, "Bye")) == record
    site.stop()
    assert holding(home, "Zanzibar") == []
    assert bool(holding(home, "Dear Sam", "Bye")) == record


def test_the_text_outlasts_its_recordings(site, monkeypatch):
    monkeypatch.setattr("ownvoice.profiles.store.utterances.CAPACITY_MB", 0)
    monkeypatch.setattr("ownvoice.profiles.store.utterances._HEARD_RESERVE", 0)
    site.start()
    text = site.dictate(SECRET, "Dear Sam.")
    site.profile.utterances.pass_over()
    assert (site.profile.utterances.all(), site.text()) == ([], text)
    assert site.ask("utterances/1", method="DELETE") == {}
    assert site.text() == "Dear Sam."


def test_a_server_that_does_not_learn_stores_nothing_and_keeps_browsers_apart(site, home):
    site.start(learn=False)
    assert site.dictate(SECRET, key="mine") == SECRET
    assert site.text("yours") == ""
    assert holding(home, "Zanzibar") == []


def test_commands_work_on_the_text_and_what_they_bring_back_can_be_deleted(site):
    site.start()
    said = ("Dear Sam.", SECRET, "Delete last sentence.", "Undo that.", "Oops.", "Scratch that.")
    assert site.dictate(*said) == f"Dear Sam. {SECRET}"
    assert site.ask("utterances/2") == {"text": SECRET}
    site.ask("utterances/2", method="DELETE")
    assert site.text() == "Dear Sam."


def test_scratched_words_are_in_no_file_even_if_an_earlier_dictation_wrote_them(site, home):
    site.start()
    site.dictate("Dear Sam.", SECRET)
    site.type("Dear", "My dear")
    assert site.dictate("Scratch that.") == "My dear Sam."
    site.live.settle()
    assert holding(home, "Zanzibar") == []
    assert site.dictate("Undo that.") == f"My dear Sam. {SECRET}"


def test_deleting_a_sentence_leaves_another_with_the_same_words(site):
    site.start()
    site.dictate("I will call you.", "I will call you tomorrow.")
    site.ask("utterances/1", method="DELETE")
    assert site.text() == "I will call you tomorrow."


@pytest.mark.parametrize("record", [True, False])
@pytest.mark.parametrize("delete", [forget_all, delete_profile])
def test_the_text_goes_when_another_process_empties_the_profile(site, delete, record):
    site.start(record=record).type("", SECRET)
    site.live.settle()
    delete(site.profile)
    assert site.text() == ""
    assert "Zanzibar" not in str(site.ask("draft/undo", {}))


@pytest.mark.parametrize("bad", [{}, {"operations": [{"text": 1}]}, {"operations": 3}])
def test_a_change_that_is_none_is_refused(site, bad):
    assert site.start().ask("draft", {"selection": [[0, 0]] * 2} | bad)[0] == 400


def test_a_reload_in_a_sentence_keeps_its_words(site):
    site.start().hears(text=SECRET)
    with connect(f"{site.url.replace('http', 'ws')}api/listen?rate=16000&draft=") as socket:
        socket.send(to_pcm(talk(["We will meet again on Monday"], 0))[:-8000])
        assert json.loads(socket.recv(60))["type"] == "partial"
    wait_for(lambda: site.text() == SECRET)


def test_an_edit_that_only_cuts_or_is_not_in_the_audio_teaches_nothing(site):
    site.start()
    site.dictate("Please close the widow now.")
    for text in ("Please close the", "Please close the account of my aunt by Friday."):
        site.type(site.text(), text)
        site.stop()  # which learns an edit that is not over yet
        site.start()
        assert site.profile.corrections.all() == []
    site.type(site.text(), "Please close the window now.")
    site.stop()
    assert [each.text for each in site.profile.corrections.all()] == [
        "Please close the window now."
    ]


def test_only_a_whole_reading_makes_the_next_a_second_try(site):
    site.start()
    path = f"readings?rate=16000&text={quote('Please close the window now.')}"
    assert site.ask(path, to_pcm(silence(1)))["whole"] is False
    for heard, whole in (("Please close", False), ("Purple cows eat yellow snow.", True)):
        site.hears(text=heard)
        verdict = {"fits": False, "heard": heard, "whole": whole, "starts": not whole}
        assert site.ask(path, speech()) == verdict


def test_the_page_replaces_no_document_and_no_replacement(site):
    site.start()
    letters = [b"We met Ragnhild.", b"We met Thorvald.", b"We met Ragnhild."]
    names = [site.ask("documents?name=letter.txt", each)["name"] for each in letters]
    assert names == ["letter.txt", "letter.txt (2)", "letter.txt"]
    site.ask("replacements", {"heard": "my town", "text": "Leeds"})
    status, message = site.ask("replacements", {"heard": "My town", "text": "York"})
    assert (status, "Leeds" in message) == (400, True)
    known = site.ask("knowledge")
    assert sorted(known["terms"]) == ["Ragnhild", "Thorvald"]
    assert known["replacements"] == [["my town", "Leeds"]]


def test_a_document_is_added_and_removed_and_its_terms_are_struck_out(site, home):
    site.start()
    card = b"BEGIN:VCARD\nVERSION:3.0\nFN:Ragnhild Zyzzyva\nEND:VCARD\n"
    site.ask("glossary", {"text": "Ragnhild Zyzzyva"})
    assert site.ask("documents?name=../friends.vcf", card) == {"name": "friends.vcf"}
    known = site.ask("knowledge")
    assert (known["documents"], known["terms"][0]) == ([["friends.vcf", 0]], "Ragnhild Zyzzyva")
    site.ask("terms", {"text": "Ragnhild Zyzzyva"}, "DELETE")
    assert "Ragnhild Zyzzyva" not in site.live.model().options.terms
    assert site.live.model().options.glossary == ("Ragnhild Zyzzyva",)
    site.ask("glossary", {"text": "Ragnhild Zyzzyva"}, "DELETE")
    status, message = site.ask("documents?name=broken.docx", b"no zip")
    assert (status, "broken.docx" in message, str(home) in message) == (400, True, False)
    site.ask("documents", {"name": "friends.vcf"}, "DELETE")
    assert holding(home, "Zyzzyva", "no zip") == []


def test_settings_leave_the_rest_of_the_file_and_bad_ones_change_nothing(site, cli):
    site.start()
    settings_path().write_text(
        before := 'version = 1\n\n[desktop]\n# mine\npush_to_talk = "alt_r"\n'
    )
    for bad in ({"pause": "99"}, {"way": "switch", "key": "x"}, {"language": "xx", "edits": True}):
        assert site.ask("settings", bad)[0] == 400
    assert site.ask("model", {"model": "--help"})[0] == 400
    assert site.ask("profile", {"name": "bob"}, "DELETE")[0] == 400
    assert settings_path().read_text() == before
    site.ask("settings", {"way": "switch", "key": "alt_r", "device": 'USB "2"', "pause": "1.2"})
    now = site.ask("settings")
    assert [now[e] for e in ("way", "key", "device", "pause")] == [
        "switch",
        "alt_r",
        'USB "2"',
        1.2,
    ]
    assert "# mine" in settings_path().read_text()
    assert "ada" in cli("profile", "list")  # the file is still one that every command reads
    assert {*settings_routes.KEYS} <= {*held.KEYS}


def test_the_teacher_is_offered_and_downloaded_only_when_asked_for(site, monkeypatch):
    fetched = []
    monkeypatch.setattr(teacher, "teachers_of", lambda _: [Larger("small", 970, bool(fetched))])
    monkeypatch.setattr(progress_routes, "download", fetched.append)
    assert (site.start().ask("state")["teacher"]["download_mb"], fetched) == (970, [])
    site.ask("teacher", {})
    wait_for(lambda: site.ask("state")["teacher"] is None)
    assert [each.name for each in fetched] == ["small"]
