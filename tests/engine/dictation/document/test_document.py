"""Edits of any range, and a command that is added to the table."""

import re
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ownvoice import Final
from ownvoice.dictation.commands.table import COMMANDS, Command
from ownvoice.dictation.document import Document
from ownvoice.dictation.document.history import MOST_STEPS, Author, Step
from ownvoice.dictation.document.operations import edit_between
from ownvoice.dictation.tables import load_table
from ownvoice.dictation.writer import Dictation
from ownvoice.storage.home import config_path
from ownvoice.utterance import Utterance
from ownvoice_tools.desktop.output.lines import Lines
from played_desktop import Field
from scripted import Scripted

CHANGES = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9), st.text("ab ", max_size=5)))


@given(CHANGES)
def test_the_outputs_follow_a_change_of_any_range_and_its_undo(changes):
    document, field, texts = Document(), Field(), [""]

    def check(old, expected):
        field.apply(edit_between(old.view, document.state.view))
        assert field.before + field.after == document.state.text == expected
        assert field.before == document.state.before.text

    for start, length, new in changes:
        old = document.state
        with document.change(Step(Author.HAND, lessons=["which keeps even an idle step"])):
            document.replace(start, start + length, new)
        texts.append(texts[-1][:start] + new + texts[-1][start + length :])
        check(old, texts[-1])
    for expected in reversed(texts[:-1]):
        old = document.state
        document.turn(document.history.done[-1])
        check(old, expected)


def test_the_history_is_bounded_in_steps_and_in_characters():
    document = Document()
    for number in range(MOST_STEPS + 50):
        with document.change(Step(Author.HAND)):
            document.replace(0, 9, f"Text {number}")
    assert len(document.history.passages) == MOST_STEPS + 1
    while document.history.done:
        document.turn(document.history.done[-1])
    assert document.state.text == "Text 49"
    for letter in "abcdefghijklmnopqrst":
        with document.change(Step(Author.HAND)):
            document.replace(0, 100_000, letter * 100_000)
    assert sum(len(each.text) for each in document.history.passages) <= 900_000


@pytest.fixture
def said(monkeypatch):
    """Dictate with one more command, which selects the second word."""

    def select_second(document, call):
        document.select(*[*re.finditer(r"\w+", document.state.text)][1].span())

    monkeypatch.setitem(COMMANDS, "second", Command(edit=select_second))
    config_path("languages").mkdir(parents=True)
    (config_path("languages") / "en.toml").write_text('[commands]\n"second word" = "second"\n')

    def dictate(output, *texts):
        dictation = Dictation()
        for start, text in enumerate(texts):
            heard = Utterance(np.zeros(1), final=Final(text), start=start, language="en")
            output(dictation.handle(heard, Scripted()))
        return dictation.document.state.text

    return dictate


def test_a_row_and_a_phrase_make_a_command_and_speech_replaces_its_selection(said):
    texts = ("The contract was signed.", "Good.", "Second word.", "agreement")
    assert said(print, *texts) == "The agreement was signed. Good."
    assert said(print, *texts, "Scratch that.") == "The contract was signed. Good."


def test_printed_lines_follow_an_edit_before_their_end(said, tmp_path, monkeypatch):
    with (tmp_path / "out.txt").open("a") as file:
        monkeypatch.setattr(sys, "stdout", file)
        said(Lines(), "The contract was signed.", "Good.", "Second word.", "agreement")
    lines = (tmp_path / "out.txt").read_text().splitlines()
    assert " ".join(lines) == "The agreement was signed. Good."
    assert lines[-1] == "Good."


def test_a_users_table_may_name_commands_in_the_older_keys(tmp_path):
    (tmp_path / "en.toml").write_text(
        'version = 1\nscratch = ["forget it"]\nspell = ["in letters"]\n'
        '[orders]\n"hush" = "sleep"\n"stop listening" = ""\n'
    )
    table = load_table("en", tmp_path)
    assert table.phrases("scratch") == ("scratch that", "forget it")
    assert table.phrases("spell") == ("spell that", "in letters")
    assert table.phrases("sleep") == ("go to sleep", "hush")
