import logging

import pytest

import ownvoice
from ownvoice import machine
from ownvoice.models.catalog import default
from ownvoice.models.catalog.downloads import DownloadError
from ownvoice.models.catalog.families import StockModel
from ownvoice.models.loading import open_model, stock_models
from ownvoice.models.whisper.stock import FAMILY
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.text.languages import Languages


@pytest.fixture(autouse=True)
def unchosen(monkeypatch):
    monkeypatch.delenv("OWNVOICE_MODEL")
    monkeypatch.setattr(logging.getLogger("ownvoice"), "propagate", True)


@pytest.mark.parametrize(
    ("cores", "memory_gb", "speed", "expected"),
    [
        (16, 32, 300, "turbo"),
        (16, 32, 200, "small"),
        (16, 8, 200, "small"),
        (8, 32, 60, "small"),
        (2, 24, 80, "small"),
        (1, 24, 80, "base"),
        (4, 4, 14, "base"),
        (4, 1, 14, "tiny"),
        (4, 4, 5, "tiny"),
    ],
)
def test_a_machine_gets_the_best_that_it_bears(cores, memory_gb, speed, expected):
    hardware = default.Hardware(cores, memory_gb, speed)
    assert default.best_model(FAMILY.stock, hardware).name == expected


def test_the_choice_is_told_once_and_remembered(monkeypatch, caplog):
    monkeypatch.setattr(machine, "memory_gb", lambda: 1)
    assert open_model().manifest.model == "tiny"
    monkeypatch.setattr(machine, "memory_gb", lambda: 64)
    monkeypatch.setattr(default, "is_built", lambda name: False)
    assert open_model("auto").manifest.model == "tiny"
    assert caplog.text.count("Chose the model") == caplog.text.count("150 MB") == 1


@pytest.mark.parametrize(
    ("is_here", "memory_gb", "language", "expected"),
    [
        (False, 16, "en", "small"),
        (True, 16, "en", "parakeet"),
        (True, 4, "en", "small"),
        (True, 16, "ja", "small"),
    ],
)
def test_an_earlier_releases_choice_gives_way_once_the_better_model_is_here(
    home, monkeypatch, is_here, memory_gb, language, expected
):
    home.mkdir(parents=True, exist_ok=True)
    (home / "default-model.json").write_text('{"version": 1, "model": "small"}')
    monkeypatch.setattr(default, "is_built", lambda name: is_here)
    monkeypatch.setattr(default, "_this_machine", lambda: default.Hardware(4, memory_gb, 80))
    assert default.default_model(stock_models(), Languages.parse(language)) == expected


def test_a_profile_keeps_its_model(monkeypatch):
    AdaptedModel("p", create=True, model="tiny")
    monkeypatch.setenv("OWNVOICE_MODEL", "base")
    assert AdaptedModel("p", model="auto").stock.manifest.model == "tiny"


def test_without_a_network_a_model_that_is_here_stands_in(monkeypatch, tmp_path, caplog):
    def opener(name):
        if name != "tiny":
            raise DownloadError("cannot download it")
        return name

    monkeypatch.setenv("OWNVOICE_MODEL", "small")
    monkeypatch.setenv("OWNVOICE_MODELS", str(tmp_path))
    with pytest.raises(ownvoice.OwnvoiceError):
        default.open_default(stock_models(), Languages(("en",)), opener)
    (tmp_path / "tiny-int8-3").mkdir()
    assert default.open_default(stock_models(), Languages(("en",)), opener) == "tiny"
    assert '"tiny" is used' in caplog.text


def test_a_language_that_the_default_lacks_gets_a_second_choice_once(caplog):
    stock = [
        StockModel("any", "a/any", None, rank=1, download_mb=1),
        StockModel("best", "a/best", None, rank=2, download_mb=1, languages=("en", "de")),
    ]
    asked = ["en", "ja", "de,en", "en,auto", "ja", "en"]
    chosen = [default.default_model(stock, Languages.parse(each)) for each in asked]
    assert chosen == ["best", "any", "best", "any", "any", "best"]
    assert caplog.text.count("Chose the model") == 2
