import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ownvoice.models.compact.grammar import Arc, WordGraph
from ownvoice.models.compact.phones import Units, unit_names
from ownvoice.models.compact.viterbi import StateGraph, ViterbiSearch, best_path

WORDS = {"ah": [("AA",)], "oh": [("OW",)]}
UNITS = Units(["SIL.1.", *unit_names(("AA",)), *unit_names(("OW",))])
EITHER = StateGraph(WordGraph([Arc(0, 1, "ah"), Arc(0, 1, "oh")], [1], WORDS), UNITS)
LOOP = StateGraph(WordGraph([Arc(n, 1, w) for n in (0, 1) for w in WORDS], [1], WORDS), UNITS)


def random_scores(seed, frames):
    return np.random.default_rng(seed).normal(0, 9, (frames, 7)).astype(np.float32)


@given(st.integers(0, 999))
def test_the_path_is_the_best_of_all_that_can_be_listed(seed):
    scores, paths = random_scores(seed, 9), []
    for word, before, after in itertools.product(([1, 2, 3], [4, 5, 6]), (0, 3), (0, 3)):
        states = [0] * before + word + [0] * after
        for cuts in itertools.combinations(range(1, 9), len(states) - 1):
            paths.append(np.repeat(states, np.diff([0, *cuts, 9])))
    best = max(paths, key=lambda path: scores[range(9), path].sum())
    assert best_path(EITHER, scores).units.tolist() == best.tolist()


@given(st.integers(0, 999), st.integers(0, 60))
def test_a_look_at_the_best_path_does_not_change_the_search(seed, cut):
    scores, search = random_scores(seed, 60), ViterbiSearch(LOOP)
    search.push(scores[:cut])
    search.fork().push(random_scores(seed + 1, 5))
    search.push(scores[cut:])
    assert search.best().spans == best_path(LOOP, scores).spans


def test_words_get_their_frames():
    units = [0, 0, 0, 4, 5, 5, 6, 1, 2, 3, 3]
    found = best_path(LOOP, 30 * np.eye(7, dtype=np.float32)[units])
    assert found.spans == [("", slice(0, 3)), ("oh", slice(3, 7)), ("ah", slice(7, 11))]


def test_no_sentence_fits_in_too_few_frames():
    assert best_path(EITHER, random_scores(0, 2)) is None
