import builtins
import sys
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from ownvoice import OwnvoiceError
from ownvoice.audio import microphone
from ownvoice.audio.microphone import Microphone
from ownvoice_tools.desktop import sounds


def offer(monkeypatch, *names):
    devices = [{"index": i, "name": n, "max_input_channels": 1} for i, n in enumerate(names)]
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
        form = {"max_input_channels": 1, "default_samplerate": 48_000}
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


def test_portaudio_is_not_restarted_while_a_sound_is_being_started(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", fake := Mock(PortAudioError=OSError))
    with sounds.PORTAUDIO:
        (thread := threading.Thread(target=microphone.look_for_devices)).start()
        thread.join(0.1)
        assert fake.mock_calls == []
    thread.join()
    assert [call[0] for call in fake.mock_calls] == ["stop", "_terminate", "_initialize"]
