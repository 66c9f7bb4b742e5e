"""Words that a client expects. They join the glossary, for that request alone."""

import re
from collections.abc import Iterable
from contextlib import suppress

from ownvoice.decoding.rarity import rare_words
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.profiles.words.glossary import checked_entry
from ownvoice.text.words import stripped

_MOST_ENTRIES = 1000
_MOST_NAME_WORDS = 3


def usable(hints: Iterable[object]) -> list[str]:
    """The first that a glossary can hold. A hint is only a help, so a bad one is no error."""
    entries = []
    for hint in hints:
        with suppress(OwnvoiceError):
            entries += [checked_entry(hint)] if isinstance(hint, str) else []
    return [*dict.fromkeys(entries)][:_MOST_ENTRIES]


def of_prompt(prompt: str, model: Model) -> list[str]:
    """A prompt may be a list of names, or any text. Its common words need no help."""
    hints = []
    for part in reversed(re.split(r"[,;:\n]|[.?!](?!\S)", prompt)):  # its end counts most
        words = [*filter(None, map(stripped, part.split()))]
        codes = [word for word in words if re.search(r"[^\W\d]-?\d", word)]  # such as GPT-4
        if special := rare_words(part, "", model.tokenizer) + codes:
            hints += special + [" ".join(words)] * (len(words) <= _MOST_NAME_WORDS)
    return usable(hints)
