"""Case and punctuation for transcripts that lack them, so that the model keeps writing them."""

import re
from collections.abc import Callable

from ownvoice.text.words import bare, differences, normalized, stripped

_MARKS = ",.;:?!"
_SENTENCE_ENDS = (".", "?", "!")
_TITLES = {"Mr.", "Mrs.", "Ms.", "Dr.", "St."}


def restyled(
    transcript: str,
    hypothesis: Callable[[], str],
    is_name: Callable[[str], bool],
    language: str = "en",
    *,
    respell: bool = True,
) -> str:
    """The transcript's words, in the hypothesis's case and punctuation where it has none.

    `is_name` decides the case of a word of which the hypothesis tells nothing. With
    `respell`, a plain transcript also takes its spellings: "300" for "three hundred".
    """
    cased = not (transcript.islower() or (transcript.isupper() and " " in transcript.strip()))
    punctuated = re.search(rf"[{_MARKS}\u3002]\W*(\s|$)", transcript) is not None
    if cased and punctuated:
        return " ".join(transcript.split())
    said, heard = (transcript if cased else transcript.lower()).split(), hypothesis().split()
    pairs = _paired(said, heard, language, respell=respell and not cased and not punctuated)
    words: list[str] = []
    for word, place in pairs:
        if not cased and word.islower():
            if place is None or _starts_sentence(heard[:place]):
                word = _capitalized(word) if is_name(stripped(word)) else word
            else:
                word = word.replace(stripped(word), stripped(heard[place]))
        if not punctuated and place is not None:
            word = word.rstrip(_MARKS) + _closing_marks(heard[place])
        words.append(_capitalized(word) if _starts_sentence(words) and word.islower() else word)
    if words and heard and not punctuated and heard[-1].endswith(_SENTENCE_ENDS):
        words[-1] = words[-1].rstrip(_MARKS) + heard[-1][-1]
    return " ".join(words)


def _paired(
    said: list[str], heard: list[str], language: str, *, respell: bool
) -> list[tuple[str, int | None]]:
    """Each word of the transcript, with the place of the same word in the hypothesis."""
    pairs: list[tuple[str, int | None]] = []
    done = 0
    end = (slice(len(said), len(said)), slice(len(heard), len(heard)))
    for ours, theirs in [*differences([*map(bare, said)], [*map(bare, heard)]), end]:
        same = said[done : ours.start]
        pairs += zip(same, range(theirs.start - len(same), theirs.start), strict=True)
        meaning = normalized(" ".join(said[ours]), language)
        if respell and meaning and meaning == normalized(" ".join(heard[theirs]), language):
            pairs += zip(heard[theirs], range(theirs.start, theirs.stop), strict=True)
        else:
            pairs += [(word, None) for word in said[ours]]
        done = ours.stop
    return pairs


def _starts_sentence(before: list[str]) -> bool:
    return not before or (before[-1].endswith(_SENTENCE_ENDS) and before[-1] not in _TITLES)


def _capitalized(word: str) -> str:
    return word[:1].upper() + word[1:]


def _closing_marks(word: str) -> str:
    return word[len(word.rstrip(_MARKS)) :]
