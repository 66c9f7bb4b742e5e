"""The names and jargon of a text, spelt as the text spells them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from ownvoice.text.tokens import Token, tokens_in

Frequency = Callable[[str], float]  # from a lower-case word to its Zipf frequency; 0 if unknown

# Zipf frequencies. A word at 3 is one in a million.
_COMMON = 4.5  # any recogniser writes such a word, so it is no term on its own
_ORDINARY = 3.3  # from here on, a word explains its misspellings and compounds
_NAME = 3.0  # below this, a capital may be a name's even where any word would have one
_JARGON = 2.6
_UNLISTED = 3.0  # what every word counts as in a language without a list
_MOST_WORDS, _LONGEST_ACRONYM, _SHORTEST_JARGON = 4, 6, 4
_FEWEST_TO_TELL = 20  # lower-case words, to tell that a text is in another language
_PARTICLES = {"al", "bin", "da", "de", "del", "della", "den", "der", "di", "dos", "du", "ibn"}
_PARTICLES |= {"la", "le", "ten", "ter", "van", "von"}
_GERMAN_DETERMINER = re.compile(
    r"d(er|ie|as|en|em|es)|(k?ein|[mds]ein|ihr|unser|dies|jed)(e[mnrs]?)?|[aiu]ms?|ins|zu[mr]|vom"
)
_ENDINGS = ("", "s", "e", "d", "ed", "ly", "n", "en")


def terms_in(text: str, frequency: Frequency | None) -> list[str]:
    """Return the names, acronyms, codes and rare words of a text, the most useful first.

    Without `frequency`, only a word's shape and its capital in mid-sentence can show a term.
    """
    lines = [tokens for line in text.splitlines() if (tokens := tokens_in(line))]
    evidence = _Evidence(lines, frequency)
    counts = Counter(term for line in lines for term in _terms_of(line, evidence))
    spellings: dict[str, str] = {}
    totals = Counter[str]()
    for term, count in counts.most_common():
        totals[spellings.setdefault(term.casefold(), term)] += count

    def use(term: str) -> float:
        rarity = 1 + max(0, _COMMON - min(map(evidence.words.zipf, term.split())))
        return rarity * (1 + math.log(totals[term])) * (1 if term == term.lower() else 2)

    return sorted(totals, key=use, reverse=True)


class _WordList:
    """What a language's frequencies tell of a word."""

    def __init__(self, frequency: Frequency | None) -> None:
        self.exists = frequency is not None
        self._frequency = cache(frequency or (lambda word: _UNLISTED))
        # A list shows its language by its most frequent words.
        self.capitalises_nouns = self._frequency("und") > 7
        self._joins_words = self._frequency("the") < 7 or self.capitalises_nouns

    def zipf(self, word: str) -> float:
        """Return the frequency of a word, or of its rarest part if it has hyphens."""
        return min(map(self._frequency, word.lower().split("-")))

    def inflects(self, word: str, least: float) -> bool:
        """Whether another form of the word is at least so frequent. Names have no such forms."""
        word = word.lower()
        stems = [word[: len(word) - cut] for cut in range(4) if not cut or len(word) - cut > 4]
        forms = (stem + ending for stem in stems for ending in _ENDINGS)
        return any(self._frequency(form) >= least for form in forms if form != word)

    def is_compound(self, word: str) -> bool:
        """Whether it joins ordinary words, in a language that does so freely."""
        word = word.lower()
        return self._joins_words and any(
            self._frequency(word[cut:]) >= _JARGON
            and max(self._frequency(word[:cut]), self._frequency(word[: cut - 1])) >= _JARGON
            for cut in range(4, len(word) - 3)
        )

    def is_slip(self, word: str) -> bool:
        """Whether an ordinary word has one letter less, a double letter, or two letters swapped."""
        return any(
            self._frequency(word[:at] + middle + word[at + 2 :]) >= _ORDINARY
            for at in range(len(word) - 1)
            for a, b in [(word[at], word[at + 1])]
            for middle in (a, b, b + a, a + a + b, a + b + b)
        )


class _Evidence:
    """How the whole text writes each word, and what follows from that."""

    def __init__(self, lines: Sequence[Sequence[Token]], frequency: Frequency | None) -> None:
        tokens = [each for line in lines for each in line]
        self._lower = Counter(each.word for each in tokens if each.word.islower())
        self._inside = Counter(each.word for each in tokens if not each.may_be_capital)
        self.words = _WordList(frequency)
        known = sum(n for word, n in self._lower.items() if self.words.zipf(word) >= _ORDINARY)
        total = self._lower.total()
        # In another language than the list's, every word would pass for jargon.
        self._is_foreign = self.words.exists and total >= _FEWEST_TO_TELL and known < 0.6 * total
        self.has_shape, self.is_jargon = cache(self._has_shape), cache(self._is_jargon)
        self.is_rare_name = cache(self._is_rare_name)

    def is_name(self, token: Token) -> bool:
        """Whether a word is a name, or can be a part of one."""
        word = token.word
        if self.has_shape(word):
            return True
        if not word[:1].isupper() or word.isupper() or self._is_foreign:
            return False
        if not token.may_be_capital:
            return True
        is_attested = self._inside[word] > self._lower[word.lower()]
        return (is_attested and not self.words.capitalises_nouns) or self.is_rare_name(word)

    def stands_alone(self, token: Token) -> bool:
        """Whether a name of one word is worth having."""
        word = token.word
        if self.has_shape(word) or self.is_rare_name(word):
            return True
        if self.words.capitalises_nouns and not token.is_titled:
            return False
        is_mostly_capital = self._inside[word] > self._lower[word.lower()]
        return is_mostly_capital and len(word) > 2 and self.words.zipf(word) < _COMMON

    def _has_shape(self, word: str) -> bool:
        """Whether it is a code, an acronym or CamelCase, which needs no other evidence."""
        if self._is_foreign and word.islower():
            return False
        if re.search(r"[\d+#.&]", word):
            return True
        if (letters := word.removesuffix("s")).isupper() and len(letters) > 1:
            most = _COMMON if len(letters) <= _LONGEST_ACRONYM else _JARGON
            zipf = self.words.zipf(word)
            is_word = self._lower[word.lower()] or (
                len(letters) > 3 and self.words.inflects(letters, _ORDINARY)
            )
            return zipf < most and not (is_word and zipf >= _JARGON)
        parts = re.split("[-']", word)
        return any(each[1:] != each[1:].lower() and len(each) > 2 for each in parts)

    def _is_rare_name(self, word: str) -> bool:
        zipf = self.words.zipf(word)
        return (
            zipf < _NAME
            and len(word) > 2
            and not self._lower[word.lower()]
            and not self.words.inflects(word, max(zipf - 1, 1.5))
            and not self.words.is_compound(word)
        )

    def _is_jargon(self, word: str) -> bool:
        if self._is_foreign or len(word) < _SHORTEST_JARGON or word != word.lower() or "'" in word:
            return False
        if "-" in word or self.words.zipf(word) >= _JARGON or self.words.inflects(word, _NAME):
            return False
        return self._lower[word] > 1 or not (
            self.words.is_slip(word) or self.words.is_compound(word)
        )


@dataclass(frozen=True)
class _Run:
    """Names in a row, with the word before them."""

    tokens: list[Token]
    before: str


def _terms_of(line: Sequence[Token], evidence: _Evidence) -> Iterator[str]:
    yield from (each.word for each in line if evidence.is_jargon(each.word))
    for run in _runs(line, evidence):
        names = [each for each in run.tokens if each.word not in _PARTICLES]
        if evidence.words.capitalises_nouns and not names[0].is_titled:
            if _GERMAN_DETERMINER.fullmatch(run.before.lower()):  # then a plain noun follows
                yield from (each.word for each in names if evidence.has_shape(each.word))
                continue
            if not any(map(evidence.stands_alone, names)):
                continue
            while names[1:] and evidence.words.inflects(names[0].word, _ORDINARY):
                names = names[1:]  # a noun before the name, as in "Professorin Oetinger"
        if 1 < len(names) <= _MOST_WORDS:
            yield " ".join(each.word for each in run.tokens[run.tokens.index(names[0]) :])
            names = [
                e for e in names if evidence.has_shape(e.word) or evidence.is_rare_name(e.word)
            ]
        yield from (each.word for each in names if evidence.stands_alone(each))


def _runs(line: Sequence[Token], evidence: _Evidence) -> Iterator[_Run]:
    """Yield each row of names that no punctuation parts. Particles may stand between them."""
    run, particles, before = list[Token](), list[Token](), ""
    for place, token in enumerate(line):
        is_name = evidence.is_name(token)
        is_particle = token.word in _PARTICLES and not evidence.words.capitalises_nouns
        if run and not (token.is_joined and (is_name or is_particle)):
            yield _Run(run, before)
            run, particles = [], []
        if is_name:
            if not run:
                before = line[place - 1].word if token.is_joined else ""
            run += [*particles, token]
            particles = []
        elif run:
            particles.append(token)
    if run:
        yield _Run(run, before)
