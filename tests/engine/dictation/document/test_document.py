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
from ownvoice.dictation.page import Page
from ownvoice.dictation.tables import load_table
from ownvoice.dictation.writer import Dictated, Dictation
from ownvoice.storage.home import config_path
from ownvoice.utterance import Utterance
from ownvoice_tools.desktop.output.lines import Lines
from played_desktop import Field
from scripted import Scripted

CHANGES = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9), st.text("ab ", max_size=5)))


@given(CHANGES)
def test_the_outputs_follow_a_change_of_any_range_and_its_undo(changes):
    document, field, page, texts = Document(lambda: 0, lambda: 0), Field(), Page(), [""]

    def check(old, expected):
        field.apply(edit := old.edit_to(document.state))
        page(Dictated("", edit=edit))
        assert field.before + field.after == page.text == expected
        assert field.before == document.state.before.text

    for number, (start, length, new) in enumerate(changes):
        old = document.state
        document.begin(number)
        document.replace(start, start + length, new)
        texts.append(texts[-1][:start] + new + texts[-1][start + length :])
        check(old, texts[-1])
    for expected in reversed(texts[:-1]):
        old = document.state
        document.undo()
        check(old, expected)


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

    return dictate


def test_a_row_and_a_phrase_make_a_command_and_speech_replaces_its_selection(said):
    texts = ("The contract was signed.", "Good.", "Second word.", "agreement")
    said(page := Page(), *texts)
    assert page.text == "The agreement was signed. Good."
    said(page := Page(), *texts, "Scratch that.")
    assert page.text == "The contract was signed. Good."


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
    assert table.phrases("sleep") == ("hush",)
