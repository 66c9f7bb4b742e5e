"""Pauses within a sentence and between two, in synthetic speech."""

from dataclasses import replace

import numpy as np
import pytest

from ownvoice import Final, Word
from ownvoice.dictation.sentences import joining
from ownvoice.dictation.sentences import pipeline as sentences
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice.recipe import Recipe
from ownvoice.recognition.pauses import Pauses
from ownvoice.recognition.recognizer import Recognizer
from ownvoice.recognition.service import ProfileService
from ownvoice_benchmarks.synthesis import speak
from scripted import Scripted, applied
from speech import RATE, SENTENCES, chunks, says, silence, talk

PARTS, WHOLE = (
    ["We are going", "to the station", "after lunch."],
    "We are going to the station after lunch.",
)


def heard(recognizer, audio, size=RATE // 4):
    return [event for piece in chunks(audio, [size]) for event in recognizer.push(piece)]


def dictated(model, audio, size=RATE // 4, **options):
    recognizer = DictationStream(model, Dictation(), **options)
    return heard(recognizer, audio, size) + recognizer.flush()


@pytest.mark.slow
@pytest.mark.parametrize("size", [RATE // 4, 60 * RATE])
@pytest.mark.parametrize("sounds_ended", [0, 2], ids=["judged afterwards", "judged first"])
def test_a_pause_is_no_full_stop_but_a_sentence_still_ends(tiny, monkeypatch, size, sounds_ended):
    joins = replace(tiny.calibration.joining, sounds_ended=sounds_ended)
    calibration = replace(tiny.calibration, joining=joins)
    tiny = tiny.with_network(replace(tiny.network, calibration=calibration))
    monkeypatch.setattr(sentences, "may_end_sentence", lambda *_: False)
    events = dictated(tiny, talk([*PARTS, SENTENCES[1]]), size)
    assert applied(events) == f"{WHOLE} {SENTENCES[1]}"
    assert sounds_ended == 0 or max(each.edit.erase for each in events) <= 3
    last_word = max(events, key=lambda each: each.text == WHOLE).words[-1]
    assert last_word.end == pytest.approx(len(talk(PARTS)) / RATE - 1.8, abs=0.4)


def test_a_filler_between_two_parts_does_not_part_them(tiny):
    assert applied(dictated(tiny, talk([PARTS[0], "Um.", " ".join(PARTS[1:])], 2))) == WHOLE


def test_nothing_is_erased_once_the_user_has_typed(tiny):
    keys = []
    recognizer = DictationStream(tiny, Dictation(touched=keys.copy))
    first = applied(heard(recognizer, talk(PARTS[:1])))
    keys.append("x")
    later = heard(recognizer, talk([PARTS[1], "Scratch that.", "Scratch that."]))
    assert applied(later, f"{first}x") == f"{first}x"
    assert "station" in applied(later[:1])
    assert later[-1].scratched_from == 0  # it leaves the disk all the same


@pytest.mark.parametrize("held", [True, False])
def test_only_while_the_key_is_held_no_pause_is_too_long(tiny, held):
    audio = talk([PARTS[0], " ".join(PARTS[1:])], 7)
    assert (dictated(tiny, audio, held=lambda: held)[-1].text == WHOLE) == held


def test_a_client_that_sets_the_pause_gets_one_final(tiny):
    recognizer = Recognizer(
        tiny, pipeline=sentences.Sentences(lambda: tiny, Pauses(3), partials=False)
    )
    assert heard(recognizer, talk(PARTS)) == []
    assert [each.text for each in heard(recognizer, silence(1.6))] == [WHOLE]


def test_a_sentence_that_is_too_long_to_join_still_runs_on(tiny, monkeypatch):
    monkeypatch.setattr(sentences, "LONGEST_S", 1)
    events = dictated(tiny, talk([PARTS[0], " ".join(PARTS[1:])]))
    assert applied(events) == WHOLE
    assert WHOLE not in [each.text for each in events]


def test_the_pause_is_learnt_only_from_someone_who_mostly_pauses_within_sentences():
    for share, expected in ((0.3, 0.8), (0.8, 1.7)):
        kept = []
        pauses = Pauses(keep=kept.append)
        for number in range(20):
            pauses.note(1.5, within_sentence=number < 20 * share)
        assert Pauses(seen=kept[-1]).usual_s == pytest.approx(expected)
    assert Pauses(0.5, kept[-1]).usual_s == 0.5


def test_a_joined_sentence_is_one_utterance_to_learn_and_to_replay(monkeypatch):
    monkeypatch.setattr(ProfileService, "notify", lambda self: None)
    live = ProfileService(AdaptedModel("p", create=True, model="tiny"), Recipe(), record=True)
    stored = live.personal.profile.utterances
    with DictationStream(live, Dictation()) as recognizer:
        heard(recognizer, talk(PARTS))
        live.settle()
        assert [(each.heard, each.is_new) for each in stored.all()] == [(WHOLE, False)]
        heard(recognizer, np.concatenate([silence(4), talk(["Thank you, comma, that helps."])]))
        recognizer.correct("Thank you, that helped!")
    assert [each.heard for each in stored.all() if each.is_new][:-1] == [WHOLE]
    assert "comma" in stored.all()[1].text.lower()
    assert [each.final.text for each in read_session(*session_folders())][:-1] == [WHOLE]
    assert [each > 1.5 for each in live.personal.profile.pauses()][:3] == [True, True, False]


def test_a_piece_that_the_joined_pass_leaves_out_is_kept(tiny, monkeypatch):
    recognized = joining.Passes.recognized

    def skipping(self, utterance):
        heard = recognized(self, utterance)
        words = heard.final.words if utterance.pauses else heard.final.words[:6]
        return replace(heard, final=Final(" ".join(word.text for word in words), words))

    monkeypatch.setattr(joining.Passes, "recognized", skipping)
    text = applied(dictated(tiny, talk([" ".join(PARTS[:2]), PARTS[2]])))
    assert text.rstrip(".") == WHOLE.rstrip(".")


@pytest.mark.parametrize("parts", [("We", "are going home."), ("We are going", "home.")])
def test_a_short_word_that_gave_no_text_is_heard_beside_its_neighbours(tiny, monkeypatch, parts):
    recognized, short = joining.Passes.recognized, len(speak(min(parts, key=len))) + RATE // 2

    def deaf(self, utterance):
        heard = recognized(self, utterance)
        return replace(heard, final=Final("")) if len(utterance.samples) < short else heard

    monkeypatch.setattr(joining.Passes, "recognized", deaf)
    assert says(applied(dictated(tiny, talk(parts))), " ".join(parts))
    monkeypatch.setattr(sentences, "with_stray", lambda *_: None)
    assert not says(applied(dictated(tiny, talk(parts))), " ".join(parts))


@pytest.mark.parametrize(
    ("heard_as", "written"),
    [
        ("Thank you very much for your letter,", "Thank you very much for your letter."),
        ("If you have any questions,", "If you have any questions,"),
        ("Kind regards,", "Kind regards,"),
    ],
)
def test_a_last_comma_stays_only_where_the_words_call_for_it(tiny, heard_as, written):
    class Hearing(Scripted):
        language_model = tiny.language_model

        def listener(self, start_s=0):
            words = tuple(Word(each, start_s, start_s, 1) for each in heard_as.split())
            return lambda samples, partial=False: Final(heard_as, words)

        def audio_scorer(self, samples):
            return lambda text: 0.0

    assert applied(dictated(Hearing(), talk(["Hello."]))) == written
