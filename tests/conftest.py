"""Fixtures. The tests run whisper-tiny on speech that they synthesise."""

import os
import shutil
import subprocess
from pathlib import Path

# The tests run side by side, one to a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.update(OWNVOICE_MODEL="base", LC_ALL="C.UTF-8")

import pytest
from filelock import FileLock
from hypothesis import settings

from homes import person  # noqa: F401 - a fixture
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.storage.home import models_folder
from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_benchmarks.pulse import pulse_server
from ownvoice_benchmarks.synthesis import write_audio
from ownvoice_tools.cli import main
from ownvoice_tools.cli.commands.demo import CLIPS
from ownvoice_tools.datasets import read_manifest
from ownvoice_tools.temporary_home import home_at
from speech import COMMANDS

os.environ.setdefault("OWNVOICE_MODELS", str(models_folder()))
settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Whichever test needs the learnt profile first waits for it."""
    for item in items:
        if "_adapted_file" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("OWNVOICE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("ownvoice.machine.on_battery", lambda: False)
    # Which models are downloaded differs from one machine to the next.
    monkeypatch.setattr("ownvoice.models.catalog.downloads.is_downloaded", lambda name: False)
    return tmp_path / "home"


@pytest.fixture(scope="session")
def tiny():
    return open_whisper("tiny").load()


@pytest.fixture(scope="session")
def tiny_float():
    return open_whisper("tiny", precision="float")


@pytest.fixture(scope="session")
def clips():
    """24 sentences of one synthetic voice in a simulated poor channel."""
    return read_manifest(CLIPS)


@pytest.fixture(scope="session")
def _adapted_file(tmp_path_factory, worker_id, clips):
    """Learnt once, by whichever of the run's processes needs it first."""
    own = tmp_path_factory.getbasetemp()
    shared = (own if worker_id == "master" else own.parent) / "ada.sqlite"
    with FileLock(f"{shared}.lock"):
        if not shared.exists():
            with home_at(tmp_path_factory.mktemp("adapted")) as folder:
                manifest = write_manifest(folder / "adapt.tsv", clips[:14])
                assert main(["adapt", str(manifest), "--profile", "ada", "--model", "tiny"]) == 0
            shutil.copy(folder / "profiles/ada.sqlite", shared)
    return shared


@pytest.fixture
def ada(home, _adapted_file):
    """The name of a profile that has learnt the first 14 clips."""
    (home / "profiles").mkdir(parents=True)
    shutil.copy(_adapted_file, home / "profiles")
    return "ada"


@pytest.fixture
def grammar(tmp_path):
    """A list of the phrases in `COMMANDS`."""
    (tmp_path / "commands.txt").write_text("\n".join(COMMANDS))
    return tmp_path / "commands.txt"


@pytest.fixture
def play(monkeypatch, tmp_path, tiny):
    """A function that speaks into the default microphone, a real PulseAudio device."""
    if not shutil.which("pulseaudio"):
        pytest.skip("PulseAudio is not installed")
    with pulse_server() as variables:
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        yield lambda samples: subprocess.run(
            ["paplay", write_audio(tmp_path / "now.wav", samples)], check=True
        )


@pytest.fixture
def cli(capsys):
    """Run a command that must succeed, and return its standard output."""

    def run(*arguments):
        capsys.readouterr()
        status = main([*map(str, arguments)])
        output = capsys.readouterr()
        assert status == 0, output.err
        return output.out

    return run


@pytest.fixture
def refused(capsys):
    """Run a command that must fail cleanly, and return its message."""

    def run(*arguments):
        capsys.readouterr()
        assert main([*map(str, arguments)]) == 1
        message = capsys.readouterr().err.splitlines()[-1]
        assert message.startswith("error: ")
        return message

    return run


@pytest.fixture(scope="session")
def real_speech():
    default = Path(__file__).parents[2] / "shared/speech"
    folder = Path(os.environ.get("OWNVOICE_TEST_SPEECH", default))
    if not (folder / "room/test.tsv").exists():
        pytest.skip("set OWNVOICE_TEST_SPEECH to recordings (see docs/reference/benchmarks.md)")
    return folder
