"""The one search and a profile, on a model that is no Whisper and cannot learn."""

import numpy as np
import pytest

import ownvoice
from ownvoice.decoding.protocols import Scorer
from ownvoice.decoding.search import Search
from ownvoice.models import loading
from ownvoice.models.base import Model
from ownvoice.models.bundles import Manifest
from ownvoice_benchmarks.synthesis import speak, write_audio
from spelling_model import Doubting, Letters


class Speller(Model):
    manifest, language, frontend = Manifest("speller", "0"), "en", "mfcc"
    tokenizer = Letters()

    def listener(self, start_s=0):
        def hear(samples, partial=False):
            decoder = Doubting({"Ask Kathryn now.": 0.9, "Ask Cathryn now.": 0.1})
            scorers = self.options.scorers(self.tokenizer, lambda word: 20.0)
            (best,) = Search(decoder, self.tokenizer, 99, scorers).best()
            return ownvoice.Final(self.tokenizer.decode(best.tokens))

        return hear


def found(heard, count=1, beam=8, scorers=()):
    best = Search(Doubting(heard), Letters(), 99, scorers).best(count, beam)
    return [Letters().decode(each.tokens) for each in best]


def test_the_beam_finds_the_likeliest_text_where_the_greedy_search_does_not():
    heard = {"a bat ran": 0.3, "a big ran": 0.3, "a cat ran": 0.4}
    assert found(heard, beam=1) == ["a bat ran"]
    assert found(heard) == ["a cat ran"]


def test_the_n_best_are_in_order_combine_places_and_differ_in_their_words():
    firsts, lasts = {"cat": 0.7, "bat": 0.25, "Cat": 0.05}, {"mat": 0.6, "hat": 0.4}
    heard = {f"a {a} is on a {b}": p * q for a, p in firsts.items() for b, q in lasts.items()}
    assert found(heard, 4) == [f"a {a} is on a {b}" for a in ("cat", "bat") for b in lasts]


def test_a_text_without_doubt_costs_no_more_than_the_greedy_search():
    decoder = Doubting({"all is clear": 1 - 1e-4, "all is dear": 1e-4})
    Search(decoder, Letters(), 99).best(beam=8)
    assert decoder.asked == len(" all is clear") + 1


def test_a_scorer_steers_the_beam():
    class NoB(Scorer):
        def bonuses(self, prefix, tokens, scores):
            return -3.0 * (np.array(tokens) == ord("b"))

    assert found({"a bat ran": 0.9, "a cat ran": 0.1}, scorers=[NoB()]) == ["a cat ran"]


@pytest.fixture
def speller(monkeypatch):
    kind = [lambda name, options: Speller() if name == "speller" else None]
    monkeypatch.setattr(loading, "KINDS", kind + loading.KINDS)


def test_a_model_that_only_recognises_gets_a_profile_and_a_glossary(speller, cli, tmp_path):
    said = write_audio(tmp_path / "said.wav", speak("Ask Kathryn now."))
    assert "Kathryn" in cli("dictate", "--input", said, "--model", "speller", "--profile", "p")
    cli("glossary", "add", "Cathryn", "--profile", "p")
    assert cli("transcribe", said, "--profile", "p") == "Ask Cathryn now.\n"


def test_it_refuses_to_be_adapted_or_exported(speller, refused, tmp_path):
    said = write_audio(tmp_path / "said.wav", speak("Ask Kathryn now."))
    (listed := tmp_path / "list.tsv").write_text(f"path\ttext\n{said}\tAsk Kathryn now.\n")
    assert "cannot learn" in refused("adapt", listed, "--model", "speller", "--profile", "p")
    assert "no format holds" in refused("export", tmp_path / "out", "--model", "speller")


def test_marks_alone_never_take_the_place_of_a_doubtful_word():
    assert found({"bat": 0.25, "big": 0.2, "bug": 0.15, ".": 0.4}, 2) == ["bat", "big"]
