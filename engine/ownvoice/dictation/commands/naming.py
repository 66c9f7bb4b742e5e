"""The words and marks of the document that a command names, and whether it reads as a sentence."""

from ownvoice.dictation.commands.edits import meant
from ownvoice.dictation.commands.grammar import Call, Ruling
from ownvoice.dictation.document import State
from ownvoice.dictation.document.places import occurrences, parts_in, words_in
from ownvoice.dictation.tables import Table
from ownvoice.text.cmudict import homophones
from ownvoice.text.sounds import Spellings, letters_of
from ownvoice.text.words import bare, normalized, stripped

_REACH = 2500  # characters on each side of the cursor, in which misheard words are looked for
_LONGEST_RUN = 4  # words
_MOST_ABSENT = 2  # words; more that are not in the document are the rest of a sentence
_MISHEARD = 0.7  # the likeness of a word and what was written for it


class Naming:
    """What can be named in one document."""

    def __init__(self, state: State, table: Table, language: str, *, only_commands: bool) -> None:
        self._state = state
        self._table = table
        self._language = language
        self._only_commands = only_commands
        marks = {name: mark.strip(" ") for name, mark in table.marks.items()}
        self._marks = {name: mark for name, mark in marks.items() if len(mark) == 1}

    def ways(self) -> dict[str, str]:
        """Return what may be said for something near the cursor, with what that names."""
        cursor = self._state.selection[1]
        near = self._state.text[max(0, cursor - _REACH) : cursor + _REACH]
        words = words_in(near)
        runs = [
            " ".join(words[first : first + count])
            for count in range(1, _LONGEST_RUN + 1)
            for first in range(len(words) - count + 1)
        ]
        marks = [name for name, mark in self._marks.items() if mark in near]
        return {each: each for each in (*runs, *parts_in(near), *marks)}

    def resolved(self, call: Call) -> Call | None:
        """Return a call with the document's words and its ruling, or None for a plain sentence."""
        if not call.words:
            return call
        is_sentence = not self._only_commands and self._reads_as_sentence(call)
        words = self._found(call.words)
        more = call.more and self._found(call.more)
        if words and (more or not call.more):
            ruling = call.ruling
            if is_sentence:
                may_mend = self.is_doubtful(words) or self._sound_alike(words, call.text)
                ruling = Ruling.UNCLEAR if may_mend else Ruling.SENTENCE
            return call._replace(words=words, more=more, ruling=ruling)
        absent = stripped(call.more if words else call.words)
        is_long = len(absent.split()) > _MOST_ABSENT and not self._only_commands
        if is_sentence or is_long or self._opens_phrase(absent):
            return None
        if call.ruling is Ruling.UNFINISHED:
            return None
        return call._replace(words=absent, more="", ruling=Ruling.ABSENT)

    def is_doubtful(self, words: str) -> bool:
        """Whether these words of the document were hard to hear, and so may need mending."""
        state = self._state
        start, end = meant(occurrences(state.text, words), state) or (0, 0)
        doubtful = state.history.spans_of(lambda passage: passage.is_doubtful)
        return any(first < end and start < last for first, last in doubtful)

    def _found(self, said: str) -> str:
        """Return words as the document has them, such as "$15" for "fifteen dollars"."""
        text = self._state.text
        if occurrences(text, said):
            return stripped(said)
        marks = [mark for name, mark in self._marks.items() if letters_of(name) == letters_of(said)]
        in_digits = " ".join(normalized(said, self._language))
        ways = [*marks, in_digits] if any(map(str.isdigit, in_digits)) else marks
        if self._language == "en" and len(said.split()) == 1:
            ways += [each for each in homophones(said) if len(each) > 1]
        return next((each for each in ways if occurrences(text, each)), "")

    def _reads_as_sentence(self, call: Call) -> bool:
        """In "delete the file" the verb has an object, and in "delete file" a word is named."""
        if call.name == "insert" or call.more or letters_of(call.words) == letters_of(call.text):
            return False
        is_object = bare(call.words) in self._table.objects and not call.words.isupper()
        return is_object or self._opens_phrase(call.words)

    def _sound_alike(self, old: str, new: str) -> bool:
        """Whether the old words may be a mishearing of the new ones, whatever their articles."""
        ours, theirs = (
            letters_of(each.partition(" ")[2] if self._opens_phrase(each) else each)
            for each in (old, new)
        )
        return bool(Spellings([ours]).likeness([theirs])[0, 0] >= _MISHEARD)

    def _opens_phrase(self, words: str) -> bool:
        """Whether words start as the object of a sentence does: "the file", "my name"."""
        first, _, rest = words.partition(" ")
        table = self._table
        openers = table.articles + table.pronouns + table.determiners + table.objects
        return bool(rest) and bare(first) in openers and not self._only_commands
