"""A real microphone that plays what it is given: a private PulseAudio server with a null sink."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ownvoice.errors import OwnvoiceError

_START_S = 20


@contextmanager
def pulse_server() -> Iterator[dict[str, str]]:
    """Yield the environment in which `paplay` speaks into the default microphone: 48 kHz stereo."""
    if not all(map(shutil.which, ("pulseaudio", "paplay", "pactl"))):
        raise OwnvoiceError(
            "this needs PulseAudio. On Debian: "
            "`sudo apt install pulseaudio pulseaudio-utils libportaudio2 libasound2-plugins`."
        )
    with tempfile.TemporaryDirectory(prefix="pulse-") as folder:
        alsa = Path(folder) / "asound.conf"
        alsa.write_text("pcm.default { type pulse }\nctl.default { type pulse }\n")
        variables = {"PULSE_SERVER": f"unix:{folder}/socket", "ALSA_CONFIG_PATH": str(alsa)}
        private = (
            os.environ
            | variables
            | dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), folder)
        )
        command = [
            *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"),
            *("-L", f"module-native-protocol-unix socket={folder}/socket auth-anonymous=1"),
            *("-L", "module-null-sink sink_name=room rate=48000 channels=2 norewinds=1"),
        ]
        with subprocess.Popen(command, env=private, stderr=subprocess.DEVNULL) as server:
            try:
                deadline = time.monotonic() + _START_S
                choose = ["pactl", "set-default-source", "room.monitor"]
                while subprocess.run(
                    choose, env=private, capture_output=True, check=False
                ).returncode:
                    if time.monotonic() > deadline:
                        raise OwnvoiceError(
                            "PulseAudio did not start. Try `pulseaudio -v` to see why."
                        )
                    time.sleep(0.1)
                yield variables
            finally:
                server.terminate()
