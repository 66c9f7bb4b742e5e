"""Any number of texts: finding them, the way back, backups, and what deleting reaches."""

import pytest
from playwright.sync_api import expect

from homes import holding
from ownvoice.profiles.deleting.forgetting import forget, forget_all, select
from ownvoice.profiles.deleting.written import forget_written
from ownvoice.profiles.transfer import backup_of
from pages import site  # noqa: F401 - a fixture
from played_page import check_view, chromium, open_page, say  # noqa: F401 - fixtures

# ruff: noqa: F811
SECRET = "The safe opens with Zanzibar."


def write(site, number, *sentences):
    site.ask(f"draft?text={number}")  # the text that was opened last is the default
    site.dictate(*sentences)


def listed(site, query=""):
    return [(each["text"], each["is_deleted"]) for each in site.ask(f"texts{query}")["texts"]]


def test_texts_outlast_a_restart_and_come_back_from_a_backup(site):
    write(site.start(), 5, "Dear Siobhán.")
    write(site, 6, "Milk and bread.")
    site.ask("texts/6/delete", {})
    site.stop()
    both = [("Milk and bread.", True), ("Dear Siobhán.", False)]
    assert (listed(site.start()), site.text()) == (both, "Dear Siobhán.")
    assert listed(site, "?matching=siobhan") == both[1:]
    backup = backup_of(site.profile)
    write(site, 7, SECRET)
    site.ask("profile?replace", backup, "PUT")
    assert listed(site) == both
    site.ask("texts/6/restore", {})
    assert listed(site)[0] == ("Milk and bread.", False)


@pytest.mark.parametrize("record", [True, False])
@pytest.mark.parametrize("way", ["speech", "everything", "restore"])
def test_deleting_reaches_the_texts_that_are_closed_or_deleted(site, home, way, record):
    empty = backup_of(site.start(record=record).profile)
    write(site, 5, SECRET)
    site.ask("texts/5/delete", {})
    write(site, 6, SECRET)
    write(site, 7, "Dear Sam.")
    assert len(listed(site, "?matching=zanzibar")) == 2
    assert bool(holding(home, "Zanzibar")) == record
    if way == "speech":
        forget(site.profile, select(site.profile, [1, 2]), at_once=True)
    elif way == "everything":
        forget_all(site.profile)
    else:
        site.ask("profile?replace", empty, "PUT")
    assert listed(site) == [("Dear Sam.", False)] * (way == "speech")
    assert holding(home, "Zanzibar") == []


def test_typed_words_go_by_their_phrase_and_with_their_text(site, home):
    for number, text in ((5, SECRET), (6, "Call Xanadu.")):
        (site if number > 5 else site.start()).ask(f"draft?text={number}")
        site.type("", text)
        site.ask(f"texts/{number}/delete", {})
    forget_written(site.profile, "zanzibar")
    assert listed(site) == [("Call Xanadu.", True)]
    site.ask("texts/6", method="DELETE")
    site.stop()
    assert holding(home, "Zanzibar", "Xanadu") == []


def test_a_correction_reaches_a_text_that_is_not_open(site):
    write(site.start(), 5, "Close the widow.")
    write(site, 6, "Dear Sam.")
    site.stop()
    site.start().hears(text="Close the widow.")
    site.ask("utterances/1/text", b"Close the window.")
    assert sorted(listed(site)) == [("Close the window.", False), ("Dear Sam.", False)]


@pytest.mark.slow
def test_a_new_text_keeps_the_old_one_even_in_the_middle_of_typing_or_dictating(site, open_page):
    page = open_page(site.start().url, 360)
    draft = page.locator("#draft")
    page.click("#listen")
    site.hears(text="Dear Sam.")
    say(page)
    expect(draft).to_have_value("Dear Sam.")
    other = open_page(site.url)
    expect(other.locator("#draft")).to_have_value("Dear Sam.")
    draft.press_sequentially(" Bye")
    page.click("#dictation .new-text")
    expect(draft).to_have_value("")
    expect(page.locator("#listen")).to_have_text("Start dictating")
    draft.fill("Milk and bread")
    page.click("a[href='#texts']")
    expect(page.locator("#texts .text")).to_have_text(["Milk and bread", "Dear Sam. Bye"])
    expect(other.locator("#draft")).to_have_value("Dear Sam. Bye")
    page.get_by_role("button", name="Delete: Milk").click()
    expect(page.locator("#deleted-texts .text")).to_have_text(["Milk and bread"])
    check_view(page, "texts")
    page.set_viewport_size({"width": 1100, "height": 800})
    check_view(page, "texts")
    page.get_by_role("button", name="Bring back").click()
    page.fill("#text-search", "BREAD")
    expect(page.locator("#texts .text")).to_have_text(["Milk and bread"])
    page.click("#texts .entry")
    expect(draft).to_have_value("Milk and bread")
    page.reload()
    expect(draft).to_have_value("Milk and bread")
