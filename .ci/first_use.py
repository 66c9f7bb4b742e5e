"""A new user's first minutes, run by the Python of a fresh default install.

It needs PulseAudio, whose null sink is the microphone. The speech is the package's synthetic clips.
"""

import asyncio
import os
import pkgutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import aiohttp
import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.profiles.profile import Profile
from ownvoice.text.words import word_errors
from ownvoice.units import SAMPLE_RATE, to_pcm
from ownvoice_benchmarks.pulse import pulse_server
from ownvoice_benchmarks.synthesis import write_audio
from ownvoice_tools.server.protocols.discovery import announced

OWNVOICE = str(Path(sys.executable).with_name("ownvoice"))
ELSEWHERE = ("torch", "matplotlib", "ApplicationServices")  # in the extras, and on macOS
CLIP, TEXT = general_speech()[0][1]


def expect_text(step: str, heard: str) -> None:
    print(f"{step}: {heard.strip()}", flush=True)
    assert word_errors(TEXT, heard) <= 2, f"the clip says: {TEXT}"


@contextmanager
def running(*arguments: str) -> Iterator["subprocess.Popen[str]"]:
    """A command that runs until Ctrl-C, with its messages among its output."""
    with subprocess.Popen(
        [OWNVOICE, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            yield process
            process.send_signal(signal.SIGINT)
            rest = process.communicate()[0]
            assert process.returncode == 0 and "warning" not in rest.lower(), rest
        finally:
            process.kill()


def line_with(word: str, process: "subprocess.Popen[str]") -> str:
    for line in process.stdout or ():
        if word in line:
            return str(line)
        print(line, end="", flush=True)
    raise AssertionError(f'it ended without "{word}"')


def dictate_and_learn(folder: Path) -> None:
    samples = np.pad(read_file(CLIP), (0, 2 * SAMPLE_RATE))
    with pulse_server() as variables:
        os.environ.update(variables)
        with running("dictate", "--model", "tiny") as process:
            line_with("Listening", process)
            subprocess.run(["paplay", write_audio(folder / "said.wav", samples)], check=True)
            expect_text("dictate", line_with(TEXT.split()[0], process))
    version = Profile("default").versions.current()
    assert version.number > 0 and version.report.heard == 1, version


async def ask_server(http: str, vosk: str) -> None:
    async with aiohttp.ClientSession() as session, announced("127.0.0.1", 1):
        form = aiohttp.FormData()
        form.add_field("file", CLIP.read_bytes(), filename="a;b;c.opus")
        async with session.post(f"{http}/v1/audio/transcriptions", data=form) as response:
            expect_text("upload", (await response.json())["text"])
        async with session.ws_connect(vosk) as socket:
            await socket.send_json({"config": {"sample_rate": SAMPLE_RATE}})
            await socket.send_bytes(to_pcm(read_file(CLIP)))
            await socket.send_json({"eof": 1})
            expect_text("Vosk", " ".join([each.json().get("text", "") async for each in socket]))


def main(folder: Path) -> None:
    os.environ.update(OWNVOICE_HOME=str(folder), OWNVOICE_MODELS=str(folder / "models"))
    for package in map(import_module, ("ownvoice", "ownvoice_export", "ownvoice_tools")):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            try:
                import_module(module.name.removesuffix(".__main__"))
            except ModuleNotFoundError as error:
                assert error.name in ELSEWHERE, error
    command = [OWNVOICE, "transcribe", str(CLIP), "--model", "tiny"]
    expect_text("transcribe", subprocess.check_output(command, text=True))
    dictate_and_learn(folder)
    with running("serve", "--port", "0", "--vosk-port", "0", "--wyoming-port", "0") as process:
        http, vosk = (line_with(each, process).split()[-1] for each in ("http://", "ws://"))
        line_with("Ready", process)
        asyncio.run(ask_server(http, vosk))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
