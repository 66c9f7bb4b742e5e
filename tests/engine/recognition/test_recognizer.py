import threading

import numpy as np
import pytest
import soxr

import ownvoice
from ownvoice import Final, OwnvoiceError, Partial, UnrelatedTextError
from ownvoice.audio.files import read_file
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice.recognition.pipeline import Pipeline
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from scripted import Scripted
from speech import RATE, SENTENCES, chunks, says, silence, talk


def finals(recognizer, audio, rate=RATE):
    events = [e for piece in chunks(audio, [rate // 10]) for e in recognizer.push(piece, rate)]
    return [event for event in events + recognizer.flush() if isinstance(event, Final)]


@pytest.mark.slow
@pytest.mark.parametrize("frontend", ["mfcc", "plp"])
def test_pushed_audio_gives_partials_and_then_a_final(frontend, home):
    stereo = np.repeat(soxr.resample(talk(SENTENCES[:1]), RATE, 44100)[:, None], 2, axis=1)
    with ownvoice.open(model="tiny", frontend=frontend) as recognizer:
        *partials, final = [e for p in chunks(stereo, [4410]) for e in recognizer.push(p, 44100)]
    assert len(partials) >= 2
    assert all(isinstance(event, Partial) for event in partials)
    assert isinstance(final, Final)
    assert says(final.text, SENTENCES[0])
    assert not home.exists()


def test_the_final_is_ready_before_the_endpoint_and_the_model_changes_only_between_utterances(tiny):
    passes, asked = [], []

    class Counting(Scripted):
        def listener(self, start_s):
            recognize = tiny.listener(start_s)
            return lambda samples, partial=False: passes.append(len(asked)) or recognize(samples)

    pipeline = Pipeline(lambda: asked.append(1) or Counting(), partials=True)
    for piece in chunks(talk(SENTENCES[:2]), [1024]):
        before = len(passes)
        if any(isinstance(event, Utterance) for event in [*pipeline.push(piece)]):
            assert len(passes) == before
    assert len(asked) == 2
    assert len(passes) > 4


@pytest.mark.slow
def test_a_long_recording_has_every_sentence_and_each_word_at_its_time():
    sentences = SENTENCES * 4
    starts = np.cumsum([3, *(len(speak(s)) / RATE + 1 for s in sentences)])
    final = ownvoice.open(model="tiny").transcribe(np.concatenate([silence(3), talk(sentences, 1)]))
    assert says(final.text, " ".join(sentences))
    words = iter(final.words)
    for sentence, start, end in zip(sentences, starts, starts[1:], strict=False):
        first, *_, last = (next(words) for _ in sentence.split())
        assert first.end == pytest.approx(start + 0.5, abs=0.35)
        assert last.end == pytest.approx(end - 1.3, abs=0.5)


@pytest.mark.slow
def test_confidence_is_lower_in_a_poor_channel(clips):
    recognizer = ownvoice.open(model="tiny")
    clean, poor = (
        np.mean(
            [word.confidence for audio in recordings for word in recognizer.transcribe(audio).words]
        )
        for recordings in ([speak(c.text) for c in clips[:4]], [c.path for c in clips[:4]])
    )
    assert 0 < poor < clean - 0.1 < 0.9


@pytest.mark.parametrize("audio", [silence(0), silence(3), np.full(RATE, np.nan)])
def test_no_sound_gives_no_text(audio):
    assert ownvoice.open(model="tiny").transcribe(audio) == Final("")


@pytest.mark.slow
def test_one_correction_teaches_a_name_while_the_recogniser_runs():
    template, name = "I had lunch with {} last week.", "Ragnhild"
    others = [speak(f"This desk belongs to {name}."), speak(f"Have you heard from {name} lately?")]
    with ownvoice.open("ada", model="tiny") as recognizer:
        assert not any(name in recognizer.transcribe(each).text for each in others)
        (final,) = finals(recognizer, speak(template.format(name)))
        with pytest.raises(UnrelatedTextError):
            recognizer.correct(SENTENCES[1])
        recognizer.correct(template.format(name), final.utterance)
        recognizer.wait()
        assert all(name in recognizer.transcribe(each).text for each in others)
    assert Profile("ada").versions.current().report.corrections == 1
    assert next(read_session(session_folders()[0])).text == template.format(name)


@pytest.mark.slow
def test_learning_from_audio_with_text_changes_the_text(clips):
    with ownvoice.open("ada", model="tiny") as recognizer:
        missed = [c for c in clips[:4] if not says(recognizer.transcribe(c.path).text, c.text)]
        for clip in missed:
            recognizer.learn(read_file(clip.path), clip.text)
        recognizer.wait()
        assert any(says(recognizer.transcribe(c.path).text, c.text) for c in missed)


@pytest.mark.slow
def test_what_an_earlier_run_left_is_learnt_without_another_word():
    AdaptedModel("ada", create=True, model="tiny").store(
        Utterance(speak(SENTENCES[0]), SENTENCES[0])
    )
    ownvoice.open("ada").close()
    assert Profile("ada").versions.current().report.transcripts == 1


def test_without_learning_and_recording_nothing_is_stored():
    with ownvoice.open("ada", model="tiny", learn=False, record=False) as recognizer:
        assert says(finals(recognizer, speak(SENTENCES[0]))[0].text, SENTENCES[0])
        with pytest.raises(OwnvoiceError, match="does not learn"):
            recognizer.learn(speak(SENTENCES[0]), SENTENCES[0])
    assert (Profile("ada").utterances.all(), session_folders()) == ([], [])


def test_no_word_starts_in_the_silence_before_it():
    first, second = (np.trim_zeros(speak(each)) for each in SENTENCES[:2])
    audio = np.concatenate([silence(2), first, silence(1.8), second])
    words = ownvoice.open(model="tiny").transcribe(audio).words
    assert words[0].start == pytest.approx(2, abs=0.15)
    assert words[7].start == pytest.approx(3.8 + len(first) / RATE, abs=0.15)


def test_a_final_text_interrupts_a_partial_and_does_not_wait_for_it(tiny):
    ended, running = [], threading.Event()

    class Endless(Scripted):
        def listener(self, start_s):
            def hear(samples, partial=False):
                try:
                    while len(samples) < RATE:
                        running.set()
                        tiny.network.encode(tiny.features(samples))
                finally:
                    ended.append(len(samples))
                return Final("Whole.")

            return hear

    pipeline, audio = Pipeline(Endless, partials=True), talk(SENTENCES[:1])
    pipeline.work_ahead()
    assert [*pipeline.push(audio[: RATE * 3 // 4])] == []
    assert running.wait(60)
    assert [each.final.text for each in pipeline.push(audio[RATE * 3 // 4 :])] == ["Whole."]
    assert ended[0] < RATE < ended[1]
