"""The guard's second half: whether the taught words and the person's language model do harm.

It recognises speech whose true text is known, with each of them and without.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ownvoice.decoding.options import SearchOptions
from ownvoice.models.base import Model
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.store.versions import STOCK, Report
from ownvoice.profiles.vocabulary import said_texts, search_options, word_key
from ownvoice.text.words import bare, normalized, word_errors

_CORRECTIONS = 8  # the latest are judged too, as many people never give a transcript
_LEAST_HARM = 2  # utterances for a word, and words for the language model; one may be chance
_BADLY_HEARD = 0.15  # of the words, what the stock model gets wrong
_ENOUGH_TO_TELL = 30  # sentences


class WordGuard:
    """Judges one profile's versions."""

    def __init__(self, stock: Model, profile: Profile) -> None:
        self._stock, self._profile = stock, profile
        self._stock_errors: dict[tuple[int, str], int] = {}

    def judged(self, report: Report, model: Model, held_out: Sequence[StoredUtterance]) -> Report:
        """Return the report with what the search must leave out, and with the word errors."""
        profile, true = self._profile, [each for each in held_out if each.text]
        known = search_options(profile, self._stock.options, STOCK)
        corrected = profile.utterances.all(source="correction", most=_CORRECTIONS)
        judged = [*true, *(each for each in corrected if not each.doubted)]
        if not (judged and model.free_text):
            return report
        said = said_texts(profile, {each.id for each in judged})
        options = replace(known, texts=(*known.texts, *said))
        heard = self._heard(model, options, judged)
        if harmful := self._harmful_words(model, options, heard):
            options = replace(options, taught=tuple(w for w in options.taught if w not in harmful))
            heard |= self._heard(model, options, _wrong(heard))
        # Where the language model has no errors to answer for, it need not be tried without.
        plain = self._heard(model, replace(options, texts=known.texts), _wrong(heard) * bool(said))
        if harms := _rise(heard, plain) >= _LEAST_HARM:
            plain |= self._heard(
                model, replace(options, texts=known.texts), [*heard.keys() - plain]
            )
            harms = _rise(heard, plain) >= _LEAST_HARM
        own = [_errors(each, (plain if harms else heard)[each]) for each in true]
        stock = self._errors_of_stock(true)
        return replace(
            report,
            muted=tuple(sorted(map(word_key, harmful))),
            uses_texts=not harms,
            sentences=len(true),
            words=_word_count(true),
            wrong_words=sum(own),
            stock_wrong_words=sum(stock),
            mended=tuple(e.id for e, a, b in zip(true, own, stock, strict=True) if b and not a),
        )

    def is_badly_heard(self, held_out: Sequence[StoredUtterance]) -> bool:
        """Whether the stock model fails this voice.

        It has learnt no transcript, so others can make up for too few held-out ones. Corrections
        cannot, as nobody corrects what is right.
        """
        if not self._stock.free_text:
            return False
        latest = self._profile.utterances.all(source="transcript", most=_ENOUGH_TO_TELL)
        true = {each.id: each for each in (*held_out, *reversed(latest)) if each.text}
        judged = [*true.values()][:_ENOUGH_TO_TELL]
        return sum(self._errors_of_stock(judged)) > _BADLY_HEARD * _word_count(judged)

    def _harmful_words(
        self, model: Model, options: SearchOptions, heard: dict[StoredUtterance, str]
    ) -> set[str]:
        """Return the taught words that replace right words more often than they are said."""
        taught = {bare(word): word for word in options.taught}
        unsaid = {e: taught.keys() & (_words(text) - _words(e.text)) for e, text in heard.items()}
        suspects = [each for each in heard if unsaid[each]]
        without = self._heard(model, replace(options, taught=()), suspects)
        worse = (e for e in suspects if _errors(e, heard[e]) > _errors(e, without[e]))
        harms = Counter(word for each in worse for word in unsaid[each])
        return {
            taught[word]
            for word, count in harms.items()
            if count >= max(_LEAST_HARM, 1 + sum(word in _words(each.text) for each in heard))
        }

    def _errors_of_stock(self, true: Sequence[StoredUtterance]) -> list[int]:
        known = self._stock_errors
        new = [each for each in true if (each.id, each.text) not in known]
        for each, text in self._heard(self._stock, self._stock.options, new).items():
            known[each.id, each.text] = _errors(each, text)
        return [known[each.id, each.text] for each in true]

    def _heard(
        self, model: Model, options: SearchOptions, utterances: Sequence[StoredUtterance]
    ) -> dict[StoredUtterance, str]:
        heard: dict[StoredUtterance, str] = {}
        for language in {each.language for each in utterances}:
            own = [each for each in utterances if each.language == language]
            listening = model.with_language(language or model.language).with_options(options)
            speech = [(self._profile.utterances.samples(each.id), 0.0) for each in own]
            heard |= zip(own, (each.text for each in listening.recognize_all(speech)), strict=True)
        return heard


def _words(text: str) -> set[str]:
    return {*map(bare, text.split())}


def _word_count(utterances: Sequence[StoredUtterance]) -> int:
    return sum(len(normalized(each.text, each.language)) for each in utterances)


def _errors(utterance: StoredUtterance, text: str) -> int:
    return word_errors(utterance.text, text, utterance.language)


def _wrong(heard: dict[StoredUtterance, str]) -> list[StoredUtterance]:
    return [each for each, text in heard.items() if _errors(each, text)]


def _rise(heard: dict[StoredUtterance, str], plain: dict[StoredUtterance, str]) -> int:
    return sum(_errors(each, heard[each]) - _errors(each, text) for each, text in plain.items())
