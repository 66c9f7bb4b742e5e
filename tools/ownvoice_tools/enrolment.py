"""The sentences that a user reads aloud, at the terminal or on the page."""

from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.text.files import read_text

_OUR_SENTENCES = Path(__file__).with_suffix(".txt")
_MOST_WORDS = 40


def sentences_for(model: Model, count: int = 30) -> list[str]:
    """What to read: a grammar's sentences, or ours, which are English."""
    if own := model.sentences(count):
        return own
    return read_sentences(_OUR_SENTENCES)[:count] if model.language == "en" else []


def read_sentences(path: Path) -> list[str]:
    """One to a line."""
    lines = read_text(path, most_mb=5).split("\n")
    for number, line in enumerate(lines, 1):
        if len(line.split()) > _MOST_WORDS:
            raise OwnvoiceError(
                f"{path}, line {number}: over {_MOST_WORDS} words are too many for one breath. "
                "Split it."
            )
    sentences = [" ".join(line.split()) for line in lines if line.strip()]
    if not sentences:
        raise OwnvoiceError(f"{path} is empty. Put one sentence on each line.")
    return sentences
