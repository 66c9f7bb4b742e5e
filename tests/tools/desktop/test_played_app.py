"""The commands that dictate, on a model that can only recognise."""

import pytest

from ownvoice.profiles.profile import Profile
from ownvoice_benchmarks.synthesis import write_audio
from played_desktop import Desktop, speech


@pytest.fixture
def desktop(monkeypatch):
    return Desktop(monkeypatch)


def stored():
    return [(each.heard, each.text) for each in Profile("default").utterances.all()]


@pytest.mark.slow
def test_a_model_that_only_listens_gets_a_profile_and_dictates(desktop, cli, tmp_path):
    desktop.said.append("Dear Sam, new line, thanks.")
    file = write_audio(tmp_path / "said.wav", speech())
    assert cli("dictate", "--input", file) == "Dear Sam,\nThanks.\n"
    assert stored() == [(desktop.said[0], "")]


def test_a_model_that_only_listens_types_and_is_corrected_on_the_desktop(desktop):
    def script():
        desktop.say("Start listening.", "Call Sam.", "Oops.", "Scratch that.", "Correct that.")
        assert desktop.app.window()["text"] == "Call Sam."
        desktop.app.act("choose", {"name": "accept", "text": "Call Pam."})
        desktop.app.act("closed", {})
        desktop.wait()

    desktop.run(script)
    assert desktop.field.before == "Call Pam."
    assert stored() == [("Call Sam.", "Call Pam.")]
