import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ownvoice.audio.files import read_file
from ownvoice.decoding.greedy import Greedy, looped_tokens
from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.rarity import rare_words
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.models.base import Fit
from ownvoice.text.words import word_errors
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES, says


@pytest.fixture(scope="module")
def encoded(tiny):
    return tiny.network.encode(cepstra_of(speak(SENTENCES[0]), "mfcc"))


@pytest.mark.slow
@given(places=st.lists(st.integers(0, 9), max_size=14))
def test_no_draft_changes_the_result(tiny, encoded, places):
    right = tiny.tokens.encode(SENTENCES[0])
    draft = [[*right, 500, 600][place] for place in places]
    assert tiny.network.greedy(encoded, draft).tokens == tiny.network.greedy(encoded).tokens


def test_a_right_draft_takes_one_run_of_the_decoder(tiny, encoded):
    decoder, runs = tiny.network.decoder(encoded), []
    scores = decoder.scores
    decoder.scores = lambda prefixes: runs.append(1) or scores(prefixes)
    found = Greedy(tiny.tokens, 40, tiny.network.greedy(encoded).tokens).finish(decoder)
    assert says(tiny.tokens.decode(found.tokens), SENTENCES[0])
    assert len(runs) == 1


def test_text_that_hits_the_bound_is_not_taught(tiny, encoded):
    found = Greedy(tiny.tokens, 3).finish(tiny.network.decoder(encoded))
    assert len(found.tokens) == 3
    assert not found.teachable


def test_only_a_long_repetition_may_be_a_loop_and_all_its_rounds_count():
    assert looped_tokens([9, 2, *[1, 2] * 20]) == 38
    assert looped_tokens([9, *[1, 2, 3, 4] * 4]) == 12
    assert looped_tokens([9, 0, 0, 0, 0, 0, 0]) == 0
    assert looped_tokens([1, 2, 3, 4, 5, 6] * 3) == 0


def test_only_the_true_text_is_related(tiny):
    verdicts = [tiny.fit(speak(SENTENCES[0]), text) >= Fit.LIKELY for text in SENTENCES]
    assert verdicts == [True, False, False, False]


@pytest.mark.parametrize(
    ("text", "misread"),
    [
        (SENTENCES[0], False),
        ("Please close the kitchen before you leave.", True),
        ("Please close the window before you leave the house tonight.", True),
    ],
)
def test_changed_and_missing_words_are_a_misreading(tiny, text, misread):
    assert tiny.fit(speak(SENTENCES[0]), text) == (Fit.LIKELY if misread else Fit.CLOSE)


def test_only_missed_and_rare_words_enter_the_lexicon(tiny):
    assert rare_words(
        "Ask Nkechi's friend about Zanzibar.", "As Nicky's fiend about Zanzibar", tiny.tokens
    ) == ["Nkechi"]
    assert rare_words("Call O'Riordan.", "Call a rear done.", tiny.tokens) == ["O'Riordan"]
    assert rare_words("今天天气很好", "今天天汽很好", tiny.tokens) == []


def test_the_lexicon_changes_a_spelling_and_leaves_other_speech_alone(tiny):
    taught = tiny.with_options(SearchOptions(taught=("Katharine", "Xiomara")))
    named = cepstra_of(speak("I spoke to Catherine this morning."), "mfcc")
    assert "Katharine" not in [word.text for word in tiny.recognition.run(named)[1]]
    assert says(
        " ".join(w.text for w in taught.recognition.run(named)[1]),
        "I spoke to Katharine this morning.",
    )
    other = cepstra_of(speak(SENTENCES[1]), "mfcc")
    assert taught.recognition.run(other)[1] == tiny.recognition.run(other)[1]


@pytest.mark.slow
def test_ordinary_taught_words_add_no_errors(tiny, clips):
    ordinary = ["don't", "I'll", "can't", "they're", "we've", "it'll", "he'd", "that's", "isn't"]

    def errors(model):
        return sum(
            word_errors(e.text, model.listener()(read_file(e.path)).text) for e in clips[:12]
        )

    assert errors(tiny.with_options(SearchOptions(taught=(*ordinary,)))) <= errors(tiny)


def test_control_tokens_in_a_users_text_are_text(tiny):
    tokens = tiny.tokens.encode("a <|endoftext|> b")
    assert np.max(tokens) < tiny.tokens.end
    assert tiny.tokens.decode(tokens) == "a <|endoftext|> b"
