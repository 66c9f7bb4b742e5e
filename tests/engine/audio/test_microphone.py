import builtins
import ctypes
import math
import subprocess
import sys
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from ownvoice import OwnvoiceError
from ownvoice.audio import input_stream, microphone
from ownvoice.audio.microphone import Microphone, input_devices
from ownvoice_tools.desktop.ui import sounds

FORM = {"max_input_channels": 1, "default_samplerate": 16_000, "hostapi": 0}


def offer(monkeypatch, *names):
    devices = [FORM | {"index": i, "name": n} for i, n in enumerate(names)]
    fake = SimpleNamespace(query_devices=lambda: devices, default=SimpleNamespace(device=[0]))
    monkeypatch.setitem(sys.modules, "sounddevice", fake)


def test_an_unknown_device_lists_the_known_ones(monkeypatch):
    offer(monkeypatch, "Built-in Microphone", "USB Audio")
    with pytest.raises(
        OwnvoiceError, match=r'"yeti". Devices: 0 "Built-in Microphone", 1 "USB Audio"'
    ):
        Microphone("yeti")


def test_an_ambiguous_name_lists_the_candidates(monkeypatch):
    offer(monkeypatch, "Built-in", "USB Audio", "USB Camera")
    with pytest.raises(OwnvoiceError, match=r'several .* Devices: 1 "USB Audio", 2 "USB Camera"'):
        Microphone("usb")


def test_without_a_microphone_the_demo_is_suggested(monkeypatch):
    offer(monkeypatch)
    with pytest.raises(OwnvoiceError, match="ownvoice demo"):
        Microphone()


def test_without_portaudio_the_package_is_named(monkeypatch):
    real_import = builtins.__import__

    def failing(name, *rest):
        if name == "sounddevice":
            raise OSError("PortAudio library not found")
        return real_import(name, *rest)

    monkeypatch.setattr(builtins, "__import__", failing)
    with pytest.raises(OwnvoiceError, match="libportaudio2"):
        Microphone()


def test_a_microphone_that_is_unplugged_is_waited_for_and_found_under_another_number(monkeypatch):
    plugged, streams = ["USB Audio (hw:1,0)"], []

    class Stream:
        def __init__(self, device, samplerate, callback, **_):
            self.device, self.closed = device, False
            self.say = lambda: callback(np.full((samplerate, 1), 0.5), 0, 0, fine)
            streams.append(self)

        def start(self):
            self.say()

        def close(self):
            self.closed = True

    def rescan():
        form = FORM | {"default_samplerate": 48_000}
        fake.query_devices = lambda: [form | {"index": i, "name": n} for i, n in enumerate(names)]
        names = [*plugged]

    fine = SimpleNamespace(input_overflow=False)
    fake = SimpleNamespace(
        InputStream=Stream,
        PortAudioError=OSError,
        default=SimpleNamespace(device=[0]),
        stop=lambda: None,
        _terminate=lambda: None,
        _initialize=rescan,
    )
    rescan()
    monkeypatch.setitem(sys.modules, "sounddevice", fake)
    monkeypatch.setattr(microphone, "_SILENT_FOR_S", 0.01)
    with Microphone("usb", patient=True) as listening:
        assert len(listening.read()) == pytest.approx(16_000, abs=1000)
        plugged[:] = ["Built-in"]
        listening.read()
        assert not listening.read().any()
        plugged.append("USB Audio (hw:2,0)")
        listening.read()
        heard = listening.read()
        assert len(heard) == pytest.approx(16_000, abs=1000)
        np.testing.assert_allclose(heard[32:], 0.5, atol=0.01)  # the resampler rings for 2 ms
    assert [(each.device, each.closed) for each in streams] == [(0, True), (1, True)]


@pytest.fixture
def portaudio(monkeypatch):
    """It learns only at its start what is `plugged`, of which the last is the default."""

    def start():
        listed = [FORM | {"index": i, "name": n} for i, n in enumerate(fake.plugged)]
        fake.query_devices, fake.default.device = lambda: listed, [len(listed) - 1]

    def stream(callback, finished_callback, **_):
        finished_callback()
        block, fine = np.ones((1600, 1), np.float32), Mock(input_overflow=False)
        fake.say = lambda: callback(block, 0, 0, fine)
        return Mock(start=fake.say, close=fake.close)

    fake = Mock(plugged=["Built-in"], InputStream=stream, PortAudioError=OSError)
    fake._initialize.side_effect = start
    start()
    monkeypatch.setitem(sys.modules, "sounddevice", fake)
    return fake


def test_a_headset_that_is_connected_later_is_listed_and_is_used_at_the_next_opening(portaudio):
    with Microphone() as listening:
        portaudio.plugged.append("Headset")
        assert len(input_devices()) == 1  # a restart would end the recording
    with listening:
        listening.reopen()
    portaudio.plugged.append("Webcam")
    assert (listening.name, len(input_devices())) == ("Headset", 3)


def test_a_sound_server_is_opened_again_without_a_search(portaudio):
    portaudio.plugged.append("default")
    portaudio._initialize()
    (listening := Microphone()).close()
    with listening:
        listening.reopen()
    assert portaudio._initialize.call_count == 1


def test_after_sleep_it_looks_again_though_the_old_microphone_goes_on(portaudio, monkeypatch):
    monkeypatch.setattr(microphone, "time", clock := Mock(**{"time.return_value": 0}))
    with Microphone(patient=True) as listening:
        portaudio.plugged.append("Headset")
        for clock.time.return_value, name in ((1, "Built-in"), (3600, "Headset")):
            portaudio.say()
            assert (listening.read().any(), listening.name) == (True, name)


def test_a_sound_system_that_hangs_keeps_neither_the_last_words_nor_the_caller(
    portaudio, monkeypatch
):
    monkeypatch.setattr(input_stream, "_CLOSING_S", 0.01)
    portaudio.close = (hang := threading.Event()).wait
    before, listening = {*threading.enumerate()}, Microphone()
    try:
        assert len(listening.close()) == 1600
        with pytest.raises(OwnvoiceError, match="hangs"):
            listening.reopen()
        assert not portaudio._terminate.called
    finally:
        hang.set()
        for each in {*threading.enumerate()} - before:
            each.join()
    monkeypatch.setattr(input_stream, "_CLOSING_S", 60)
    with listening:
        listening.reopen()


def test_alsas_period_is_one_block_and_its_buffer_lasts_a_second(portaudio, monkeypatch):
    """As PortAudio works it out, in PaAlsaStreamComponent_DetermineFramesPerBuffer."""

    def stream(samplerate, blocksize, latency, **others):
        period = (blocksize + max(blocksize, int(latency * samplerate))) // periods[-1]
        found.append((math.ceil(period / blocksize) * blocksize / samplerate, latency))
        return make(**others)

    periods, found, make, portaudio.InputStream = [4], [], portaudio.InputStream, stream
    monkeypatch.setattr(ctypes, "CDLL", lambda _: Mock(PaAlsa_SetNumPeriods=periods.append))
    monkeypatch.setattr(input_stream, "sys", Mock(platform="linux"))
    Microphone().close()
    assert (found, periods[-1]) == ([(0.064, 1)], 4)


def test_a_program_that_ends_in_the_midst_of_listening_ends_quietly(play):
    script = """if True:
        from ownvoice.audio.microphone import Microphone
        def listen():
            with Microphone() as opened:
                yield opened.read()
        next(unfinished := listen())
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")


def test_portaudio_is_not_restarted_while_a_sound_is_being_started(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", fake := Mock(PortAudioError=OSError))
    with sounds.PORTAUDIO:
        (thread := threading.Thread(target=microphone.look_for_devices)).start()
        thread.join(0.1)
        assert fake.mock_calls == []
    thread.join()
    assert [call[0] for call in fake.mock_calls] == ["stop", "_terminate", "_initialize"]
