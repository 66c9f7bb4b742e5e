"""What a dictated stream leaves out, and what it keeps apart."""

import numpy as np

from ownvoice import Final
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import JOHN, speak
from scripted import Scripted, applied
from speech import SENTENCES, silence, talk


def test_a_radio_in_a_pause_is_not_typed():
    radio = speak(SENTENCES[1], JOHN) * np.float32(0.08)
    audio = [talk(SENTENCES[:1]), radio, silence(1.5), talk(SENTENCES[2:3])]
    with DictationStream(Scripted("One.", "Two.", "Three."), Dictation()) as stream:
        assert applied(stream.play(audio)) == "One. Two."


def test_the_phrase_of_a_stock_text_is_joined_to_no_sentence_but_that_of_a_spelling_is():
    dictation = Dictation(replacements=lambda: {"my address": "1 Mill Lane", "my sequel": "MySQL"})
    heard = [
        Utterance(np.zeros(1), final=Final(text), language="en")
        for text in ("My address.", "My sequel.")
    ]
    assert [dictation.is_command(each, Scripted()) for each in heard] == [True, False]
