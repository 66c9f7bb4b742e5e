"""Another voice far behind the user's, in synthetic speech."""

import numpy as np
import pytest

from ownvoice.audio.endpoints import Endpointer
from ownvoice_benchmarks.synthesis import JOHN, LINDA, speak
from speech import RATE, SENTENCES, chunks, silence


def said(number, voice, lower_db=0):
    return speak(SENTENCES[number], voice) * np.float32(10 ** (-lower_db / 20))


def kept(parts, pause_s=1.2, *, leaves_out=True, size=4000):
    """The share of each part's energy that lies within an utterance."""
    audio = np.concatenate([each for part in parts for each in (part, silence(pause_s))])
    endpointer, inside = Endpointer(), np.zeros_like(audio)
    if leaves_out:
        endpointer.leave_out_distant_voices()
    ended = [each for chunk in chunks(audio, [size]) for each in endpointer.push(chunk)]
    for each in ended + endpointer.finish():
        np.testing.assert_allclose(each.samples, audio[each.start : each.end], atol=0.01)
        inside[each.start : each.end] = audio[each.start : each.end]
    starts = np.cumsum([0, *(len(part) + round(pause_s * RATE) for part in parts)])
    shares = (np.square(inside[s : s + len(p)]).sum() / (p @ p) for s, p in zip(starts, parts))  # noqa: B905
    return [round(float(each), 1) for each in shares]


@pytest.mark.parametrize("pause_s", [0.1, 1.2])
@pytest.mark.parametrize(("user", "other"), [(LINDA, JOHN), (JOHN, LINDA)])
def test_a_distant_voice_is_left_out_and_the_users_own_is_kept_when_it_drops(user, other, pause_s):
    parts = [said(0, user), said(1, other, 22), said(2, user), said(3, user, 25)]
    assert kept(parts, pause_s) == [1, 0, 1, 1]


def test_a_radio_that_never_stops_does_not_hold_an_utterance_open():
    radio = np.concatenate([np.trim_zeros(said(n, JOHN, 22)) for n in (1, 2, 3, 1)])
    endpointer = Endpointer()
    endpointer.leave_out_distant_voices()
    user = said(0, LINDA)
    (only,) = endpointer.push(radio + np.pad(user, (0, len(radio) - len(user))))
    assert abs(only.end - len(user)) < RATE / 2
    assert endpointer.push(silence(1)) + endpointer.finish() == []


def test_a_near_voice_is_kept_and_so_is_a_distant_one_unless_asked():
    assert kept([said(0, LINDA), said(1, JOHN, 6)]) == [1, 1]
    assert kept([said(0, LINDA), said(1, JOHN, 22)], leaves_out=False) == [1, 1]


def test_one_loud_remark_does_not_make_a_quiet_user_the_distant_voice():
    parts = [said(0, LINDA, 22), said(1, LINDA, 22), said(2, JOHN), said(3, LINDA, 22)]
    assert kept(parts) == [1, 1, 1, 1]
