"""The offer of the best stock model, on a machine that is described and with nothing downloaded."""

import pytest

from ownvoice.learning.offers import note_offer, open_offer, worded
from ownvoice.models import loading
from ownvoice.models.bundles import Manifest
from ownvoice.models.catalog import default, downloads
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.text.languages import Languages
from ownvoice_tools.cli import moving
from templates import Templates


class Earlier(Templates):
    manifest = Manifest("earlier", "1")
    free_text = True
    language = "en"


@pytest.fixture
def personal(monkeypatch):
    model = Earlier()
    monkeypatch.delenv("OWNVOICE_MODEL")
    monkeypatch.setattr(loading, "KINDS", [lambda *_: model, *loading.KINDS])
    monkeypatch.setattr(default, "_this_machine", lambda: default.Hardware(4, 16, 80))
    monkeypatch.setattr(downloads, "is_downloaded", lambda stock: False)
    return AdaptedModel("p", create=True, model="earlier")


def test_it_names_the_download_and_is_made_once_in_each_place_until_it_is_answered(personal):
    assert "2,800 MB" in worded(open_offer(personal, "desktop"))
    note_offer(personal.profile, "desktop")
    assert not open_offer(personal, "desktop")
    assert open_offer(personal, "page").name == "parakeet"
    note_offer(personal.profile)
    assert not open_offer(personal, "page")
    personal.profile.delete()
    assert open_offer(AdaptedModel("p", create=True, model="earlier"), "page")


def test_a_small_machine_gets_none(personal, monkeypatch):
    monkeypatch.setattr(default, "_this_machine", lambda: default.Hardware(4, 4, 80))
    assert not open_offer(personal, "page")


@pytest.mark.parametrize(
    ("name", "value"),
    [("spoken", Languages.parse("en,ja")), ("family", "parakeet"), ("free_text", False)],
)
def test_a_model_that_it_cannot_replace_gets_none(personal, monkeypatch, name, value):
    monkeypatch.setattr(Earlier, name, value, raising=False)
    assert not open_offer(personal, "page")


def test_the_terminal_says_the_command_once_and_not_to_who_names_a_model(personal, capsys):
    moving.offer(personal, "earlier")
    assert not capsys.readouterr().err
    for _ in range(2):
        moving.offer(personal, None)
    assert capsys.readouterr().err.count("`ownvoice profile move p --model parakeet`") == 1


@pytest.mark.parametrize("answer", [True, False])
def test_only_a_yes_starts_the_move(personal, monkeypatch, answer):
    started = []
    monkeypatch.setattr(moving, "agrees", lambda question: answer)
    monkeypatch.setattr(moving, "run", lambda profile, asked: started.append(asked.model))
    assert moving.offer(personal, None, asks=True) == answer
    assert started == ["parakeet"] * answer
