"""How often a language uses each word, from the lists of `wordfreq` (Speer, 2022)."""

import gzip
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray

from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import models_folder

_VERSION = 1  # raise it when the compact form changes
_LISTS = {"no": "nb", "nn": "nb", "tl": "fil", "hr": "sh", "bs": "sh", "sr": "sh"}  # by our code
_RESPELT = {"ar", "fa", "he", "ur", "ro", "sr", "tr"}  # their lists differ in more than case
_UNSPACED = {"zh", "ja", "ko"}  # their lists hold what a morphological analyser has cut apart
_ELIDING = {"fr", "it", "ca"}  # their lists hold the two parts of "l'eau" apart
_SHORTEST_PART = 4  # letters, of each word of a compound
_COMPOUND_COST = 2.5  # in Zipf units, below its rarer part
_MOST_COMPOUND = 1.2
_RARER, _COMMONER = 2.0, 1.0  # with an apostrophe: a word may be meant, and it surely is
_BETWEEN_PARTS = re.compile(r"[-'\u2019/.,:@_&]+")


class WordFrequencies:
    """A function from a lower-case word to its Zipf frequency: log10 of its uses in a billion."""

    def __init__(self, language: str, keys: NDArray[np.uint32], levels: NDArray[np.uint8]) -> None:
        """`keys` are the sorted checksums of the words, and `levels` their frequencies times 30."""
        self._language, self._keys, self._levels = language, keys, levels

    def __call__(self, word: str) -> float:
        word = unicodedata.normalize("NFC", word).replace("\u2019", "'")
        if self._language in _RESPELT:
            from wordfreq.preprocess import preprocess_text  # slow to load

            word = preprocess_text(word, self._language)  # type: ignore[arg-type]
        wanted = np.uint32(zlib.crc32(word.casefold().encode(errors="replace")))
        place = min(int(self._keys.searchsorted(wanted)), len(self._keys) - 1)
        return int(self._levels[place]) / 30 if self._keys[place] == wanted else 0.0

    def estimate(self, word: str) -> float:
        """Return a frequency for numbers, joined words and compounds too, which no list holds."""
        if any(map(str.isdigit, word)):
            return 9.0
        if len(parts := _BETWEEN_PARTS.split(word)) > 1:
            return self(word) or min((self.estimate(each) for each in parts if each), default=0)
        if listed := self(word):
            return listed
        cuts = range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1)
        rarer = max((min(self(word[:n]), self(word[n:])) for n in cuts), default=0)
        return min(max(0, rarer - _COMPOUND_COST), _MOST_COMPOUND)

    def with_apostrophe(self, word: str) -> list[str]:
        """Return the words that a hasty typist may mean by this one: "it's", "I've", "l'eau"."""
        cuts = {1, 2, len(word) - 2, len(word) - 1} & {*range(1, len(word))}
        others = (f"{word[:n]}'{word[n:]}" for n in sorted(cuts) if word.isalpha())
        is_cut = self._language in _ELIDING
        least = max(self(word) - _RARER, 0)
        return [each for each in others if (self.estimate(each) if is_cut else self(each)) > least]

    def surely_meant(self, word: str) -> str:
        """Return a word with its apostrophe, if it is far commoner with one."""
        cuts = (n for n in (len(word) - 1, len(word) - 2) if n > 0 and word.isalpha())
        others = (f"{word[:n]}'{word[n:]}" for n in cuts)
        return next(
            (e for e in others if (level := self(e)) and level > self(word) + _COMMONER), word
        )


@lru_cache(3)
def frequencies_of(language: str) -> WordFrequencies | None:
    """Return a language's list, if there is one. Its compact form is made once, and cached."""
    name, spec = _LISTS.get(language, language), find_spec("wordfreq")
    if not (spec and spec.origin) or language in _UNSPACED:
        return None
    folder = Path(spec.origin).with_name("data")
    lists = [folder / f"{size}_{name}.msgpack.gz" for size in ("large", "small")]
    if (source := next(filter(Path.is_file, lists), None)) is None:
        return None
    cached = models_folder() / "words" / f"{name}-{source.stat().st_size}-{_VERSION}.safetensors"
    with suppress(OSError, safetensors.SafetensorError):
        return WordFrequencies(language, **safetensors.numpy.load_file(cached))
    entries = np.sort(np.fromiter(_entries(source), np.uint64))
    keys, levels = (entries >> 8).astype(np.uint32), entries.astype(np.uint8)
    with suppress(OSError):  # then it is made again the next time
        cached.parent.mkdir(parents=True, exist_ok=True)
        with appearing(cached) as path:
            path.write_bytes(safetensors.numpy.save({"keys": keys, "levels": levels}))
    return WordFrequencies(language, keys, levels)


def _entries(source: Path) -> Iterator[int]:
    """Yield each word's checksum and level. The file lists the words of each centibel in turn."""
    import msgpack  # only needed once

    with gzip.open(source) as file:
        reader = msgpack.Unpacker(file, raw=True)
        count = reader.read_array_header()
        reader.skip()
        for centibels in range(count - 1):
            for word in reader.unpack():
                yield zlib.crc32(word) << 8 | round(30 * (9 - centibels / 100))
