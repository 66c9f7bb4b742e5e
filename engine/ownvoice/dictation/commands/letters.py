"""Whether an utterance spells a word, with or without "spell that", and which word."""

from collections.abc import Iterable

from ownvoice.dictation.commands.grammar import LETTERS, Call, Ruling
from ownvoice.dictation.commands.listening import Expectation, search_in
from ownvoice.dictation.commands.spelling import Speller, likeliest_words
from ownvoice.dictation.document.authorship import is_doubtful
from ownvoice.models.base import Model
from ownvoice.text.words import bare
from ownvoice.utterance import Utterance

_MOST_SPELT = 20  # words
_SURELY_SPELT = 3  # letters after "spell that", from which it is no sentence
_MOST_LEAD = 3  # words that "spell that" is misheard as
_FOR_EACH_OTHER = 4  # of the alphabet's words, where little else speaks for spelling
_MOST_OTHERS = 4


class Letters:
    """Spelling in one language. The `leads` are its ways to say "spell that"."""

    def __init__(self, speller: Speller, leads: Iterable[str]) -> None:
        self._speller = speller
        self._lead_ends = {bare(each.split()[-1]) for each in leads}

    def surely_in(self, text: str) -> int:
        """Return how many of a text's words are letters, or 0 if they are too few to tell."""
        letters, _ = self._speller.counted(text)
        return letters if letters >= _SURELY_SPELT else 0

    def guessed(self, heard: Utterance, expected: Expectation) -> Call | None:
        """Return a doubtful text as letters, if it is mostly like the alphabet's words.

        What was heard in the place of "spell that" is then taken as it is.
        """
        text = heard.final.text
        words = text.split()
        if not any(map(is_doubtful, heard.final.words)):
            return None
        ends = [n for n, word in enumerate(words[:_MOST_LEAD], 1) if bare(word) in self._lead_ends]
        rest = " ".join(words[ends[0] :]) if ends else text
        is_expected = expected.is_mending or expected.only_commands or expected.is_likely(LETTERS)
        if not (ends or is_expected):
            return None
        like, others = self._speller.likened(rest)
        least = max(_SURELY_SPELT, others * (1 if ends and is_expected else _FOR_EACH_OTHER))
        is_spelling = like >= least and self._speller.counted(rest)[0]
        return Call(LETTERS, text=rest, said=text, is_sure=False) if is_spelling else None

    def spelt(
        self,
        heard: Utterance,
        model: Model,
        call: Call | None,
        expected: Expectation,
        *,
        is_misheard: bool = False,
    ) -> Call | None:
        """Return what is spelt after the "spell that" of a call, or where letters are expected."""
        after = expected.letters_after
        has_lead = bool(call and call.name == LETTERS)
        if not (has_lead or after):
            return None
        rest = call.text if call and has_lead else heard.final.text
        lead = call.said.removesuffix(rest).strip() if call and has_lead else ""
        plain, doubtful = self._speller.counted(rest)
        if not has_lead and after == LETTERS and doubtful > plain:
            return None
        if not has_lead and expected.may_be_spelt and plain < max(2, len(rest.split())):
            return None
        is_spelling = has_lead and plain >= _SURELY_SPELT
        read = self._speller.letters(rest) if plain or after else None
        words = [read] if read else []
        search = search_in(heard.samples, model) if len(rest.split()) <= _MOST_SPELT else None
        if search:
            thresholds = model.calibration.commands
            free = search.free_score(heard.final.text)
            is_asked_for = after not in ("", LETTERS) or is_misheard or is_spelling
            misheard = doubtful if is_asked_for else 0
            reach = thresholds.reach + thresholds.for_commands_only * (1 + misheard)
            found = self._speller.searched(search, lead, rest, free, reach)
            is_near = any(free - each.score < thresholds.letters_behind for each in found)
            if read and not self._speller.is_mixed(rest):
                words += likeliest_words(found, rest, read, model)
            elif read or is_asked_for or is_near:
                words = [*likeliest_words(found, rest, read, model), *words]
        words = [each for each in dict.fromkeys(words) if len(each) > (not after) or each == read]
        if not words:
            return Call(LETTERS, said=lead, ruling=Ruling.UNKNOWN) if is_spelling else None
        # The search finds each word without one of its letters too, which nobody has asked for.
        others = tuple(each for each in words[1:] if len(each) >= len(words[0]))[:_MOST_OTHERS]
        is_word = len(words[0]) > (not after)  # one letter is none to keep
        is_sure = words[0] == read and is_word and (call is None or call.is_sure)
        return Call(LETTERS, text=words[0], said=lead, is_sure=is_sure, others=others)
