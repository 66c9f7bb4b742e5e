"""Case and punctuation for transcripts that lack them, so that the model keeps writing them."""

import re
from collections.abc import Callable

from ownvoice.text.sentences import opens_sentence
from ownvoice.text.words import bare, differences, normalized, stripped

_MARKS = ",.;:?!"
_TITLE_WORDS = 4  # fewer, each with a capital, may be a name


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
    `respell`, any transcript also takes its numbers and hyphens, and a plain one all its
    spellings.
    """
    cased = _has_own_case(transcript, is_listed=respell)
    punctuated = re.search(rf"[{_MARKS}\u3002]\W*(\s|$)", transcript) is not None
    if cased and punctuated and not respell:
        return " ".join(transcript.split())
    said = (transcript if cased else transcript.lower()).split()
    heard = hypothesis().split()

    def is_respelt(ours: str, theirs: str) -> bool:
        if respell and "-" in ours + theirs and _letters(ours) == _letters(theirs):
            return True
        is_style = not (cased or punctuated) or any(map(str.isdigit, ours + theirs))
        meaning = normalized(ours, language) if respell and is_style else []
        return bool(meaning) and meaning == normalized(theirs, language)

    pairs = _paired(said, heard, is_respelt)
    words: list[str] = []
    for word, place in pairs:
        if not cased and word.islower():
            if place is None or _has_capital_by_place(heard, place):
                word = _capitalized(word) if is_name(stripped(word)) else word
            else:
                word = word.replace(stripped(word), stripped(heard[place]))
        if not punctuated and place is not None:
            word = word.rstrip(_MARKS) + _closing_marks(heard[place])
        opens = opens_sentence(" ".join(words)) and not (cased and punctuated)
        words.append(_capitalized(word) if opens and word.islower() else word)
    if words and heard and not punctuated and heard[-1][-1] in ".?!":
        words[-1] = words[-1].rstrip(_MARKS) + heard[-1][-1]
    return " ".join(words)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _has_own_case(transcript: str, *, is_listed: bool) -> bool:
    """A list may have every word in capitals, or with one. A correction of one word means them."""
    words = transcript.split()
    if transcript.isupper():
        return len(words) == 1 and not is_listed
    is_title = is_listed and len(words) >= _TITLE_WORDS and all(e[0].isupper() for e in words)
    return not (transcript.islower() or is_title)


def _paired(
    said: list[str], heard: list[str], is_respelt: Callable[[str, str], bool]
) -> list[tuple[str, int | None]]:
    """Each word of the transcript, with the place of the same word in the hypothesis."""
    pairs: list[tuple[str, int | None]] = []
    done = 0
    end = (slice(len(said), len(said)), slice(len(heard), len(heard)))
    for ours, theirs in [*differences([*map(bare, said)], [*map(bare, heard)]), end]:
        same = said[done : ours.start]
        pairs += zip(same, range(theirs.start - len(same), theirs.start), strict=True)
        has_both = said[ours] and heard[theirs]
        if has_both and is_respelt(" ".join(said[ours]), " ".join(heard[theirs])):
            *first, last = heard[theirs]
            last = last.rstrip(_MARKS) + _closing_marks(said[ours][-1])
            pairs += zip([*first, last], range(theirs.start, theirs.stop), strict=True)
        else:
            pairs += [(word, None) for word in said[ours]]
        done = ours.stop
    return pairs


def _has_capital_by_place(words: list[str], place: int) -> bool:
    is_first = opens_sentence(" ".join(words[:place]))
    return is_first and not any(map(str.isupper, words[place][1:]))


def _capitalized(word: str) -> str:
    return word[:1].upper() + word[1:]


def _closing_marks(word: str) -> str:
    return word[len(word.rstrip(_MARKS)) :]
