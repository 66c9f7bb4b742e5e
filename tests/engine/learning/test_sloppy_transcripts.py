import numpy as np
import pytest

from ownvoice.decoding.ngrams import Ngrams
from ownvoice.decoding.rarity import rare_words
from ownvoice.learning.targets import one_hot
from ownvoice.models.tokens.tidying import tidied
from ownvoice_benchmarks.synthesis import speak


def label(model, samples, typed, trusted=False):
    return model.align(model.features(samples), typed, trusted=trusted).text


@pytest.mark.parametrize(
    "said",
    [
        "I've seen it, but I don't like it.",
        "Yes, it's my sister's car.",
        "We were well and the dogs were ill.",
    ],
)
def test_a_transcript_gets_the_commas_and_apostrophes_that_were_not_typed(tiny, said):
    typed = said.replace("'", "").replace(",", "")
    assert label(tiny, speak(said), typed) == said
    assert label(tiny, speak(said), typed.lower().strip(".")).lower() == said.lower()


def test_a_halting_voice_gets_no_comma_for_each_pause(tiny):
    typed = "However I put the box on the table."
    comma_everywhere = one_hot(tiny.tokens.encode("a,")[1:] * 20, tiny.tokens.end)
    found = tidied(tiny.network, tiny.network.silence(), typed, comma_everywhere)
    assert found == "However, I put the box on the table."


def test_a_careful_correction_is_taken_as_typed(tiny):
    typed = "Yes its my sisters car."
    assert label(tiny, speak("Yes, it's my sister's car."), typed, trusted=True) == typed


def test_a_word_without_its_apostrophe_is_none_of_the_persons_words(tiny):
    sloppy, careful = (
        Ngrams.of([(each, 1.0)], tiny.tokens)
        for each in ("Ive a zebra, and theyre ill.", "I've a zebra, and they're ill.")
    )
    np.testing.assert_equal(sloppy._tables, careful._tables)
    assert sloppy.words == careful.words
    assert np.size(careful._tables[0])
    assert rare_words("theyre at Ragnhild", "They're at Ragnall.", tiny.tokens) == ["Ragnhild"]


def test_a_transcript_may_go_on_where_the_model_would_end(tiny):
    typed = "Open the door. And the window."
    assert label(tiny, speak("Open the door."), typed) == typed
    end_everywhere = one_hot([tiny.tokens.end] * 9, tiny.tokens.end + 1)
    assert tidied(tiny.network, tiny.network.silence(), typed, end_everywhere) == typed
