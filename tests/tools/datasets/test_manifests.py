import csv
import io
import json

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ownvoice import OwnvoiceError
from ownvoice.audio.convert import Converter
from ownvoice.audio.files import read_file
from ownvoice_benchmarks.synthesis import write_audio
from ownvoice_tools.datasets import Recording, read_manifest, read_recordings, texts_for

TEXT = 'Café, "yes"'


@pytest.mark.parametrize(
    "content",
    [
        f"path\tspeaker\ttext\nx/a.wav\t1\t{TEXT}\n".encode(),
        f"path\ttext\r\nx\\a.wav\t{TEXT}\r\n\r\n".encode("utf-16"),
        'Text,Path\n"Café, ""yes""",x/a.wav'.encode("utf-8-sig"),
        'Text,Path\n"Café, ""yes""",x/a.wav'.encode("cp1252"),
        'My recordings;\npath;text\n;\nx/a.wav;"Café, ""yes"""\n'.encode(),
        'path\ttext\nx/a.wav\t"Café, ""yes"""\n'.encode(),
    ],
)
def test_a_manifest_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "list").write_bytes(content)
    (only,) = read_manifest(tmp_path / "list")
    assert (only.path, only.text) == (tmp_path / "x/a.wav", TEXT)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"path,text\na.wav,well, yes", "line 2.*quotes"),
        (b'path,text\na.wav,"open\nb.wav,next', "line 3.*quotes"),
        (b"file,words\na.wav,yes", 'no column "path"'),
        (b"path,text\n", "no recordings"),
        (b"path,text\ngone.wav,yes", r"1 of 1 .*gone\.wav"),
    ],
)
def test_an_unclear_manifest_gets_the_line_and_the_cause(tmp_path, content, message):
    (tmp_path / "list").write_bytes(content)
    with pytest.raises(OwnvoiceError, match=message):
        read_recordings(tmp_path / "list")


def test_a_folder_pairs_audio_with_text_unless_texts_are_forbidden(tmp_path):
    for name in ("b.MP3", "a.wav", "._a.wav", "notes.md"):
        (tmp_path / name).touch()
    (tmp_path / "a.txt").write_text("two\nlines\n")
    assert read_recordings(tmp_path) == [
        Recording(tmp_path / "a.wav", "two lines"),
        Recording(tmp_path / "b.MP3"),
    ]
    assert [each.text for each in read_recordings(tmp_path, texts=False)] == ["", ""]


def test_another_recognisers_texts_are_matched_by_file(tmp_path):
    (tmp_path / "other.tsv").write_text("path\ttext\nelsewhere/b.wav\tsecond\n")
    recordings = [Recording(tmp_path / "a.wav"), Recording(tmp_path / "b.wav")]
    assert texts_for(recordings, [tmp_path / "other.tsv"]) == [(), ("second",)]


LAYOUTS = {
    "Common Voice": {
        "validated.tsv": f"client_id\tpath\tsentence\tup_votes\nx\ta.wav\t{TEXT}\t2\n",
        "clips/a.wav": "",
    },
    "LJSpeech": {"metadata.csv": f"a|{TEXT}|spelt out\n", "wavs/a.wav": ""},
    "Hugging Face": {
        "metadata.csv": 'file_name,transcription\nd/a.wav,"Café, ""yes"""',
        "d/a.wav": "",
    },
    "NeMo": {
        "metadata.jsonl": json.dumps({"audio_filepath": "a.wav", "duration": 1, "text": TEXT}),
        "a.wav": "",
    },
    "Kaldi": {"wav.scp": "u1 set/my audio/a.wav\n", "text": f"u1 {TEXT}\n", "my audio/a.wav": ""},
}


def written(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content, "utf-8")
    return folder


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_layouts_that_people_have_are_read_by_folder_or_by_file(tmp_path, layout):
    listed, *_, audio = LAYOUTS[layout]
    folder = written(tmp_path / "set", LAYOUTS[layout])
    for source in (folder, folder / listed):
        assert [(r.path, r.text) for r in read_recordings(source)] == [(folder / audio, TEXT)]


def test_segments_give_their_own_part_of_a_file(tmp_path):
    ramp = np.linspace(0, 0.9, 160_000, dtype=np.float32)
    write_audio(tmp_path / "a.wav", ramp)
    nemo = {"audio_filepath": "a.wav", "offset": 3.5, "duration": 2}
    written(tmp_path, {"wav.scp": "r a.wav", "segments": "u r 3.5 5.5", "n.json": json.dumps(nemo)})
    for source in (tmp_path, tmp_path / "n.json"):
        (part,) = read_recordings(source, texts=False)
        np.testing.assert_allclose(np.concatenate([*part]), ramp[56_000:88_000], atol=1e-4)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"wav.scp": "u sox a.sph -t wav - |"}, "line 1: this is a command"),
        ({"wav.scp": "r a.wav", "segments": "u r 2 1"}, "line 1: these are no times"),
        ({"wav.scp": "r a.wav", "segments": "\nu other 1 2"}, "line 2: give an utterance"),
        ({"metadata.jsonl": '{"path": "a.wav"}\n[1]'}, "line 2: this is no JSON object"),
        ({"metadata.csv": "path\n\n" + "a" * 1_000_001}, "line 3: it has over 1,000,000"),
        ({"metadata.csv": "path\n" + "a" * 5000}, "do not exist"),
    ],
    ids=range(6),
)
def test_a_fault_in_a_layout_gets_its_line(tmp_path, files, message):
    with pytest.raises(OwnvoiceError, match=message):
        read_recordings(written(tmp_path, files))


with_files = settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])


@with_files
@given(
    st.lists(st.text("ab é,;|\"'\t\n"), min_size=1, max_size=3),
    st.sampled_from(",;|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
)
def test_what_the_csv_module_writes_is_read_back(tmp_path, texts, delimiter, encoding):
    rows = [["PATH", "Text"], *(["a.wav", text] for text in texts)]
    csv.writer(table := io.StringIO(), delimiter=delimiter).writerows(rows)
    (tmp_path / "list").write_bytes(table.getvalue().encode(encoding))
    assert [r.text for r in read_manifest(tmp_path / "list")] == [
        " ".join(t.split()) for t in texts
    ]


@pytest.mark.parametrize(
    ("suffix", "codec", "rate"),
    [
        ("wav", "pcm_s16le", 44100),
        ("wav", "pcm_f32le", 16000),
        ("wav", "pcm_mulaw", 8000),
        ("flac", "flac", 22050),
        ("ogg", "libopus", 48000),
        ("mp3", "mp3", 22050),
        ("m4a", "aac", 16000),
    ],
)
def test_a_late_segment_is_reached_without_decoding_all_before_it(
    tmp_path, monkeypatch, suffix, codec, rate
):
    seconds = np.arange(20 * 16_000) / 16_000
    sweep = (0.5 * np.sin(2 * np.pi * (100 + 10 * seconds) * seconds)).astype(np.float32)
    path = write_audio(tmp_path / f"a.{suffix}", sweep, codec, rate, "mono")
    whole, pushed, push = read_file(path), [], Converter.push
    monkeypatch.setattr(Converter, "push", lambda *a: pushed.append(len(a[1])) or push(*a))
    part = np.concatenate([*Recording(path, span=(17.25, 18.5))])
    np.testing.assert_allclose(part, whole[276_000:296_000], atol=0.02)
    assert sum(pushed) < 6 * rate
    with pytest.raises(OwnvoiceError, match="ends before 30"):
        list(Recording(path, span=(30, 31)))
