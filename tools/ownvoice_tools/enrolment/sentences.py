"""What to read next."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import GrammarModel, Model
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.text.files import read_text
from ownvoice.text.prose import sentences_in
from ownvoice.text.words import bare, differences
from ownvoice_tools.datasets.documents import is_document, read_document
from ownvoice_tools.enrolment.commands import commands_to_read

SHORT, COMMANDS = "short", "commands"
_OURS = Path(__file__).parent
_MOST_WORDS = 40
_MOST_RANKED = 2000
_MISHEARD_WORTH = 20  # of letters that were always misheard, beside 1 for those never read


def our_languages() -> list[str]:
    """Return the languages that we have sentences for."""
    return sorted(path.stem for path in _OURS.glob("*.txt"))


def our_items(model: Model, kind: str) -> list[str]:
    """Return our "short" items or the "commands", in the place of whole sentences."""
    if not model.free_text:
        raise OwnvoiceError("this model has only its grammar's phrases to read. Read those.")
    if model.language not in our_languages():
        raise OwnvoiceError(
            f"short items and commands are there in {', '.join(our_languages())} alone. "
            "Give `ownvoice enroll` your own with --sentences."
        )
    short = read_sentences(_OURS / "short" / f"{model.language}.txt")
    return commands_to_read(model.language, short) if kind == COMMANDS else short


def sentences_for(
    model: Model, count: int = 30, stored: Sequence[StoredUtterance] = (), own: Sequence[str] = ()
) -> list[str]:
    """Return some of the user's `own`, a grammar's or ours, given what a profile has `stored`."""
    if not own and isinstance(model, GrammarModel) and (sentences := model.sentences(count)):
        done = sum(each.source == "transcript" for each in stored) % len(sentences)
        return sentences[done:] + sentences[:done]
    if not own and model.language in our_languages():
        own = read_sentences(_OURS / f"{model.language}.txt")
    return next_sentences(own, stored, count)


def next_sentences(
    offered: Sequence[str], stored: Sequence[StoredUtterance], count: int
) -> list[str]:
    """Return those that were read least often; and of them, those that would teach most.

    Letters stand for sounds. A sentence is worth its runs of letters that the model has misheard
    in this voice, or has never had from it. Without such evidence, the order stays.
    """
    read, rounds, ranks = Counter(each.text for each in stored), Counter[str](), []
    for sentence in offered:  # a list may name one several times
        ranks.append(read[sentence] - rounds[sentence] if read[sentence] > rounds[sentence] else 0)
        rounds[sentence] += 1
    least = min(ranks, default=0)
    waiting = [each for each, rank in zip(offered, ranks, strict=True) if rank == least]
    said, missed = _evidence(stored)
    if len(waiting) <= count or not missed:
        return waiting[:count]
    runs = {each: Counter(_runs(each.split())) for each in waiting[:_MOST_RANKED]}
    worth = {
        run: _MISHEARD_WORTH * missed[run] / (1 + said[run]) + 1 / (1 + said[run])
        for run in set().union(*runs.values())
    }

    def merit(sentence: str) -> float:
        return sum(worth[run] * n for run, n in runs[sentence].items()) / (10 + len(sentence))

    chosen: list[str] = []
    while runs and len(chosen) < count:
        chosen.append(max(runs, key=merit))
        for run in runs.pop(chosen[-1]):
            worth[run] *= 0.8  # so that the next one brings others
    return chosen


def _evidence(stored: Sequence[StoredUtterance]) -> tuple[Counter[str], Counter[str]]:
    """Return how often each run of letters was said, and how often it was lost."""
    said, missed = Counter[str](), Counter[str]()
    for each in (each for each in stored if each.text and each.heard):
        true, heard = ([*map(bare, text.split())] for text in (each.text, each.heard))
        said.update(_runs(true))
        for ours, theirs in differences(true, heard):
            missed += Counter(_runs(true[ours])) - Counter(_runs(heard[theirs]))
    return said, missed


def _runs(words: Sequence[str]) -> list[str]:
    edged = [f" {bare(word)} " for word in words]
    return [word[at : at + 2] for word in edged for at in range(len(word) - 1)]


def read_sentences(path: Path) -> list[str]:
    """Read one sentence to a line, or running text without what is too long for one breath."""
    if is_document(path):
        lines = read_document(path)
    else:
        lines = [" ".join(line.split()) for line in read_text(path, most_mb=5).split("\n")]
    sentences = []
    for number, line in enumerate(lines, 1):
        parts = sentences_in(line) if _is_long(line) else [line]
        if _is_long(line) and len(parts) < 2 and not is_document(path):
            raise OwnvoiceError(
                f"{path}, line {number}: over {_MOST_WORDS} words are too many for one breath. "
                "Split it."
            )
        sentences += [each for each in parts if each and not _is_long(each)]
    if not sentences:
        raise OwnvoiceError(f"{path} is empty. Put one sentence on each line.")
    return sentences


def _is_long(text: str) -> bool:
    return len(text.split()) > _MOST_WORDS or len(text) > 8 * _MOST_WORDS
