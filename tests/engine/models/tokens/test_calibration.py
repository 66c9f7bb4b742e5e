"""The script that fits a calibration, on the toy transducer."""

from dataclasses import replace

import pytest

import toy_transducer
from ownvoice import calibration
from ownvoice.models.base import Fit
from ownvoice_training.calibration import Contrast, as_source, fitted, probed
from toy_transducer import spoken

TEXTS = ["We sell very fresh tea.", "She is at the old house.", "Both men saw a big ship."]
LISP = {"s": "f"}


def test_the_best_threshold_lies_between_the_classes_despite_an_outlier():
    assert Contrast(right=[-9, 4, 5, 6], wrong=[-3, -2, 0, 2]).best_threshold() == 3


def test_a_fitted_calibration_parts_true_texts_from_others_and_is_printed_as_source():
    toy = toy_transducer.FAMILY("toy", {})
    probes = probed(toy, [(spoken(text, LISP), text) for text in TEXTS])
    found = fitted(toy.calibration, probes, Contrast([4.0], [-2.0]), scale=2)
    assert min(each.odds(found.edits) for each in probes.fixes) > 0
    assert max(each.odds(found.edits) for each in probes.rewordings) < 0

    printed = eval(as_source(found, calibration.WHISPER), vars(calibration))
    assert printed.language is calibration.WORD_LISTS
    assert (printed.joining.end, printed.commands.clear) == (
        1,
        2 * calibration.WHISPER.commands.clear,
    )
    assert printed.fit.likely_gain == pytest.approx(found.fit.likely_gain, abs=0.01)
    toy = toy.with_network(replace(toy.network, calibration=printed))
    fits = [toy.fit(spoken(TEXTS[0], LISP), text) for text in TEXTS]
    assert fits == [Fit.CLOSE, Fit.NONE, Fit.NONE]


def test_a_fit_keeps_the_weight_of_the_language_with_which_it_has_judged_the_pauses():
    toy = toy_transducer.FAMILY("toy", {})
    probes = probed(toy, [(spoken(text, LISP), text) for text in TEXTS])
    start = replace(toy.calibration, joining=calibration.JoiningThresholds(language_weight=0.5))
    assert fitted(start, probes, Contrast([4.0], [-2.0]), scale=1).joining.language_weight == 0.5
