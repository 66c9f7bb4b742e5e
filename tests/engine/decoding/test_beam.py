import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.decoding.ngrams import Ngrams, NgramScorer
from ownvoice.decoding.options import BEAM, SearchOptions
from ownvoice.decoding.search import Search
from ownvoice.models.base import alternatives
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES, says
from spelling_model import Doubting, Letters


def with_texts(model, text, weight=1.0):
    return model.with_options(SearchOptions(texts=((text, weight),), beam=BEAM))


def test_a_tree_scores_each_branch_as_if_it_were_alone(tiny_float):
    network = tiny_float.network
    encoded = network.encode(network.features(speak(SENTENCES[0])))
    trunk, (one, other) = map(network.tokens.encode, ("Please close the", "door now"))
    (decoder := network.decoder(encoded)).scores([(*trunk, one), (trunk[0], other)])
    texts = [(trunk[0], other, one), (*trunk, one, other)]
    for row, text in zip(decoder.scores(texts), texts, strict=True):
        np.testing.assert_allclose(row, network.decoder(encoded).along(text)[-1], atol=0.01)


@pytest.mark.slow
def test_the_beam_finds_likelier_texts_than_the_greedy_search(tiny, clips):
    wide, network, gains = with_texts(tiny, "Nothing of this is said."), tiny.network, []
    for features in (tiny.features(read_file(clip.path)) for clip in clips[:8]):
        encoded = network.encode(features)
        score = network.text_scores(encoded, wide.recognition.run(features).best.tokens).sum()
        gains.append(score - network.greedy(encoded).score)
    assert min(gains) > -0.3  # rounding
    assert max(gains) > 0.5


def test_only_rare_words_and_repeated_phrases_earn_a_bonus(tiny):
    def bonus(texts, before, word):
        history, (token, *_) = tiny.tokens.encode(before), tiny.tokens.encode(word)
        ngrams = Ngrams.of([(e, 1) for e in texts], tiny.tokens)
        scorer = NgramScorer(ngrams, tiny.tokens, tiny.calibration.beam)
        return scorer.bonuses(history if before else [], [token], np.array([-9.0]))[0]

    once = ["We saw the heron by the water."]
    assert bonus(once, "by the", "water") == 0
    assert bonus(once * 9, "by the", "water") > 1
    phrases = [" by the water\n" * 9]
    assert bonus(phrases, "by the", "water") > 1
    assert bonus(phrases, "", "by") == 0 < bonus(once * 9, "", "We")
    assert (
        1
        < bonus(["We saw the pelican."], "saw the", "pelican")
        <= tiny.calibration.beam.most_ngram_bonus
    )


def test_the_users_texts_choose_between_words_that_sound_alike(tiny):
    samples = speak("Please ask Catherine about it.")
    for name in ("Katherine", "Catherine"):
        personal = with_texts(tiny, f"We must ask {name} again.")
        assert name in personal.listener()(samples).text


@pytest.mark.parametrize(
    "written",
    ["Please close the window before you leave Timbuktu.", "Please close the kitchen window."],
)
def test_no_text_puts_in_a_word_that_was_not_said(tiny, written):
    personal = with_texts(tiny, written, 1000.0)
    assert says(personal.listener()(speak(SENTENCES[0])).text, SENTENCES[0])


def test_alternatives_begin_with_the_text_and_differ_in_their_words(tiny):
    first, *others = alternatives(tiny, speak(SENTENCES[0]), 3)
    assert says(first, SENTENCES[0])
    assert len(others) == 2
    assert not any(says(each, first) or each.count("window") > 1 for each in others)


def beams_work(heard, *, is_dear):
    """The prefixes that the beam asks for after the greedy search, and the text that it finds."""
    decoder = Doubting(heard)
    decoder.is_dear = is_dear
    search = Search(decoder, Letters(), 100)
    search.best()
    decoder.asked = 0
    text = Letters().decode(search.best(beam=BEAM)[0].tokens)
    return decoder.asked, text


def test_a_dear_decoder_works_for_the_beam_about_as_much_as_for_the_greedy_text():
    rng = np.random.default_rng(0)
    noise = {"".join(rng.choice([*"abcdefgh"], 12)): rng.uniform(1, 2) for _ in range(2000)}
    steps = 14  # of the greedy search, each of which costs as much as 8 prefixes
    assert (
        beams_work(noise, is_dear=True)[0] < 8 * steps / 1.5 < beams_work(noise, is_dear=False)[0]
    )


def test_the_budget_lets_the_beam_settle_one_doubtful_word():
    heard = {"a big hat": 0.3, "a big hut": 0.3, "a big cat": 0.4}
    assert beams_work(heard, is_dear=True)[1] == "a big cat"
