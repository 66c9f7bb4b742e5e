"""Words as they are compared: normalised, aligned and counted."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain

from rapidfuzz.distance import Levenshtein

_EDGES = re.compile(r"^[^\w]+|[^\w]+$")
# Thai, Lao, Burmese, Khmer, kana and Han are written without spaces: each character is a word.
_SPACELESS = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
_CLINGS = re.compile(r"[\n,!?;:)%]|\.(?!\w)")
_WIDE_MARKS = "\u3001\u3002\uff01\uff0c\uff1a\uff1b\uff1f"
_WORD = re.compile(rf"\s*(?:[{_SPACELESS}]|[^\s{_SPACELESS}]+)")


def is_spaceless(text: str) -> bool:
    """Whether a text has a script that shows no word boundaries."""
    return re.search(f"[{_SPACELESS}]", text) is not None


def space_between(before: str, after: str) -> str:
    """The space that two pieces of a text need between them, if any."""
    if not before or not after or before[-1].isspace() or _CLINGS.match(after):
        return ""
    wide = before[-1] in _WIDE_MARKS or after[0] in _WIDE_MARKS
    last, first = before.rstrip(",.!?")[-1:], after[0]
    return "" if wide or (is_spaceless(last) and is_spaceless(first)) else " "


def joined_text(pieces: Iterable[str]) -> str:
    """Words or utterances as one text."""
    parts = [*filter(None, pieces)]
    return "".join(space_between(a, b) + b for a, b in zip(["", *parts], parts, strict=False))


def spaced_words(text: str) -> list[str]:
    """Return the words with their leading spaces. In a script without, each character is one."""
    return _WORD.findall(text)


def bare(word: str) -> str:
    """A word without case, and without punctuation at its ends."""
    return stripped(word).casefold().replace("\u2019", "'")


def stripped(word: str) -> str:
    """A word without punctuation at its ends."""
    return _EDGES.sub("", word)


def normalized(text: str, language: str = "en") -> list[str]:
    """The words after Whisper's text normaliser: the English one, or else the basic one."""
    return [word.strip() for word in _WORD.findall(_normalizer(language == "en")(text))]


def word_errors(reference: str, hypothesis: str, language: str = "en") -> int:
    """Substitutions, deletions and insertions, after normalising both."""
    return Levenshtein.distance(normalized(reference, language), normalized(hypothesis, language))


def differences(first: Sequence[str], second: Sequence[str]) -> list[tuple[slice, slice]]:
    """The stretches in which two word lists differ; neighbouring edits are one stretch."""
    stretches = []
    end_first = end_second = 0
    for block in Levenshtein.editops(first, second).as_matching_blocks():
        if (block.a, block.b) != (end_first, end_second):
            stretches.append((slice(end_first, block.a), slice(end_second, block.b)))
        end_first, end_second = block.a + block.size, block.b + block.size
    return stretches


def divided(text: str, heard: Sequence[str]) -> list[str]:
    """Share out a recording's text among its utterances, given what was heard in each."""
    words, parts = _WORD.findall(text), [*map(_WORD.findall, heard)]
    if len(heard) < 2 or not words:
        return [text] * len(heard)
    owners = [index for index, part in enumerate(parts) for _ in part] or [0]
    shares: list[list[str]] = [[] for _ in heard]
    for edit in Levenshtein.opcodes([*map(bare, words)], [*map(bare, chain(*parts))]):
        for offset, word in enumerate(words[edit.src_start : edit.src_end]):
            place = max(0, min(edit.dest_start + offset, edit.dest_end - 1))
            shares[owners[place]].append(word)
    return ["".join(share).strip() for share in shares]


@cache
def _normalizer(english: bool) -> Callable[[str], str]:
    # Imported late: recognition alone never needs them.
    from whisper_normalizer.basic import BasicTextNormalizer
    from whisper_normalizer.english import EnglishTextNormalizer

    normalizer: Callable[[str], str] = EnglishTextNormalizer() if english else BasicTextNormalizer()
    return normalizer
