"""Makes the list of words that have a capital anywhere in a sentence, from Whisper's vocabulary.

python -m ownvoice_training.names

The lists of `wordfreq` have no case. Whisper's tokens are numbered from the most frequent on, and
so tell which spelling of a word was the commoner one in the text that they were made from.
"""

import textwrap

from ownvoice.decoding.names import NAMES_FILE
from ownvoice.models.whisper.stock import open_whisper

_HEADER = "# Made by `python -m ownvoice_training.names` from OpenAI's Whisper (MIT licence).\n"


def write_names() -> None:
    """Write the words that are commoner with a capital, and apart those that only open English."""
    model = open_whisper("base")
    numbers = {
        spelling.decode(errors="replace"): number
        for number, spelling in enumerate(model.tokens.spellings())
    }
    capitals = [
        spelling[1:]
        for spelling, number in numbers.items()
        if spelling.startswith(" ") and spelling[1:].isalpha() and spelling.istitle()
        if number < numbers.get(spelling.lower(), len(numbers))
    ]
    score = model.language_model()
    openers = {w for w in capitals if score(f"Yes, and {w}") <= score(f"Yes, and {w.lower()}")}
    lists = {"names": set(capitals) - openers, "not_in_english": openers}
    text = _HEADER
    for key, words in lists.items():
        text += f'{key} = """\n{textwrap.fill(" ".join(sorted(words)), 100)}\n"""\n'
    NAMES_FILE.write_text(text, "utf-8")


if __name__ == "__main__":
    write_names()
