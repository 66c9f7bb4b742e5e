import json
import re
import subprocess
import sys

import pytest

from ownvoice.profiles.profile import Profile, profile_names
from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_benchmarks.synthesis import speak, write_audio
from ownvoice_tools.cli import main
from ownvoice_tools.datasets import Recording
from speech import SENTENCES, says, silence, talk

TINY = ("--model", "tiny")
QUICK = (*TINY, "--passes", "1")


@pytest.fixture
def spoken(tmp_path):
    return [
        Recording(write_audio(tmp_path / f"{n}.wav", speak(s)), s) for n, s in enumerate(SENTENCES)
    ]


def adapters_of(name):
    versions = Profile(name).versions
    return {key: v.tobytes() for key, v in versions.adapters(versions.current().number).items()}


def test_transcribe_gives_an_object_for_each_file_in_order(cli, spoken, tmp_path, home):
    quiet = write_audio(tmp_path / "quiet.wav", silence(1))
    output = cli("transcribe", spoken[1].path, quiet, spoken[0].path, "--format", "jsonl", *TINY)
    second, nothing, first = map(json.loads, output.splitlines())
    assert says(second["text"], SENTENCES[1])
    assert (nothing["text"], nothing["words"]) == ("", [])
    assert " ".join(word["text"] for word in first["words"]) == first["text"]
    assert set(first["words"][0]) == {"text", "start", "end", "confidence"}
    assert not home.exists()


@pytest.mark.slow
def test_small_the_usual_default_transcribes_and_dictates(cli, spoken):
    lines = cli("transcribe", *(each.path for each in spoken), "--model", "small").splitlines()
    assert len(lines) == len(SENTENCES) and all(map(says, lines, SENTENCES))
    assert says(
        cli("dictate", "--input", spoken[0].path, "--model", "small", "--no-learn"), SENTENCES[0]
    )


def test_transcribe_names_a_bad_file_goes_on_and_fails_at_the_end(spoken, tmp_path, capsys):
    (bad := tmp_path / "bad.wav").write_bytes(b"not audio")
    files = [str(each) for each in (spoken[0].path, bad, tmp_path / "gone.wav", spoken[1].path)]
    assert main(["transcribe", *files, "--model", "tiny"]) == 1
    out, err = capsys.readouterr()
    first, *blank, last = out.splitlines()
    assert says(first, spoken[0].text) and says(last, spoken[1].text) and blank == ["", ""]
    assert "bad.wav" in err and "gone.wav" in err and "2 of 4 files" in err
    assert main(["transcribe", *files, "--model", "tiny", "--output-dir", str(tmp_path / "o")]) == 1
    assert len([*(tmp_path / "o").iterdir()]) == 2


def test_transcribe_replaces_a_file_only_when_told_to(cli, refused, spoken, tmp_path):
    (tmp_path / "0.txt").write_text("my own transcript")
    command = ("transcribe", spoken[0].path, "--output-dir", tmp_path, *TINY)
    assert "--overwrite" in refused(*command)
    assert (tmp_path / "0.txt").read_text() == "my own transcript"
    cli(*command, "--overwrite")
    assert says((tmp_path / "0.txt").read_text(), SENTENCES[0])


@pytest.mark.slow
def test_adapt_says_when_it_finds_no_transcripts(spoken, tmp_path, capsys):
    (tmp_path / "list.csv").write_text(f"path,words\n0.wav,{SENTENCES[0]}\n")
    assert main(["adapt", str(tmp_path / "list.csv"), "--profile", "p", *QUICK]) == 0
    assert "1 of 1 recordings have no transcript" in capsys.readouterr().err


def test_score_counts_errors_and_names_confusions(cli, spoken, tmp_path):
    wrong = Recording(spoken[0].path, SENTENCES[0].replace("window", "door"))
    output = cli("score", write_manifest(tmp_path / "list.tsv", [wrong, spoken[1]]), *TINY)
    assert "7.1 %" in output
    assert "1  door -> window" in output


@pytest.mark.slow
@pytest.mark.parametrize("command", ["adapt", "replay"])
def test_unsupervised_learning_repeats_exactly_whatever_the_transcripts_say(
    cli, spoken, tmp_path, command
):
    nearly = [Recording(each.path, each.text + " Really.") for each in spoken]
    for name, recordings in (("a", nearly), ("b", [Recording(each.path) for each in spoken])):
        manifest = write_manifest(tmp_path / f"{name}.tsv", recordings)
        cli(command, manifest, "--profile", name, "--unsupervised", "--limit", 2, *QUICK)
    assert adapters_of("a")
    assert adapters_of("a") == adapters_of("b")
    assert Profile("a").versions.current().report.heard == 2


@pytest.mark.slow
def test_replay_recognises_first_and_reports_both_rates(cli, clips, tmp_path):
    manifest = write_manifest(tmp_path / "list.tsv", clips[:4] * 2)
    output = cli("replay", manifest, "--profile", "p", "--plot", tmp_path / "curve.png", *TINY)
    assert output.splitlines()[0] == cli("transcribe", clips[0].path, *TINY).strip()
    without, learning = map(float, re.findall(r"learning: ([\d.]+) %", output))
    assert learning < without
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_long_file_and_its_transcript_are_cut_together(cli, tmp_path):
    write_audio(tmp_path / "long.wav", talk(SENTENCES[:3], pause_s=3))
    (tmp_path / "long.txt").write_text("\n".join(SENTENCES[:3]))
    cli("adapt", tmp_path, "--profile", "p", *QUICK)
    assert [each.text for each in Profile("p").utterances.all()] == SENTENCES[:3]


@pytest.mark.slow
def test_cluster_learns_a_profile_for_each_voice(cli, clips, spoken, tmp_path):
    manifest = write_manifest(tmp_path / "list.tsv", [*spoken[:2], *clips[:5], *spoken[2:]])
    cli("adapt", manifest, "--profile", "p", "--cluster", *QUICK)
    assert profile_names() == ["p-1", "p-2"]
    assert [each.text for each in Profile("p-2").utterances.all()] == SENTENCES
    assert adapters_of("p-1") != adapters_of("p-2")


def test_a_bad_file_stops_adapt_before_any_profile_exists(refused, spoken, tmp_path):
    (tmp_path / "9.wav").write_text("no sound")
    assert "9.wav" in refused("adapt", tmp_path, "--profile", "p", *TINY)
    assert profile_names() == []


@pytest.mark.slow
def test_correct_refuses_unrelated_text_unless_forced(cli, refused, ada):
    command = ("correct", "--profile", ada, "--utterance", 3, "--passes", 1, SENTENCES[1])
    assert "--force" in refused(*command)
    assert Profile(ada).utterances.find(3).source == "transcript"
    cli(*command, "--force")
    corrected = Profile(ada).utterances.find(3)
    assert (corrected.text, corrected.learnt) == (SENTENCES[1], True)


def test_a_profile_is_shown_rolled_back_and_deleted(cli, refused, ada, clips):
    assert cli("profile", "list").startswith("ada\ttiny\tversion 1")
    assert "14 transcripts" in cli("profile", "show", ada)
    stock = cli("transcribe", clips[0].path, "--format", "jsonl", *TINY)
    assert cli("transcribe", clips[0].path, "--format", "jsonl", "--profile", ada) != stock
    cli("profile", "rollback", "--profile", ada)
    assert cli("transcribe", clips[0].path, "--format", "jsonl", "--profile", ada) == stock
    cli("profile", "delete", ada)
    assert 'no profile "ada"' in refused("profile", "show", ada)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("transcribe missing.wav", "missing.wav does not exist"),
        ("transcribe CLIP --profile adda", "Profiles: ada"),
        ("transcribe CLIP --profile ada --model base", "made for the model tiny"),
        ("transcribe CLIP --profile ada --language de,xx", 'no language "xx"'),
        ("transcribe CLIP --profile ada --frontend plp", "front end mfcc"),
        ("transcribe CLIP CLIP --format srt", "--output-dir"),
        ("adapt CLIP --profile ada --rho 2", "from 0 to 1"),
        ("adapt CLIP --profile ada --supervisor huge", 'no supervisor "huge"'),
        ("adapt CLIP --profile ada --adapters lon", "lin, lhn"),
        ("score CLIP --model tiny", "no transcripts"),
        ("replay nothing --profile ada", "session list"),
        ("correct --profile ada --utterance 99 text", "no utterance 99"),
        ("profile rollback ada --to 7", "Kept: 0, 1"),
    ],
)
def test_bad_input_names_its_cause(refused, ada, clips, arguments, message):
    assert message in refused(*(clips[0].path if a == "CLIP" else a for a in arguments.split()))


@pytest.mark.slow
def test_the_demo_learns_without_torch_and_leaves_nothing(home):
    script = (
        "import sys; sys.modules['torch'] = sys.modules['transformers'] = None\n"
        "from ownvoice_tools.cli import main; sys.exit(main(['demo']))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    before, after = map(float, re.search(r"([\d.]+) % before, ([\d.]+) % after", output).groups())
    assert after < before
    assert "synthetic" in output
    assert not home.exists()
