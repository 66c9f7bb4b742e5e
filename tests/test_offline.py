"""Nothing reports home. System calls are traced, in a namespace that has no network."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from huggingface_hub.constants import HF_HUB_CACHE

from ownvoice.profiles.profile import Profile
from speech import SENTENCES, says, talk

ISOLATED = ["unshare", "--map-root-user", "--net"]
# No variable that turns telemetry off is passed on, nor CI, which some libraries take for one.
PASSED_ON = ("PATH", "PYTHONPATH", "OWNVOICE_HOME", "OWNVOICE_MODELS", "ALSA_", "PULSE_")
WRITING = r"O_CREAT|O_WRONLY|O_RDWR|^\d+ +(creat|mkdir|mknod|rename|link|symlink)"


@pytest.fixture
def traced(tmp_path, home):
    """Runs Python. At its end, it must have sent nothing and written only in our folders."""
    if not shutil.which("strace") or subprocess.run([*ISOLATED, "true"], check=False).returncode:
        pytest.skip("this needs strace, and the right to make a network namespace")
    user, temporary, log = tmp_path / "user", tmp_path / "tmp", tmp_path / "calls"
    for folder in (user, temporary):
        folder.mkdir()
    (cookie := tmp_path / "cookie").write_bytes(bytes(256))  # or PulseAudio's client makes one
    variables = {"HOME": user, "TMPDIR": temporary, "HF_HUB_CACHE": HF_HUB_CACHE}
    variables |= {"PYTHONDONTWRITEBYTECODE": "1", "PULSE_COOKIE": cookie}
    ours = (home, os.environ["OWNVOICE_MODELS"], temporary, cookie, "/dev")

    @contextmanager
    def run(*arguments):
        calls = "trace=%file,connect,sendto,sendmsg,sendmmsg"
        strace = ["strace", "-f", "--seccomp-bpf", "-s", "0", "-e", calls, "-o", log]
        with subprocess.Popen(
            [*ISOLATED, *strace, sys.executable, *arguments],
            env={k: v for k, v in os.environ.items() if k.startswith(PASSED_ON)} | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                yield process
                assert process.wait(180) == 0
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
        lines = log.read_text().splitlines()
        assert [line for line in lines if "AF_INET" in line] == []
        writing = "\n".join(line for line in lines if re.search(WRITING, line))
        written = {*map(Path, re.findall(r'"([^"]+)"', writing))} - {*home.parents}
        assert {path for path in written if not any(map(path.is_relative_to, ours))} == set()
        assert [*user.iterdir(), *temporary.iterdir()] == []

    return run


@pytest.mark.slow
def test_a_dictation_that_learns_connects_to_nothing_and_writes_only_our_files(traced, play):
    with traced("-m", "ownvoice_tools", "dictate", "--model", "tiny") as process:
        assert any("Listening" in line for line in process.stderr)
        play(talk(SENTENCES[:1]))
        assert says(process.stdout.readline(), SENTENCES[0])
        psutil.Process(process.pid).children()[0].send_signal(signal.SIGINT)
    assert Profile("default").versions.current().report.heard == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "module",
    ["ownvoice.learning.worker", "ownvoice_export.bundle", "ownvoice_benchmarks.synthesis"],
)
def test_every_way_in_turns_telemetry_off_before_it_is_too_late(traced, module):
    asked = "from huggingface_hub.constants import HF_HUB_DISABLE_TELEMETRY as off; assert off"
    with traced("-c", f"import {module}, onnxruntime; {asked}"):
        pass


def test_telemetry_is_off_although_a_program_has_imported_the_hubs_client_first():
    program = "from huggingface_hub import constants; import ownvoice"
    asked = "assert constants.HF_HUB_DISABLE_TELEMETRY"
    environment = {k: v for k, v in os.environ.items() if k.startswith(PASSED_ON)}
    subprocess.run([sys.executable, "-c", f"{program}; {asked}"], env=environment, check=True)
