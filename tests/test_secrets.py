"""A marked secret is dictated, typed and imported by every route, and then deleted in every way.

As a program, this file takes those routes and then waits to be killed.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from urllib.parse import quote
from urllib.request import Request, urlopen
from zipfile import ZipFile

import numpy as np
import pytest
from websockets.sync.client import connect

from ownvoice import Recognizer
from ownvoice.models.bundles import Manifest
from ownvoice.profiles import adapted
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.moves import Move
from ownvoice.profiles.profile import Profile
from ownvoice.units import to_pcm
from ownvoice_tools.cli import main
from pages import Site, site  # noqa: F401 - a fixture
from speech import silence, talk

# ruff: noqa: F811
pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="no SIGKILL")]
SECRET = "Zanzibar"
SPOKEN = ["page", "stream", "corrected", "amended", "read", "handed", "typed"]
WORDS = ["listed", "imported", "added", "replaced", "learnt", "uploaded"]


def marked(route):
    return f"{SECRET}{route}"


def sentence(route):
    return f"The safe opens with {marked(route)} today."


def rare_words(text, *_):
    """The scripted model has no tokenizer to tell them by."""
    return [each for each in text.split() if SECRET in each]


def command(*words):
    assert main([*map(str, words), "--profile", "ada"]) == 0


def speak_and_type(site):
    speech = talk(["Hello."], 0.8)
    site.hears(text=sentence("page"))
    with connect(f"{site.url.replace('http', 'ws')}api/listen?rate=16000") as socket:
        socket.send(to_pcm(speech)), socket.send(to_pcm(silence(4))), socket.send("end")
        assert "dictated" in [json.loads(each)["type"] for each in socket]
    site.type("", f" Again: {sentence('page')[:-1].lower()}", "paste")
    site.type("", f"\n{sentence('typed')} {sentence('erased')} Kept.")
    site.type(sentence("erased"), "")  # which an undo could bring back
    site.hears(text=sentence("stream"))
    recognizer = Recognizer(site.live, partials=False)
    (final,) = recognizer.push(speech) + recognizer.flush()
    site.ask(f"utterances/{final.utterance}/text", {"text": sentence("corrected")})
    recognizer.correct(sentence("amended"), final.utterance)
    site.ask(f"readings?rate=16000&trust&text={quote(sentence('read'))}", to_pcm(speech))
    recognizer.learn(speech, sentence("handed"))
    site.live.settle()


def give_words(site, inputs):
    (inputs / "list.txt").write_text(marked("imported"))
    (inputs / "letter.txt").write_text(f"{sentence('learnt')}\n" * 3)
    command("glossary", "add", marked("listed"), "Kept")
    command("glossary", "import", inputs / "list.txt")
    command("glossary", "learn", inputs / "letter.txt")
    site.ask("glossary", {"text": marked("added")})
    site.ask("replacements", {"heard": "my code", "text": marked("replaced")})
    site.ask("documents?name=notes.txt", f"{sentence('uploaded')}\n".encode() * 3)


def copy_it_about(site):
    """A backup is downloaded, a move leaves its old profile, and another move is under way."""
    with urlopen(Request(f"{site.url}api/exports/profile", b"{}")) as answer:
        answer.read()
    site.add_version()
    move = Move(site.profile)
    move.begin(site.profile.basis())
    move.catch_up(), move.switch()
    move.begin(replace(site.profile.basis(), fingerprint="another"))
    move.catch_up()


def take_all_routes(site, inputs):
    site.start()
    speak_and_type(site), give_words(site, inputs), copy_it_about(site)


def loudest(profile):
    samples = profile.utterances.samples(profile.utterances.all()[0].id)
    return to_pcm(samples[np.abs(samples).argmax() :][:16])


def holders(folder, *secrets):
    """The files that hold any of these bytes, or these words in any case."""
    found = []
    for path in (each for each in folder.rglob("*") if each.is_file()):
        content = path.read_bytes()
        for each in secrets:
            if (
                each.lower().encode() in content.lower()
                if isinstance(each, str)
                else each in content
            ):
                found.append(str(path.relative_to(folder)))
    return found


def killed_after(job, root, manifest):
    """Run this file until it has done a job. All that it writes is under `root`."""
    (root / "tmp").mkdir(parents=True)
    folders = {"OWNVOICE_HOME": str(root / "home"), "TMPDIR": str(root / "tmp")}
    with subprocess.Popen(
        [sys.executable, __file__, job, root.parent, manifest.model, manifest.fingerprint],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | folders | {"PYTHONPATH": os.pathsep.join(sys.path)},
    ) as process:
        is_done = "done\n" in process.stdout
        process.kill()
    assert is_done
    return root


@pytest.fixture(scope="module")
def killed(tmp_path_factory, tiny):
    return killed_after("all", tmp_path_factory.mktemp("killed") / "written", tiny.manifest)


@pytest.mark.parametrize("is_killed", [False, True], ids=["running", "killed"])
@pytest.mark.parametrize("way", ["forget", "delete the profile", "delete everything", "restore"])
def test_no_file_holds_a_secret_that_is_deleted(
    way, is_killed, site, request, tmp_path, monkeypatch, cli
):
    root = tmp_path / "written"
    monkeypatch.setenv("OWNVOICE_HOME", str(root / "home"))
    if is_killed:
        site.model.manifest = request.getfixturevalue("tiny").manifest
        shutil.copytree(request.getfixturevalue("killed"), root)
    else:
        (root / "tmp").mkdir(parents=True)
        monkeypatch.setattr(tempfile, "tempdir", str(root / "tmp"))
        monkeypatch.setattr(adapted, "rare_words", rare_words)
        take_all_routes(site, tmp_path)
    sound = loudest(Profile("ada"))
    assert [each for each in SPOKEN + WORDS if not holders(root, marked(each))] == []
    assert len(holders(root, sound)) == 4  # the profile, its move and two sessions

    if way == "forget":
        cli("forget", "--matching", "zanzi bar", "--profile", "ada")
        assert Profile("ada").glossary.all() == ["Kept"]
    elif way == "delete the profile":
        cli("profile", "delete", "ada")
    elif way == "restore":
        AdaptedModel("empty", create=True)
        cli("profile", "export", tmp_path / "backup", "empty")
        cli("profile", "import", tmp_path / "backup", "ada", "--replace")
    else:
        if is_killed:
            site.start()
        assert site.ask("profile", {"name": "ada"}, "DELETE") == {}

    assert holders(root, SECRET, sound) == []
    if not is_killed:
        for path in ("draft", "utterances", "knowledge", "state"):
            assert SECRET.lower() not in str(site.ask(path)).lower()
        site.stop()
        assert holders(root, SECRET, sound) == []


def test_words_that_are_removed_one_by_one_leave_what_a_move_has_kept(site, tmp_path, home):
    give_words(site.start(), tmp_path), copy_it_about(site)
    assert "profiles/ada-before.sqlite" in holders(home, SECRET)
    command("glossary", "remove", *map(marked, ["listed", "imported", "added", "uploaded"]))
    command("glossary", "remove", "my code")
    command("glossary", "forget", tmp_path / "letter.txt")
    assert holders(home, SECRET) == []


def test_a_killed_run_that_records_nothing_has_left_no_sentence(tmp_path):
    root = killed_after("unrecorded", tmp_path / "written", Manifest("scripted", "0"))
    taught = ["amended"]  # the rare word of the correction that stands is what was learnt
    assert [each for each in SPOKEN if holders(root, marked(each))] == taught


def test_a_model_that_a_killed_page_was_exporting_goes_with_the_profile(
    site, tmp_path, monkeypatch, cli
):
    root, left = tmp_path / "written", tmp_path / "left"

    def export(_personal, out, _form):
        out.mkdir()
        (out / "weights").write_text(SECRET)
        shutil.copytree(root, left)  # as a kill would leave it

    (root / "tmp").mkdir(parents=True)
    monkeypatch.setenv("OWNVOICE_HOME", str(root / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(root / "tmp"))
    monkeypatch.setattr("ownvoice_export.package.export_personal", export)
    with urlopen(Request(f"{site.start().url}api/exports/onnx", b"{}")) as answer:
        assert ZipFile(BytesIO(answer.read())).read("weights").decode() == SECRET
    site.stop()
    assert holders(root, SECRET) == []
    monkeypatch.setenv("OWNVOICE_HOME", str(left / "home"))
    cli("profile", "delete", "ada")
    assert holders(left, SECRET) == []


def test_no_default_export_holds_it(killed, tmp_path, monkeypatch, cli):
    monkeypatch.setenv("OWNVOICE_HOME", str(shutil.copytree(killed / "home", tmp_path / "copy")))
    cli("export", tmp_path / "out/bundle", "--profile", "ada")
    assert holders(tmp_path / "out", SECRET) == []


if __name__ == "__main__":
    adapted.rare_words = rare_words
    served = Site(pytest.MonkeyPatch())
    served.model.manifest = Manifest(*sys.argv[3:])
    if sys.argv[1] == "all":
        take_all_routes(served, Path(sys.argv[2]))
    else:
        speak_and_type(served.start(record=False))
    print("done", flush=True)
    time.sleep(600)
