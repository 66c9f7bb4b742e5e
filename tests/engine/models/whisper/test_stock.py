import shutil

import huggingface_hub
import pytest

from ownvoice import OwnvoiceError
from ownvoice.models.bundles import Manifest
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.recognition.files import transcribe
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES, says


@pytest.fixture
def offline(monkeypatch, tiny):
    def fail(*_, **__):
        raise ConnectionError

    speak(SENTENCES[0])  # fetches the voice
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", fail)


def test_a_built_model_needs_no_network(offline):
    assert says(transcribe(open_whisper("tiny"), [speak(SENTENCES[0])]).text, SENTENCES[0])


def test_a_first_use_without_the_network_says_what_to_do(offline, monkeypatch, tmp_path):
    monkeypatch.setenv("OWNVOICE_MODELS", str(tmp_path))
    with pytest.raises(OwnvoiceError, match="needs the network"):
        open_whisper("tiny")


def test_a_folder_is_built_and_built_again_after_damage(tiny, monkeypatch, tmp_path):
    monkeypatch.setenv("OWNVOICE_MODELS", str(tmp_path))
    (open_whisper(tiny.network.source).network.folder / "encoder.weights").write_bytes(b"cut short")
    assert says(
        transcribe(open_whisper(tiny.network.source), [speak(SENTENCES[0])]).text, SENTENCES[0]
    )


def test_unknown_names_list_the_choices(tiny):
    with pytest.raises(OwnvoiceError, match="tiny, base, small"):
        open_whisper("huge")
    with pytest.raises(OwnvoiceError, match=r"de, el, en"):
        open_whisper("tiny", language="elvish")


@pytest.mark.slow
def test_an_interrupted_or_damaged_download_and_a_damaged_cache_are_recovered(
    tiny, monkeypatch, tmp_path
):
    downloads = tmp_path / "downloads"
    shutil.copytree(tiny.network.source, downloads)
    monkeypatch.setenv("OWNVOICE_MODELS", str(tmp_path / "models"))
    connected = False

    def cached(_repository, file, revision):
        return str(downloads / file) if (downloads / file).exists() else None

    def download(repository, file, revision):
        if not (connected or cached(repository, file, revision)):
            raise ConnectionError
        return cached(repository, file, revision) or shutil.copy(
            tiny.network.source / file, downloads
        )

    def damage(path):
        with path.open("r+b") as file:
            file.seek(5_000_000)
            file.write(b"damage")

    monkeypatch.setattr("huggingface_hub.hf_hub_download", download)
    monkeypatch.setattr("huggingface_hub.try_to_load_from_cache", cached)
    monkeypatch.setattr("ownvoice.models.catalog.resuming.fetch_blob", lambda *_: None)
    damage(downloads / "model.safetensors")
    with pytest.raises(OwnvoiceError, match="try again"):
        open_whisper("tiny")
    connected = True
    damage(open_whisper("tiny").network.folder / "encoder.weights")
    rebuilt = open_whisper("tiny")
    assert Manifest.read_checked(rebuilt.network.folder) == tiny.manifest
