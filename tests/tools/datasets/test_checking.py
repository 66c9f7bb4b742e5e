from dataclasses import replace

import numpy as np
import pytest

from ownvoice.errors import OwnvoiceError
from ownvoice.models import loading
from ownvoice.models.base import Fit
from ownvoice.profiles.profile import Profile
from ownvoice.results import Word
from ownvoice.utterance import Recognized
from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_tools.cli.commands import adapt
from ownvoice_tools.datasets.checking import check_fit
from scripted import Scripted


class Hearing(Scripted):
    """Hears the same in every recording, and finds no text fitting."""

    languages = ("en", "de", "cy")

    def __init__(self, text, confidence, language="en"):
        words = tuple(Word(each, 0, 1, confidence) for each in text.split())
        self.heard = Recognized(text, words, language=language)
        self.passes = []

    def with_language(self, language):
        return self

    def listener(self, start_s=0):
        return lambda samples, partial=False: self.passes.append(1) or self.heard

    def fit(self, samples, text):
        return Fit.NONE


def shifted(clips, rows):
    texts = np.roll([each.text for each in clips], rows).tolist()
    return [replace(each, text=text) for each, text in zip(clips, texts, strict=True)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "rows", "place"), [("adapt", 1, "below"), ("replay", -1, "above")]
)
def test_a_shifted_list_leaves_no_profile(command, rows, place, clips, tmp_path, refused):
    manifest = write_manifest(tmp_path / "a.tsv", shifted(clips[:5], rows))
    message = refused(command, manifest, "--profile", "p", "--model", "tiny")
    assert f"1 row {place}" in message and "--trust" in message
    assert not Profile("p").exists()


@pytest.mark.slow
def test_english_recordings_do_not_enter_a_german_profile(clips, tmp_path, refused):
    manifest = write_manifest(tmp_path / "a.tsv", clips[:4])
    options = "--profile", "p", "--model", "tiny", "--language", "de", "--unsupervised"
    assert "--language en" in refused("adapt", manifest, *options)
    assert not Profile("p").exists()


def test_texts_of_other_speech_are_refused_where_the_speech_is_clear(clips):
    with pytest.raises(OwnvoiceError, match="something quite different"):
        check_fit(Hearing("It is something quite different", 0.95), clips[:4])


@pytest.mark.parametrize(
    "model",
    [Hearing("Like", 0.95), Hearing("Fox swat go lime", 0.3), Hearing("Mae hi yn dda", 0.2, "cy")],
)
def test_a_voice_that_is_not_understood_passes_after_a_few_recordings(model, clips):
    check_fit(model, clips)
    assert 0 < len(model.passes) <= 12


def test_trust_takes_a_list_as_it_is(clips, tmp_path, cli, refused, monkeypatch):
    model = Hearing("It is something quite different", 0.95)
    monkeypatch.setattr(loading, "KINDS", [lambda name, options: model])
    monkeypatch.setattr(adapt, "check_recipe", lambda model, recipe: None)
    monkeypatch.setattr(adapt, "_learn", lambda _, name, speech, recipe: print(len([*speech])))
    manifest = write_manifest(tmp_path / "a.tsv", clips[:3])
    command = "adapt", manifest, "--profile", "p", "--model", "hearing"
    assert "--trust" in refused(*command)
    assert cli(*command, "--trust") == "3\n"
