"""Operations that a page sends late or twice, and whose each typed character is."""

from itertools import count

import pytest

from ownvoice import OwnvoiceError
from ownvoice.dictation.document.history import History
from ownvoice.text.passages import Passage, within
from ownvoice_tools.server.page.drafts import MOST_CHARACTERS, Keystroke, PageText

FIRST, SECOND, THIRD = "Please close the widow.", " We meet on Monday morning.", " Bring the keys."
SERIALS = count(10**9, 10**6)


def page_with(*parts):
    page = PageText()
    passages = (Passage(text, 1000 * number, (number,)) for number, text in enumerate(parts, 1))
    page.document.load(History(tuple(passages)))
    return page


def key(page, old, new, kind="", after=""):
    """What a page sends that shows this text. `new` takes the place of `old`, or goes `after`."""
    history = page.document.history
    start = history.text.index(after + old) + len(after)
    removed = [each.serials for each in within(history.standing, start, start + len(old))]
    return Keystroke(history.anchor_at(start), removed, new, next(SERIALS), kind)


def test_a_key_finds_its_place_after_others_have_changed_the_text_and_counts_once():
    page = page_with(FIRST, SECOND)
    late = key(page, "Monday", "Sunday")
    page.type(key(page, "Please ", "Would you be so kind as to "))
    page.type(late)
    page.type(late)
    expected = "Would you be so kind as to close the widow. We meet on Sunday morning."
    assert page.document.state.text == expected


def test_a_page_that_is_behind_does_not_bring_deleted_speech_back():
    page = page_with(FIRST, SECOND, THIRD)
    keys = [key(page, "", "Hi. "), key(page, "", " Bye.", after=THIRD)]
    page.document.erase([page.document.history.passages[1].serials])
    for each in keys:
        page.type(each)
    assert page.document.state.text == f"Hi. {FIRST}{THIRD} Bye."


@pytest.mark.parametrize(
    ("old", "after", "typed", "own"),
    [
        ("widow", "", "window", "Please close the window."),
        ("widow.", "", "window. Thanks.", "Please close the window."),
        ("Please", "", "Now", "Now close the widow."),
        ("", FIRST, " And more.", FIRST),
        ("", "", "Hello. ", FIRST),
        (FIRST, "", "Buy six eggs", ""),
    ],
)
@pytest.mark.parametrize("at_once", [True, False])
def test_an_utterance_has_its_fixes_and_not_the_users_own_writing(old, after, typed, own, at_once):
    page = page_with(FIRST, SECOND)
    done = page.document.state.text.partition(after + old or FIRST)[0] + after
    page.type(key(page, old, "", after=done))
    for text in [typed] if at_once else typed:
        page.type(key(page, "", text, "more", after=done))
        done += text
    assert (
        page.document.history.texts_of().get(1, ""),
        page.document.history.texts_of().get(2, ""),
    ) == (own, SECOND.strip())
    assert len(page.document.history.steps) == 1


def test_a_copy_is_corrected_with_its_sentence_but_is_not_taken_for_more_of_it():
    page = page_with(FIRST)
    page.type(key(page, "", FIRST, "paste", after=FIRST))
    assert page.document.history.texts_of().get(1, "") == FIRST
    page.document.rewrite(1, FIRST, "Please close the window.")
    assert page.document.state.text == "Please close the window." * 2


def test_a_word_that_was_said_into_a_sentence_stays_a_part_of_it_when_it_is_corrected():
    page = PageText()
    parts = [("The ", (1,)), ("agreemen", (1, 2)), (" holds.", (1,))]
    passages = (Passage(text, 100 * n, by) for n, (text, by) in enumerate(parts, 1))
    page.document.load(History(tuple(passages)))
    page.document.rewrite(2, "agreemen", "deal")
    assert (
        page.document.history.texts_of().get(1, ""),
        page.document.history.texts_of().get(2, ""),
    ) == ("The deal holds.", "deal")


def test_a_correction_leaves_the_breaks_around_it():
    page = page_with(FIRST, f"\n\n{SECOND.strip()}\n", THIRD.strip())
    page.document.rewrite(2, SECOND.strip(), "We meet on Sunday.")
    assert page.document.state.text == f"{FIRST}\n\nWe meet on Sunday.\n{THIRD.strip()}"


def test_too_much_is_refused_and_nothing_is_lost():
    page = page_with(FIRST)
    with pytest.raises(OwnvoiceError, match="Start a new one"):
        page.type(key(page, "", "x" * MOST_CHARACTERS))
    assert page.document.state.text == FIRST
