import pytest
import wordfreq

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.search import Search
from ownvoice_benchmarks.synthesis import JOHN, speak
from spelling_model import Doubting, Letters


def written(heard, language="en", **options):
    letters = Letters()
    letters.language, wanted = language, SearchOptions(**options)
    scorers = wanted.scorers(letters, lambda word: 0.0)
    return letters.decode(
        Search(Doubting(heard), letters, 99, scorers).best(1, wanted.beam)[0].tokens
    )


@pytest.mark.parametrize(
    ("language", "word", "listed_as"),
    [("de", "Straße", "de"), ("nl", "één", "nl"), ("hr", "kuća", "sh"), ("sr", "кућа", "sr")],
)
def test_the_compact_list_gives_wordfreqs_frequencies(language, word, listed_as):
    expected = wordfreq.zipf_frequency(word, listed_as)
    assert frequencies_of(language)(word) == pytest.approx(expected, abs=0.03)
    assert expected > 3
    assert frequencies_of(language)("xqzvrrk") == 0


def test_a_word_that_exists_beats_a_slightly_likelier_misspelling():
    heard = {"so nervus now": 0.7, "so nervous now": 0.3}
    assert written(heard) == "so nervous now"
    assert written(heard, beam=1) == "so nervus now"
    assert written(heard, language="haw") == "so nervus now"  # which has no list


@pytest.mark.parametrize(
    ("said", "share", "options"),
    [
        ("so nervus now", 0.97, {}),
        ("so Nervus now", 0.7, {}),
        ("so nervus now", 0.7, {"texts": (("The nervus vagus.", 1.0),)}),
    ],
    ids=["clearly said", "a name", "the person's word"],
)
def test_a_word_that_no_list_holds_is_still_written(said, share, options):
    assert written({said: share, "so nervous now": 1 - share}, **options) == said


def test_a_guess_does_not_vouch_for_its_own_misspelling():
    heard = {"so nervus now": 0.7, "so nervous now": 0.3}
    assert written(heard, texts=(("I am nervus.", 0.3),)) == "so nervous now"


def test_a_compound_is_not_cut_into_common_words():
    assert written({"het spreek uur is": 0.7, "het spreekuur is": 0.3}, "nl") == "het spreekuur is"


@pytest.mark.parametrize(
    ("share", "options", "expected"),
    [(0.9, {}, "oh ship"), (0.995, {}, "oh shit"), (0.9, {"texts": (("Shit.", 1.0),)}, "oh shit")],
    ids=["a guess", "clearly said", "taught"],
)
def test_an_obscenity_needs_clear_evidence_or_teaching(share, options, expected):
    assert written({"oh shit": share, "oh ship": 1 - share}, **options) == expected


def test_swearing_is_not_starred_out():
    assert written({"oh shit": 0.6, "oh s**t": 0.4}) == "oh shit"


def test_an_insult_of_one_language_is_an_ordinary_word_in_another():
    assert written({"so dick ist": 0.6, "so dich ist": 0.4}, "de") == "so dick ist"


def test_clear_swearing_is_written_in_full_by_whisper(tiny):
    assert "fucking" in tiny.listener()(speak("This is fucking brilliant.", JOHN)).text


def test_a_long_misspelling_is_judged_although_the_doubt_lies_at_its_start():
    heard = {"so kompletely now": 0.7, "so completely now": 0.3}
    assert written(heard) == "so completely now"
