import numpy as np
import pytest

from ownvoice import Word
from ownvoice_benchmarks.learning import relative_fall
from ownvoice_tools.evaluation.scoring import Score, confusions
from ownvoice_tools.subtitles import srt, vtt

WORDS = [Word("<b>A&B", 0.5, 1, 1), Word("-->", 1, 1.25, 1), Word("later.", 3661, 3662.5, 1)]


def test_subtitles_break_at_pauses_and_keep_text_from_being_markup():
    assert vtt(WORDS) == (
        "WEBVTT\n\n00:00:00.500 --> 00:00:01.250\n&lt;b&gt;A&amp;B --&gt;\n\n"
        "01:01:01.000 --> 01:01:02.500\nlater.\n\n"
    )
    assert srt(WORDS).startswith(
        "1\n00:00:00,500 --> 00:00:01,250\n\u2039b\u203aA&B --\u203a\n\n2\n"
    )


def test_the_interval_matches_the_binomial_one():
    score = Score([1] * 80 + [0] * 320, [1] * 400)
    assert score.percent == 20
    assert np.percentile(score.resampled(), [2.5, 97.5]) == pytest.approx([16.1, 23.9], abs=0.5)


def test_the_fall_is_the_mean_of_each_voices_own():
    before = [Score([4, 8], [10, 10]), Score([10, 20], [99, 99])]
    after = [Score([2, 4], [10, 10]), Score([9, 18], [99, 99])]
    assert relative_fall(before, after) == "30.0 (30 to 30)"


def test_confusions_pair_words_and_count_them():
    found = confusions(["the cat sat", "a cat", "go on now"], ["the hat sat", "a hat", "go now"])
    assert found == {("cat", "hat"): 2, ("on", ""): 1}


def test_subtitles_have_two_short_lines_and_break_between_phrases():
    text = (
        "When the long winter was finally over, the people of the village went down to the river "
        "and repaired the old wooden bridge that the ice had broken in the middle of February."
    )
    words = [Word(each, n / 4, (n + 1) / 4, 1) for n, each in enumerate(text.split())]
    cues = [cue.split("\n")[2:] for cue in srt(words).strip().split("\n\n")]
    lines = [line for cue in cues for line in cue]
    assert " ".join(lines) == text
    assert max(map(len, cues)) == 2
    assert max(map(len, lines)) <= 42
    assert lines[0].endswith("over,")
    assert not {line.split()[-1] for line in lines} & {"the", "of", "to", "and", "in"}
    assert "你好" in srt([Word("你", 0, 1, 1), Word("好", 1, 2, 1)])
