import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.models.whisper.decoder import Tree
from ownvoice.models.whisper.ngrams import LARGEST_BONUS, Ngrams
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES, says

UNRELATED = [("Nothing of this is said.", 1.0)]


def test_a_tree_scores_each_branch_as_if_it_were_alone(tiny_float):
    model, prompt = tiny_float, tiny_float.tokens.prompt
    encoded = model.encode(model.features(speak(SENTENCES[0])))
    trunk, (one, other) = model.tokens.encode("Please close the"), model.tokens.encode("door now")
    (decoder := model.decoder(encoded)).feed([*prompt, *trunk])
    tree, size = Tree(decoder), len(decoder)
    tree.grow([one, other], [range(size), range(size - 2)])
    rows = tree.grow([one, other], [[*range(size - 2), size + 1], range(size + 1)])
    for row, text in zip(rows, ([trunk[0], other, one], [*trunk, one, other]), strict=True):
        np.testing.assert_allclose(row, model.scores(encoded, text)[-1], atol=0.01)


def test_the_beam_finds_likelier_texts_than_the_greedy_search(tiny, clips):
    features = [tiny.features(read_file(clip.path)) for clip in clips[:8]]
    personal = tiny.with_texts(UNRELATED)
    gains = [personal.recognize(e)[0].score - tiny.recognize(e)[0].score for e in features]
    assert min(gains) > -0.3  # rounding
    assert max(gains) > 0.5


def test_only_rare_words_and_repeated_phrases_earn_a_bonus(tiny):
    def bonus(texts, before, word):
        history, (token, *_) = tiny.tokens.encode(before), tiny.tokens.encode(word)
        return Ngrams([(e, 1) for e in texts], tiny.tokens).bonuses(history, np.array([token]))[0]

    once = ["We saw the heron by the water."]
    assert bonus(once, "by the", "water") == 0
    assert bonus(once * 9, "by the", "water") > 1
    assert 1 < bonus(["We saw the pelican."], "saw the", "pelican") <= LARGEST_BONUS


def test_the_users_texts_choose_between_words_that_sound_alike(tiny):
    samples = speak("Please ask Catherine about it.")
    for name in ("Katherine", "Catherine"):
        personal = tiny.with_texts([(f"We must ask {name} again.", 1.0)])
        assert name in personal.listener()(samples).text


@pytest.mark.parametrize(
    "written",
    ["Please close the window before you leave Timbuktu.", "Please close the kitchen window."],
)
def test_no_text_puts_in_a_word_that_was_not_said(tiny, written):
    personal = tiny.with_texts([(written, 1000.0)])
    assert says(personal.listener()(speak(SENTENCES[0])).text, SENTENCES[0])


def test_alternatives_begin_with_the_text_and_differ_in_their_words(tiny):
    first, *others = tiny.alternatives(speak(SENTENCES[0]), 3)
    assert says(first, SENTENCES[0])
    assert len(others) == 2
    assert not any(says(each, first) or each.count("window") > 1 for each in others)
