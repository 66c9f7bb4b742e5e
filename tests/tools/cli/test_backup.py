"""Backups: what they name, and that each can be restored."""

import shutil
from pathlib import Path

import pytest

import ownvoice.models.compact
from homes import holding
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.deleting.forgetting import forget_all
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.transfer import backup_of
from pages import site  # noqa: F401 - a fixture


def heard(profile):
    return [each.heard for each in profile.utterances.all()]


@pytest.mark.parametrize("name", ["default.ownvoice", "default (2).ownvoice"])
def test_a_backup_is_restored_after_everything_was_deleted(person, cli, tmp_path, name):
    person.say("One.", learn=True)
    cli("profile", "export", tmp_path / name)
    forget_all(person.profile)
    cli("profile", "import", tmp_path / name)
    person.say("Two.", learn=True)
    assert (heard(person.profile), len(person.versions())) == (["One.", "Two."], 2)


def test_a_profile_in_use_is_replaced_only_when_asked(person, cli, refused, home, tmp_path):
    other = AdaptedModel("other", create=True)
    for text in ("One.", "Two.", "Three."):
        other.store(person.utterance(text))
    cli("profile", "export", file := tmp_path / "default.ownvoice", "other")
    person.say("It is Xyzzy.", learn=True)
    assert "--replace" in refused("profile", "import", file)
    (damaged := tmp_path / "damaged").write_bytes(file.read_bytes()[:5000])
    assert "not a whole" in refused("profile", "import", damaged, "default", "--replace")
    assert heard(person.profile) == ["It is Xyzzy."]
    cli("profile", "import", file, "--replace")
    person.say("Four.", learn=True)
    assert heard(person.profile) == ["One.", "Two.", "Three.", "Four."]
    assert holding(home, "Xyzzy") == []


def test_restoring_into_an_empty_profile_deletes_nothing_beside_it(person, cli, home, tmp_path):
    AdaptedModel("default-before", create=True).store(person.utterance("Mine."))
    cli("profile", "export", file := tmp_path / "default.ownvoice", "default-before")
    person.recorder.keep(person.utterance("Only a session has Xyzzy."), learn=False)
    person.recorder.settle()
    cli("profile", "import", file)
    assert (heard(person.profile), heard(Profile("default-before"))) == (["Mine."], ["Mine."])
    assert holding(home, "Xyzzy")


@pytest.mark.parametrize("record", [True, False])
def test_the_page_asks_before_a_backup_replaces_typed_text(site, record):  # noqa: F811
    backup = backup_of(site.start(record=record).profile)
    site.type("", "Only typed.")
    assert site.ask("profile", backup, "PUT") == {"in_the_way": True}
    assert site.text() == "Only typed."


def test_no_backup_or_export_has_a_version_that_knows_deleted_speech(
    person, cli, refused, tmp_path
):
    person.say("One."), person.say("Two.", learn=True)
    cli("forget", "--utterance", 1)
    assert "forget --now" in refused("export", tmp_path / "bundle", "--profile", "default")
    cli("profile", "export", tmp_path / "copy")
    cli("profile", "import", tmp_path / "copy")
    assert (person.versions(), Profile("copy").versions.all()) == ([1], [])


def test_a_model_in_use_follows_a_backup_with_another_front_end(cli, grammar, tmp_path):
    in_use = AdaptedModel("default", create=True, grammar=grammar)
    in_use.refresh()
    AdaptedModel("other", create=True, grammar=grammar, frontend="plp")
    cli("profile", "export", tmp_path / "default.ownvoice", "other")
    cli("profile", "import", tmp_path / "default.ownvoice")
    assert in_use.refresh().frontend == "plp"


def test_a_backup_names_no_path_and_finds_its_model_again(cli, refused, grammar, tmp_path):
    shipped = Path(ownvoice.models.compact.__file__).with_name("shipped") / "compact"
    folder = shutil.copytree(shipped, tmp_path / "private-model")
    AdaptedModel("p", create=True, model=str(folder), grammar=grammar)
    cli("profile", "export", file := tmp_path / "out/copy.ownvoice", "p")
    assert holding(file.parent, tmp_path.name, "private-model", grammar.name) == []
    cli("profile", "import", file)
    assert Profile("copy").basis() == Profile("p").basis()
    cli("profile", "delete", "p"), cli("profile", "delete", "copy")
    assert "--model FOLDER" in refused("profile", "import", file)
    assert "--model FOLDER" in refused("profile", "import", file, "--model", "compact-tree")
    cli("profile", "import", file, "--model", folder.rename(tmp_path / "elsewhere"))
    assert AdaptedModel("copy").stock.can_recognize


def test_deleting_a_profile_spares_one_that_only_has_the_name_of_its_earlier_versions(cli, person):
    AdaptedModel("default-before", create=True).store(person.utterance("Mine."))
    cli("profile", "delete", "default", "--yes")
    assert heard(Profile("default-before")) == ["Mine."]
