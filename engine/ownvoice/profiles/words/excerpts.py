"""What a profile keeps of a document: its terms and short phrases, and no sentence or secret."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, pairwise
from pathlib import PurePosixPath, PureWindowsPath
from typing import NamedTuple

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.offensive import is_offensive
from ownvoice.text.languages import Languages
from ownvoice.text.secrecy import looks_secret, without_secrets
from ownvoice.text.terms import Frequency
from ownvoice.text.words import joined_text, spaced_words

_COMMON_ZIPF = 4.5  # the search gives no bonus for such a word on its own
_HABIT_WORDS = 3  # in a row
_HABIT_SENTENCES = 3  # different ones that have those words; a single one could be pieced together
_MARKS = ".,;:!?\"'()*\u00a1\u00bf\u00ab\u00bb\u2018\u2019\u201c\u201d\u201e\u0964\u061f\u060c"

_Words = tuple[str, ...]  # of a sentence; "" stands for a mark, a number, an address or a secret


@dataclass(frozen=True)
class SourceText:
    """What a file or a mailbox teaches."""

    name: str  # its absolute path, or a bare name if it has been uploaded
    sentences: list[str]  # a contact card has none
    terms: list[str]  # the most useful first; each is fit for a glossary


class Excerpt(NamedTuple):
    """A row of the table of documents."""

    name: str  # without its folders
    places: str  # the checksums of its path and then of each folder above, with spaces between
    words: int  # these two of the whole document
    characters: int
    phrases: str  # one to a line, as often as it occurs, in alphabetical order
    terms: str  # one to a line


def excerpts_of(
    documents: Sequence[SourceText], spoken: str, struck: Collection[str]
) -> list[Excerpt]:
    """Reduce documents in the `spoken` languages. `struck` has the checksums of unwanted terms."""
    safe = [without_secrets(each.sentences, title=_path(each.name).stem) for each in documents]
    texts = [[*map(_words_of, sentences)] for sentences in safe]
    different = {sentence for text in texts for sentence in text}
    counts = Counter(run for sentence in different for run in {*_runs(sentence)})
    habits = {run for run, count in counts.items() if count >= _HABIT_SENTENCES}
    whole = {tuple(filter(None, sentence)) for sentence in different}
    is_rare = _rarity_in(spoken)
    excerpts = []
    for document, sentences, text in zip(documents, safe, texts, strict=True):
        found = (each for sentence in text for each in _phrases(sentence, is_rare, habits, whole))
        phrases = without_struck("\n".join(sorted(map(joined_text, found))), struck)
        terms = without_struck("\n".join(_safe_terms(document, sentences)), struck)
        written = "\n".join(document.sentences)
        path = _path(document.name)
        upload = f"{path.name} {len(written)} {phrases} {terms}"  # is known again by its content
        places = [*map(str, (path, *path.parents))] if path.is_absolute() else [upload]
        excerpts.append(
            Excerpt(
                name=path.name,
                places=" ".join(map(checksum, places)),
                words=len(written.split()),
                characters=len(written),
                phrases=phrases,
                terms=terms,
            )
        )
    return excerpts


def without_struck(lines: str, struck: Collection[str]) -> str:
    """Return the lines that neither are nor hold a term that has been struck out."""

    @cache
    def is_struck(phrase: str) -> bool:
        words = [re.sub("['\u2019]s$", "", word) for word in phrase.split()]
        pairs = map(" ".join, pairwise(words))
        return any(term_key(each) in struck for each in (phrase, *words, *pairs))

    return "\n".join(line for line in lines.splitlines() if not is_struck(line))


def free_name(name: str, taken: Collection[str]) -> str:
    """Return "letter.txt", or "letter.txt (2)" if that is taken."""
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 2))
    return next(each for each in chain([name], numbered) if each not in taken)


def checksum(text: str) -> str:
    """Return a key by which a text is known again, though it is not kept."""
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()


def term_key(term: str) -> str:
    """Return the checksum of a term in any case."""
    return checksum(term.casefold())


def frequency_in(spoken: str) -> Frequency | None:
    """Return a word's highest frequency in any of these languages."""
    lists = [*filter(None, map(frequencies_of, Languages.parse(spoken).codes))]
    return (lambda word: max(each(word) for each in lists)) if lists else None


def _rarity_in(spoken: str) -> Callable[[str], bool]:
    """Return a test for the words that the search must be told of. Without a list, all are."""
    frequency = frequency_in(spoken)
    languages = Languages.parse(spoken).codes

    @cache
    def is_rare(word: str) -> bool:
        is_rude = any(is_offensive(word.casefold(), each) for each in languages)
        return is_rude or not frequency or frequency(word.lower()) < _COMMON_ZIPF

    return is_rare


def _phrases(
    sentence: _Words, is_rare: Callable[[str], bool], habits: set[_Words], whole: set[_Words]
) -> Iterator[_Words]:
    """Yield each rare word with any common one before it, and the runs that are a habit."""
    for before, word in pairwise(("", *sentence)):
        if word and is_rare(word):
            is_context = before and not is_rare(before) and (before, word) not in whole
            yield (before, word) if is_context else (word,)
    yield from (run for run in _runs(sentence) if run in habits and run not in whole)


def _runs(sentence: _Words) -> Iterator[_Words]:
    starts = range(len(sentence) - _HABIT_WORDS + 1)
    return filter(all, (sentence[start : start + _HABIT_WORDS] for start in starts))


def _words_of(sentence: str) -> _Words:
    words = []
    for piece in map(str.strip, spaced_words(sentence)):
        word = piece.strip(_MARKS)
        if not piece.startswith(word):
            words.append("")
        words.append(word if _is_word(word) else "")
        if not piece.endswith(word):
            words.append("")
    return tuple(words)


def _is_word(text: str) -> bool:
    letters = re.sub("(?<=.)[-'\u2019](?=.)", "", text)
    return letters.isalpha() or all(unicodedata.category(each)[0] in "LM" for each in letters)


def _safe_terms(document: SourceText, safe: Sequence[str]) -> Iterator[str]:
    """Yield the terms that do not come from what has been left out."""

    def words_in(texts: Sequence[str]) -> set[str]:
        return {*re.findall(r"\w+", "\n".join(texts).casefold())}

    left_out = words_in(document.sentences) - words_in(safe)
    for term in document.terms:
        if left_out.isdisjoint(words_in([term])) and not any(map(looks_secret, term.split())):
            yield term


def _path(name: str) -> PurePosixPath | PureWindowsPath:
    """A profile may come from another system."""
    return PureWindowsPath(name) if PureWindowsPath(name).drive else PurePosixPath(name)
