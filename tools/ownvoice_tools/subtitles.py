"""SubRip and WebVTT."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ownvoice.results import Word
from ownvoice.text.words import joined_text
from ownvoice.units import Seconds

_LINE = 42  # characters; a cue has one line or two
# A break before one of these starts a phrase, and a break after one cuts a phrase.
_OPENERS = """and but or because that which who when where while if so as although until unless
    before after to of in on at for with from by about into than und aber oder weil dass wenn als
    mit von für auf zu en maar omdat dat met van voor et mais ou que qui quand dans pour avec
    y pero porque cuando con para por""".split()  # noqa: SIM905
_CLINGING = """a an the my your his her our their its i very mr. mrs. dr. der die das ein eine
    het een de le la les un une el los las una""".split()  # noqa: SIM905
_LONGEST_CUE_S = 7.0
_LONGEST_GAP_S = 1.0
_SHORTEST_CUE_S = 0.02


def srt(words: Sequence[Word]) -> str:
    """SubRip has no escapes, so what players would read as markup gets look-alike characters."""
    look_alikes = str.maketrans("<>{}", "\u2039\u203a\uff5b\uff5d")
    return "".join(
        f"{number}\n{_span(cue, ',')}\n{_text(cue).translate(look_alikes)}\n\n"
        for number, cue in enumerate(_cues(words), 1)
    )


def vtt(words: Sequence[Word]) -> str:
    """WebVTT, with its markup characters escaped."""
    cues = (
        f"{_span(cue, '.')}\n{html.escape(_text(cue), quote=False)}\n\n" for cue in _cues(words)
    )
    return "WEBVTT\n\n" + "".join(cues)


def _cues(words: Sequence[Word]) -> Iterator[Sequence[Word]]:
    start = 0
    for end, word in enumerate(words, 1):
        ends_sentence = word.text.endswith(tuple(".?!\u3002\uff01\uff1f")) and end - start > 2
        ends_sentence &= word.text.lower() not in _CLINGING
        if end == len(words) or ends_sentence or words[end].start - word.end > _LONGEST_GAP_S:
            yield from _fitting([piece for each in words[start:end] for piece in _short(each)])
            start = end


def _short(word: Word) -> Iterator[Word]:
    """A word that no line holds, such as a long address, in parts."""
    return (replace(word, text=word.text[n : n + _LINE]) for n in range(0, len(word.text), _LINE))


def _fitting(words: Sequence[Word]) -> Iterator[Sequence[Word]]:
    """A sentence as cues, each as full as a good break allows."""
    while words:
        most = 1
        while most < len(words) and _fits(words[: most + 1]):
            most += 1
        if most < len(words):
            ends = (n for n in range(1, most + 1) if _fits(words[:n]))
            merits = {n: _merit(words, n) + min(0, _best_break(words[:n])[0]) for n in ends}
            most = max(merits, key=lambda n: merits[n] + min(3 * n / most, len(words) - n))
        yield words[:most]
        words = words[most:]


def _fits(words: Sequence[Word]) -> bool:
    brief = len(words) == 1 or words[-1].end - words[0].start <= _LONGEST_CUE_S
    return brief and bool(_line_breaks(words))


def _line_breaks(words: Sequence[Word]) -> list[int]:
    """After how many words the first line may end."""
    if len(_line(words)) <= _LINE:
        return [len(words)]
    lengths = ((n, len(_line(words[:n])), len(_line(words[n:]))) for n in range(1, len(words)))
    return [n for n, first, second in lengths if max(first, second) <= _LINE]


def _merit(words: Sequence[Word], place: int) -> float:
    """Of a break before this word."""
    if place == len(words):
        return 0
    before, after = words[place - 1], words[place]
    if before.text.lower() in (*_CLINGING, *_OPENERS):
        return -2
    pause_s = min(after.start - before.end, 0.5)
    return 3 * (not before.text[-1].isalnum()) + 1.5 * (after.text in _OPENERS) + 2 * pause_s


def _best_break(cue: Sequence[Word]) -> tuple[float, int]:
    """Between its lines, which should be about as long: the merit, and the place."""
    return max((_merit(cue, n) - abs(2 * n / len(cue) - 1), n) for n in _line_breaks(cue))


def _text(cue: Sequence[Word]) -> str:
    _, place = _best_break(cue)
    return "\n".join(filter(None, (_line(cue[:place]), _line(cue[place:]))))


def _line(words: Sequence[Word]) -> str:
    return joined_text(word.text for word in words)


def _span(cue: Sequence[Word], mark: str) -> str:
    end = max(cue[-1].end, cue[0].start + _SHORTEST_CUE_S)
    return f"{_clock(cue[0].start, mark)} --> {_clock(end, mark)}"


def _clock(time: Seconds, mark: str) -> str:
    seconds, milliseconds = divmod(round(time * 1000), 1000)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{mark}{milliseconds:03}"
