import random

import pytest

from ownvoice.text.disputes import Reading, disputes, fitted


def asked_of_each(first, second, language="en"):
    asked = [], []
    readings = (
        Reading(text.split(), lambda each, seen=seen: seen.append(each) or 0)
        for text, seen in zip((first, second), asked, strict=True)
    )
    disputes(*readings, language)
    return asked[0][1::2], asked[1][1::2]


@pytest.mark.parametrize(
    ("first", "second", "language"),
    [
        ("Well, it is Monday.", "well it is monday", "en"),
        ("It took 25 days.", "It took twenty-five days.", "en"),
        ("Mr. Li paid $5.", "Mister Li paid five dollars.", "en"),
        ("A well-known colour.", "A well known color.", "en"),
        ("Es sind 25 Tage.", "Es sind fünfundzwanzig Tage.", "de"),
    ],
)
def test_case_marks_and_the_style_of_numbers_are_no_dispute(first, second, language):
    assert asked_of_each(first, second, language) == ([], [])


@pytest.mark.parametrize(
    ("first", "second", "in_first", "in_second"),
    [
        ("Yes, we sail, too.", "yes we sell too", "Yes, we sell, too.", "yes we sail too"),
        ("Go.", "Go home.", "Go home.", "Go."),
        ("Then go.", "And then go.", "And then go.", "Then go."),
        ("Go. We wait.", "Go now. We wait.", "Go now. We wait.", "Go. We wait."),
        ("It is 15.", "It is 50%.", "It is 50%.", "It is 15."),
        ("Go.", "Now go home.", "Now go home.", "Go."),
        ("Ask Mr Lee.", "Ask Mr. Leigh.", "Ask Mr Leigh.", "Ask Mr. Lee."),
        ("By 3 p.m. today.", "By 3 p.m. or so.", "By 3 p.m. or so.", "By 3 p.m. today."),
        ("Well... maybe.", "Well, baby.", "Well... baby.", "Well, maybe."),
        ('"Go." We ran.', "Go, he ran.", '"Go." He ran.', "Go, we ran."),
    ],
)
def test_each_scores_the_others_words_inside_its_own_text(first, second, in_first, in_second):
    assert asked_of_each(first, second) == ([in_first], [in_second])


def test_the_two_margins_are_added_in_each_dispute():
    def judge(**costs):
        return lambda text: -sum(costs.get(word, 0) for word in text.split())

    first = Reading(["we", "fell", "the", "tea"], judge(sell=1, key=6))
    second = Reading(["we", "sell", "the", "key"], judge(fell=5, tea=2))
    assert [each.lead for each in disputes(first, second, "en")] == [-4, 4]


def test_taking_every_dispute_gives_the_other_text():
    rng = random.Random(0)
    for _ in range(300):
        texts = [rng.choices(["cat", "dog", "hen", "cow."], k=rng.randint(1, 6)) for _ in "ab"]
        first, second = texts
        words = list(first)
        for each in reversed(disputes(Reading(first, len), Reading(second, len), "en")):
            words[each.first] = fitted(first, each.first, second, each.second)
        assert [w.lower().strip(".") for w in words] == [w.strip(".") for w in second], texts
