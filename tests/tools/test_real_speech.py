"""Recorded speech, on a small part of the benchmarks' lists."""

import json

import pytest


@pytest.mark.slow
def test_transcripts_help_a_voice_without_the_starter(cli, real_speech):
    def errors(*flags):
        output = cli("score", real_speech / "room/test.tsv", "--limit", 30, "--json", *flags)
        return json.loads(output)["wer_percent"]

    taught = real_speech / "room/adapt.tsv", "--limit", 25, "--model", "tiny", "--no-starter"
    cli("adapt", *taught, "--profile", "p")
    assert errors("--profile", "p") < 0.9 * errors("--model", "tiny")


@pytest.mark.slow
def test_the_benchmark_finds_us_as_accurate_as_faster_whisper(cli, real_speech):
    output = cli("bench", "accuracy", "--speech", real_speech, "--voices", "phone", "--limit", 8)
    rows = [line.split("|") for line in output.splitlines() if "base" in line]
    peer, ours, plp = (float(row[4]) for row in rows)
    assert peer < 20
    assert ours < peer + 3
    assert plp < peer + 5


@pytest.mark.slow
def test_fifty_digits_beat_pocketsphinx_in_a_small_export(cli, real_speech, tmp_path):
    for name, part in (("digits", "adapt"), ("digits", "test"), ("general", "test")):
        header, *rows = (real_speech / name / f"{part}.tsv").read_text().splitlines()
        own = [row for row in rows if "\tgeorge\t" in row] or rows
        (tmp_path / name).mkdir(exist_ok=True)
        lines = [header, *(f"{real_speech / name}/{row}" for row in own)]
        (tmp_path / name / f"{part}.tsv").write_text("\n".join(lines))
    runs = ("--runs", "product,forgetting", "--seeds", 1, "--limit", 50)
    output = cli("bench", "papers", "--speech", tmp_path, *runs)
    rows = {}
    for cells in (line.strip("| ").split(" | ") for line in output.splitlines()):
        rows.setdefault(cells[0], cells[1:])
    learnt = rows["after 50 with transcripts"]
    assert float(learnt[0]) <= float(rows["unadapted"][0]) / 2
    assert float(learnt[0]) < float(rows["pocketsphinx"][0])
    assert float(learnt[-1]) <= 1.5
    assert float(rows["LHN + CT"][1]) < float(rows["LHN"][1])
