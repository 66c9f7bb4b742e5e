"""Saving and restoring a backup on the page, in Chromium."""

import pytest
from playwright.sync_api import expect, sync_playwright

from pages import site  # noqa: F401 - a fixture
from private_desktop import CHROMIUM, CHROMIUM_FLAGS

# ruff: noqa: F811
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed"),
]
expect.set_options(timeout=180_000)


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=CHROMIUM_FLAGS)
        yield browser.new_page()
        browser.close()


def test_a_backup_comes_back_and_replaces_nothing_unasked(site, page, tmp_path):
    def heard():
        return [each.heard for each in site.profile.utterances.all()]

    def restore(file, says):
        page.set_input_files("#restore", file, timeout=20_000)
        expect(page.locator("body")).to_contain_text(says)

    site.start().store("Kept in the backup.")
    site.profile.glossary.add(["Zyntrix"])
    page.goto(f"{site.url}#settings")
    with page.expect_download() as download:
        page.click("#backup")
    download.value.save_as(backup := tmp_path / "ada.ownvoice")
    page.fill("#profile-name", "ada")
    page.keyboard.press("Enter")
    expect(page.locator("#deleted")).to_contain_text("Everything is deleted")
    restore(backup, "The backup is restored.")
    assert heard() == ["Kept in the backup."]
    assert site.live.model().options.glossary == ("Zyntrix",)

    site.store("Said since then, too.")
    restore(backup, "Nothing was changed.")  # its question is dismissed
    page.on("dialog", lambda dialog: dialog.accept())
    (letter := tmp_path / "letter.txt").write_text("Dear Sam.")
    restore(letter, "not a whole ownvoice profile")
    assert heard() == ["Kept in the backup.", "Said since then, too."]
    restore(backup, "The backup is restored.")
    assert heard() == ["Kept in the backup."]


def test_speech_that_is_set_aside_can_be_learnt_again(site, page):
    site.start().store("Said on version one.")
    site.profile.utterances.pass_over()
    site.add_version()
    site.store("Said later.")
    site.profile.versions.roll_back(0)
    assert site.profile.utterances.count_set_aside()
    page.goto(f"{site.url}#progress")
    page.click("#bring-back", timeout=20_000)
    expect(page.locator("#set-aside")).to_be_hidden()
    assert len(site.profile.utterances.all()) == 2
