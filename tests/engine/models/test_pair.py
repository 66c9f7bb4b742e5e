import numpy as np
import pytest

import toy_transducer
from ownvoice.models.base import alternatives
from ownvoice.models.pair import ALWAYS, Pair
from scripted import Scripted
from toy_transducer import spoken
from toy_transducer.model import ToyNetwork
from toy_transducer.partner import open_keen

# The toy takes this "s" for an "f", and its partner takes this "t" for a "p".
SPEECH = np.concatenate([spoken("we sell no", {"s": "f"}), spoken("tea.")])
SPEECH[-len(spoken("tea.")) :] += 0.65 * spoken("pea.")


@pytest.fixture
def toy():
    return toy_transducer.FAMILY.open("toy", {})


def test_two_models_get_right_what_neither_does_alone(toy):
    texts = [each.listener()(SPEECH).text for each in (toy, open_keen())]
    assert texts == ["We fell no tea.", "We sell no pea."]
    for pair in (Pair(toy, open_keen(), ALWAYS), Pair(open_keen(), toy, ALWAYS)):
        heard = pair.listener(2)(SPEECH)
        assert heard.text == pair.recognize_all([(SPEECH, 0)])[0].text == "We sell no tea."
        assert [word.confidence < 0.6 for word in heard.words] == [False, True, False, True]
        times = [time for word in heard.words for time in (word.start, word.end)]
        assert [2, *times] == sorted([2, *times])


def test_each_model_encodes_the_speech_once(toy, monkeypatch):
    encoded = []
    encode = ToyNetwork.encode
    monkeypatch.setattr(ToyNetwork, "encode", lambda *both: encoded.append(1) or encode(*both))
    Pair(toy, open_keen(), ALWAYS).listener()(SPEECH)
    assert len(encoded) == 2


def test_the_second_is_asked_only_for_a_final_text_that_is_in_doubt(toy):
    second = Scripted("Other.")
    pair = Pair(toy, second, 0.8)
    pair.listener()(spoken("we sell no tea."))
    pair.listener()(SPEECH, partial=True)
    pair.with_language("de").listener()(SPEECH)
    assert not second.passes
    pair.listener()(SPEECH)
    assert second.passes


def test_where_one_text_is_empty_the_other_is_taken(toy):
    assert Pair(Scripted(""), toy).listener()(SPEECH).text == "We fell no tea."
    assert Pair(toy, Scripted(""), ALWAYS).listener()(SPEECH).text == "We fell no tea."


def test_the_first_choices_are_the_words_that_lost(toy):
    best, *others = alternatives(Pair(toy, open_keen(), 0), SPEECH, 3)
    assert (best, sorted(others)) == ("We sell no tea.", ["We fell no tea.", "We sell no pea."])


def test_a_label_has_little_trust_in_the_disputed_words(toy):
    label = toy.hypothesis(SPEECH, open_keen(), views=True)
    assert label.text == "We sell no tea."
    assert label.confidence[:3].min() > 0.8 > 0.5 >= label.confidence[3:8].max()
