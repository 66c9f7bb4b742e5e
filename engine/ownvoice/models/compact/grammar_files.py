"""Grammars as users write them: a list of phrases, or JSGF."""

from dataclasses import replace
from pathlib import Path

from ownvoice.models.compact.dictionary import grammar_words, read_pronunciations
from ownvoice.models.compact.grammar import END, START, WordGraph, WordGraphBuilder
from ownvoice.models.compact.jsgf import HEADER, draft_jsgf, is_jsgf
from ownvoice.text.files import read_text


def read_grammar(
    path: Path | None, pronunciations: Path | None = None, earlier: WordGraph | None = None
) -> WordGraph | None:
    """The grammar that these files describe. What they leave open comes from `earlier`."""
    if not path and not pronunciations:
        return earlier
    grammar = earlier or WordGraph([], [])
    own = grammar.pronunciations | (read_pronunciations(pronunciations) if pronunciations else {})
    if not path:
        return replace(grammar, pronunciations=own)
    text = read_text(path, most_mb=2, header=HEADER)
    return (draft_jsgf(text, path) if is_jsgf(text) else _draft_phrases(text, path)).finish(own)


def _draft_phrases(text: str, path: Path) -> WordGraphBuilder:
    """One phrase to a line. Phrases that begin alike share their first words."""
    draft = WordGraphBuilder(path)
    after: dict[tuple[int, str], int] = {}
    for line in text.split("\n"):
        junction = START
        for word in [] if line.lstrip().startswith("#") else grammar_words(line, path):
            if (junction, word) not in after:
                after[junction, word] = draft.junction()
                draft.add(junction, after[junction, word], [word])
            junction = after[junction, word]
        if junction != START:
            draft.add(junction, END, [])
    return draft
