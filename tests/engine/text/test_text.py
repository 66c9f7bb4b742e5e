import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ownvoice.text.rover import rover
from ownvoice.text.sounds import letters_of
from ownvoice.text.style import restyled
from ownvoice.text.words import divided, word_errors


@pytest.mark.parametrize(
    ("transcript", "heard", "expected"),
    [
        ("yes we met anna today", "Yes, we bet Anna today.", "Yes, we met Anna today."),
        ("IS IT FAR", "Is it for?", "Is it far?"),
        ("it is three hundred miles", "It is 300 miles.", "It is 300 miles."),
        ("go to paris", "Go to pairs.", "Go to Paris."),
        ("call Siobhan now", "Call Shivon now.", "Call Siobhan now."),
        ("my iPhone; that's all.", "My eye phone, that's all!", "my iPhone; that's all."),
        ("typhoid did he say", "Fight for it. Did he say?", "Typhoid did he say?"),
        ("ask mr smith", "Ask Mr. Smith.", "Ask Mr. Smith."),
        ("hello", "", "Hello"),
        ("YES", "Yet.", "Yes."),
        ("NHS", "NHS.", "NHS."),
        ("The Cat Sat On It.", "The cat sat on it.", "The cat sat on it."),
        ("It is three hundred miles, or so.", "It is 300 miles or so.", "It is 300 miles, or so."),
        ("We have 2 cups.", "We have two cups.", "We have two cups."),
        ("Die Transit-Rast ist zu.", "Die Transitrast ist so.", "Die Transitrast ist zu."),
        ("Sie ist deutsch-dänisch.", "Sie ist deutsch dänisch.", "Sie ist deutsch dänisch."),
        ("We're late.", "We are late.", "We're late."),
    ],
)
def test_a_transcript_borrows_only_the_style_that_it_lacks(transcript, heard, expected):
    assert restyled(transcript, lambda: heard, lambda word: word == "paris") == expected


def test_rover_can_be_right_where_every_voter_is_wrong():
    assert rover(["a x c d e", "a b c y e", "a b d e", "a b c d e z"]) == "a b c d e"


def test_a_long_transcript_is_divided_where_the_utterances_are():
    assert divided("one two three four five", ["One too.", "three five"]) == [
        "one two",
        "three four five",
    ]


def test_errors_are_counted_after_whispers_normaliser():
    assert word_errors("twenty one colours", "21 colors.") == 0
    assert word_errors("the cat sat down", "a cat down here") == 3


def test_a_correction_keeps_its_own_spelling():
    assert restyled("NHS", lambda: "And it is.", lambda _: False, respell=False) == "NHS."
    assert restyled("two cups", lambda: "2 cups.", lambda _: False, respell=False) == "Two cups."


def test_a_script_without_spaces_is_counted_and_divided_by_its_characters():
    assert word_errors("今天天气很好", "今天天汽很好", "zh") == 1
    assert word_errors("今天天气很好", "明日天气", "zh") == 4
    assert divided("今天下雨我们回家", ["今天下鱼", "我们回家"]) == ["今天下雨", "我们回家"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(*[st.lists(st.sampled_from(["-", "--", ",", "it", "It.", "is-so", "2"]), max_size=4)] * 2)
def test_marks_that_stand_alone_in_either_text_lose_no_word(said, heard):
    text = restyled(" ".join(said), lambda: " ".join(heard), lambda _: False)
    assert letters_of(text) == letters_of(" ".join(said))


@pytest.mark.parametrize("text", ["Come at 9 a.m. tomorrow.", "Bring tea, jam, etc. with you."])
def test_the_stop_of_an_abbreviation_teaches_no_capital(text):
    assert restyled(text.lower(), lambda: text, lambda _: False) == text
