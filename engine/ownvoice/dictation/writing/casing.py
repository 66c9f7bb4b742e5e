"""Whether a word that comes without its sentence has a capital: one that is spelt, or put in."""

from typing import NamedTuple

from ownvoice.models.base import Model
from ownvoice.text.sentences import opens_sentence
from ownvoice.text.words import joined_text, stripped

_WORDS_BEFORE = 8
_WORDS_AFTER = 2
# Nats for a capital. What takes the place of a name, or of nothing, is mostly a name.
_FOR_A_NAME = 4.0
_FOR_A_WORD = -1.0


class Gap(NamedTuple):
    """A place in a text, and the words that stand there now."""

    before: str
    old: str
    after: str

    @property
    def opens_sentence(self) -> bool:
        """Whether any word has a capital here."""
        return opens_sentence(self.before)

    def around(self, words: str) -> str:
        """Return other words with their nearest neighbours, as a language model reads them."""
        before = " ".join(self.before.split()[-_WORDS_BEFORE:])
        after = " ".join(self.after.split()[:_WORDS_AFTER])
        if self.opens_sentence:
            words = words[:1].upper() + words[1:]
        return joined_text([before, words, after])


def as_word(letters: str, gap: Gap, model: Model) -> str:
    """Return spelt letters with the capitals that they need, beside those that were said."""
    if letters.islower():
        return _each_cased(letters, gap, model)
    is_name = letters[:2].islower()  # as "MacDonald" is, and "iPhone" is not
    return letters[0].upper() + letters[1:] if is_name else letters


def cased_as(word: str, other: str) -> str:
    """Return other letters with a word's capitals."""
    return other.upper() if word.isupper() else other.capitalize() if word.istitle() else other


def _each_cased(words: str, gap: Gap, model: Model) -> str:
    """A word with a digit is a code."""
    first, _, rest = words.partition(" ")
    if any(map(str.isdigit, first)):
        first = first.upper()
    if not rest:
        return cased(first, gap, model)
    first = cased(first, gap._replace(after=f" {rest}{gap.after}"), model)
    return f"{first} {_each_cased(rest, Gap(f'{gap.before}{first} ', rest, gap.after), model)}"


def cased(words: str, gap: Gap, model: Model, *, is_heard: bool = False) -> str:
    """Return the words with their first letter in the case that is likelier in this place.

    The person's own spelling of a word wins. "iPhone", "NHS" and "A4" stay as they are. A
    recogniser gives any word a capital, so where one `is_heard` in lower case, that counts.
    """
    first, space, rest = words.partition(" ")
    word = stripped(first)
    is_plain = (word.islower() or word.istitle()) and not any(map(str.isdigit, word))
    if not is_plain or word.partition("'")[0] == "I":
        return words
    capital = word[0].upper() + word[1:]
    own = (each.split()[0] for each in (*model.options.glossary, *model.options.taught))
    ways = [first.replace(word, each) + space + rest for each in (word.lower(), capital)]
    if gap.opens_sentence or capital in own:
        return ways[1]
    if is_heard and word.islower() and gap.old.islower():
        return words
    likelihood = model.language_model()
    lead = likelihood(gap.around(ways[1])) - likelihood(gap.around(ways[0]))
    lean = _FOR_A_NAME if not gap.old or gap.old.split()[0].istitle() else _FOR_A_WORD
    return ways[lead + lean > 0]
