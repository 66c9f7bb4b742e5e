import numpy as np
import pytest

from ownvoice_benchmarks import synthesis


def test_speech_is_synthesised_once_for_all_that_makes_it(tmp_path, monkeypatch):
    monkeypatch.setattr(synthesis, "_KEPT", tmp_path)
    first = synthesis.speak("Yes.")
    monkeypatch.setattr(synthesis, "_voice", lambda name: pytest.fail("synthesised"))
    assert np.array_equal(synthesis.speak("Yes."), first)
    for other in (["No."], ["Yes.", synthesis.JOHN]):
        with pytest.raises(pytest.fail.Exception):
            synthesis.speak(*other)
    monkeypatch.setattr(synthesis, "_makers", lambda: ["a newer Piper"])
    with pytest.raises(pytest.fail.Exception):
        synthesis.speak("Yes.")
