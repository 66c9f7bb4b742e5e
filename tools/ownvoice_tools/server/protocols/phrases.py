"""A client's list of phrases: the model listens for them, and writes no other word."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rapidfuzz import fuzz, process

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import GrammarModel, Model
from ownvoice.models.compact.dictionary import cardinal_words, number_words, pronounce, spoken_words
from ownvoice.results import Word
from ownvoice.text.words import bare

UNKNOWN = "[unk]"
_MOST_WORDS, _MOST_CHARACTERS = 5000, 200
_LEAST_LIKENESS = 75  # in %, of spellings


class Phrases:
    """As in Vosk, any sequence of them may be said."""

    def __init__(self, given: object) -> None:
        if not isinstance(given, list) or not all(isinstance(each, str) for each in given):
            raise OwnvoiceError("phrase_list must be a list of texts.")
        clean = [each.encode(errors="ignore").decode() for each in given]
        self._phrases = [
            words for each in clean if (words := spoken_words(each.replace(UNKNOWN, "")))
        ]
        if sum(map(len, self._phrases)) > _MOST_WORDS or any(
            len(p) > _MOST_CHARACTERS for p in given
        ):
            raise OwnvoiceError(
                f"phrase_list may have {_MOST_WORDS} words, "
                f"and {_MOST_CHARACTERS} characters in a phrase."
            )
        self.has_unknown = UNKNOWN in given
        self._words = [*dict.fromkeys(bare(word) for words in self._phrases for word in words)]
        self._by_sound = {way: word for word in self._words for way in pronounce(word, {})}

    def model(self, model: Model) -> Model:
        """A Whisper that favours the phrases, or a compact model with them as its grammar."""
        if isinstance(model, GrammarModel):
            return model.with_phrases(self._phrases)
        glossary = tuple(" ".join(words) for words in self._phrases)
        return model.with_options(replace(model.options, taught=(), glossary=glossary))

    def restricted(self, words: Sequence[Word]) -> Iterator[Word]:
        """The words as the list spells them. Others are left out, or are "[unk]"."""
        for word in words:
            for part in self._parts(bare(word.text)):
                if (listed := self._listed(part)) or self.has_unknown:
                    yield replace(word, text=listed or UNKNOWN)

    def _parts(self, text: str) -> list[str]:
        digits = text.replace(",", "").replace("-", "")
        if text in self._words or not digits.isdecimal():
            return [text] if text in self._words else text.split("-")
        ways = (cardinal_words(digits), number_words(digits), [number_words(d)[0] for d in digits])
        return next((way for way in ways if way and set(way) <= set(self._words)), ways[1])

    def _listed(self, word: str) -> str | None:
        """A real word must sound the same: "unlock" is spelt much like "lock"."""
        if word in self._words:
            return word
        if ways := pronounce(word, {}):
            return next((self._by_sound[way] for way in ways if way in self._by_sound), None)
        near = process.extractOne(
            word, self._words, scorer=fuzz.ratio, score_cutoff=_LEAST_LIKENESS
        )
        return near[0] if near and near[0] not in word else None
