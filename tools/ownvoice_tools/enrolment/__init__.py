"""Sentences that a user reads aloud, at the terminal or on the page."""

from ownvoice_tools.enrolment.readings import READING_PAUSE_S, is_partial, judged, starts_sentence
from ownvoice_tools.enrolment.sentences import (
    COMMANDS,
    SHORT,
    our_items,
    our_languages,
    read_sentences,
    sentences_for,
)

__all__ = [
    "COMMANDS",
    "READING_PAUSE_S",
    "SHORT",
    "is_partial",
    "judged",
    "our_items",
    "our_languages",
    "read_sentences",
    "sentences_for",
    "starts_sentence",
]
