from dataclasses import replace

import numpy as np
import pytest

import ownvoice
from ownvoice.models.base import Fit
from ownvoice.models.compact.grammar_files import read_grammar
from ownvoice.models.compact.stock import open_compact
from ownvoice.profiles.profile import Profile
from ownvoice_benchmarks.synthesis import JOHN, speak
from speech import COMMANDS, RATE, SENTENCES, chunks, silence, talk


@pytest.mark.parametrize("name", ["compact", "compact-tree"])
@pytest.mark.parametrize("frontend", ["mfcc", "plp"])
def test_commands_are_recognised_and_other_speech_is_rejected(grammar, name, frontend):
    recognizer = ownvoice.open(model=name, frontend=frontend, grammar=grammar)
    assert [recognizer.transcribe(speak(each)).text for each in COMMANDS] == COMMANDS
    assert [recognizer.transcribe(speak(each)).text for each in SENTENCES] == [""] * 4


def test_without_rejection_any_speech_is_some_command(grammar):
    assert ownvoice.open(grammar=grammar, reject=0).transcribe(speak(SENTENCES[0])).text in COMMANDS


def test_a_stream_gives_finals_with_word_times(grammar):
    recognizer = ownvoice.open(grammar=grammar)
    pieces = chunks(np.concatenate([silence(2), talk(COMMANDS[:2])]), [700, 3000])
    finals = [e for p in pieces for e in recognizer.push(p) if isinstance(e, ownvoice.Final)]
    assert [each.text for each in finals] == COMMANDS[:2]
    assert finals[0].words[0].start == pytest.approx(2.25, abs=0.15)
    assert finals[0].words[-1].end < 2 + len(speak(COMMANDS[0])) / RATE


def test_a_growing_utterance_ends_as_the_whole_one_does(grammar):
    model, samples = (
        open_compact("compact", read_grammar(grammar), precision="float"),
        speak(COMMANDS[1]),
    )
    listener = model.listener()
    for end in range(333, len(samples), 1777):
        listener(samples[:end])
    assert listener(samples) == model.listener()(samples) != ownvoice.Final("")


def test_a_text_fits_its_own_audio_even_with_an_unknown_word():
    model, samples = open_compact(), speak("Please call Zorblatt in the morning.")
    assert model.fit(samples, "Please call Zorblatt in the morning.") == Fit.CLOSE
    assert model.fit(samples, SENTENCES[3]) < Fit.LIKELY


@pytest.mark.slow
def test_live_speech_and_corrections_are_learnt_in_the_background(grammar):
    with ownvoice.open("ada", grammar=grammar) as recognizer:
        for text in COMMANDS:
            recognizer.push(speak(text, JOHN))
            recognizer.flush()
        recognizer.correct(COMMANDS[-1])
        recognizer.wait()
    report = Profile("ada").versions.current().report
    assert (report.heard >= len(COMMANDS) - 1, report.corrections) == (True, 1)
    with ownvoice.open("ada", learn=False) as again:  # the profile knows model and grammar
        assert again.transcribe(speak(COMMANDS[0], JOHN)).text == COMMANDS[0]


@pytest.mark.parametrize("order", [sorted, lambda pairs: sorted(pairs, reverse=True)])
def test_the_other_front_end_gets_its_own_first_layer_in_any_order_of_tensors(order):
    network = open_compact(frontend="mfcc").checkpoint()
    network = replace(network, tensors=dict(order(network.tensors.items())))
    own = open_compact(frontend="plp").checkpoint().linear("root.0")[0]
    assert not np.array_equal(network.linear("root.0")[0], own)
    assert np.array_equal(network.hearing("plp").linear("root.0")[0], own)
