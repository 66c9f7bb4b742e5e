"""The quicker suites run to their end. Their figures are for people, and are not judged here."""

import pytest

from ownvoice_tools.cli import main


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "rows"),
    [
        ("accuracy", ["faster-whisper tiny", "ownvoice tiny"]),
        ("pauses", ["synthetic"]),
        ("languages", ["told", "auto"]),
        ("glossary", ["test lists", "synthetic phrases"]),
        ("search --runs greedy,choices", ["greedy", "synthetic"]),
        ("documents", ["recorded", "synthetic"]),
        ("edits", ["synthetic", "all", "one error fixed"]),
        ("commands --runs voices,lists", ["en_US-john-medium", "synthetic"]),
        ("mending --runs clear", ["en_US-john-medium"]),
        ("learning --runs stock,5", ["stock", "5"]),
        ("cost --utterances 1", ["synthetic | 1"]),
        ("review --utterances 1 --seeds 1", ["synthetic"]),
        ("year --utterances 4", ["synthetic"]),
    ],
)
def test_a_suite_prints_its_rows(suite, rows, capsys):
    assert main(["bench", *suite.split(), "--model", "tiny", "--limit", "1"]) == 0
    printed = capsys.readouterr().out
    assert all(f"\n| {row} |" in printed for row in rows)
