"""Merging what is typed with what has changed meanwhile, and whose each character is."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ownvoice import OwnvoiceError
from ownvoice.profiles.drafts import Passage
from ownvoice_tools.server.draft import MOST_CHARACTERS, Draft

FIRST, SECOND, THIRD = "Please close the widow.", " We meet on Monday morning.", " Bring the keys."
WHOLE = FIRST + SECOND + THIRD
texts = st.lists(st.sampled_from(["a", "bb", "window", " ", " ", ".", "\n", "\U0001f600"])).map(
    "".join
)


def drafted(*parts):
    draft = Draft()
    draft.load([Passage(text, number) for number, text in enumerate(parts, 1)])
    return draft


@given(texts, texts, texts)
def test_a_change_on_one_side_alone_is_carried_out_exactly(base, other, wanted):
    draft = Draft()
    draft.merge("", base)
    draft.merge(base, wanted)
    assert draft.view.text == wanted
    draft.merge(base, wanted)  # sent again
    draft.merge(base, base, (0, len(base)))
    assert draft.view.text == wanted
    draft.merge(base, other)
    assert "".join(each.text for each in draft.passages()) == draft.view.text


@pytest.mark.parametrize(
    ("current", "wanted", "merged"),
    [
        (WHOLE, FIRST.replace("widow", "window"), WHOLE.replace("widow", "window")),
        (FIRST + SECOND, FIRST + " Typed.", FIRST + SECOND + " Typed."),
        (FIRST + SECOND, "", SECOND),
    ],
)
def test_what_was_said_while_a_key_was_on_its_way_stays(current, wanted, merged):
    draft = drafted(current)
    draft.merge(FIRST, wanted)
    assert draft.view.text == merged


def test_a_page_that_is_behind_does_not_bring_deleted_speech_back():
    draft = drafted(FIRST, THIRD)
    draft.merge(WHOLE, f"Hi. {WHOLE} Bye.")
    assert draft.view.text == f"Hi. {FIRST}{THIRD} Bye."


@pytest.mark.parametrize(
    ("steps", "own"),
    [
        (["Please close the window."], "Please close the window."),
        (["Please close the ", "Please close the window. Thanks."], "Please close the window."),
        ([" close the widow.", "Now close the widow."], "Now close the widow."),
        ([f"{FIRST} And more."], FIRST),
        ([f"Hello. {FIRST}"], FIRST),
        (["Buy six eggs"], ""),
    ],
)
def test_an_utterance_has_its_fixes_and_not_the_users_own_writing(steps, own):
    draft = drafted(FIRST, SECOND)
    for step in steps:
        draft.edited |= draft.merge(draft.view.text, step + SECOND)
    assert (draft.text_of(1), draft.text_of(2)) == (own, SECOND.strip())


def test_a_correction_leaves_the_breaks_around_it():
    draft = drafted(FIRST, f"\n\n{SECOND.strip()}\n", THIRD.strip())
    draft.rewrite(2, "We meet on Sunday.")
    assert draft.view.text == f"{FIRST}\n\nWe meet on Sunday.\n{THIRD.strip()}"


def test_too_much_is_refused_and_nothing_is_lost():
    draft = drafted(FIRST)
    with pytest.raises(OwnvoiceError, match="Save the text"):
        draft.merge(FIRST, FIRST + "x" * MOST_CHARACTERS)
    assert draft.view.text == FIRST
