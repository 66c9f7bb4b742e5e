"""Random use of a stored document, against a reference that keeps a copy of each state.

Each word is used once, so the reference is a list of words, with the utterances of each.
OWNVOICE_TEST_ROUNDS=100 makes a long run.
"""

import os
import random
import re
from itertools import count, product

import numpy as np
import pytest

from ownvoice import Final
from ownvoice.dictation.commands import undoing
from ownvoice.dictation.document import Document, Operation
from ownvoice.dictation.document.history import Author, Step
from ownvoice.dictation.document.storage import DocumentStorage
from ownvoice.dictation.events import Dictated
from ownvoice.dictation.writer import Dictation
from ownvoice.profiles.store import database
from ownvoice.profiles.store.drafts import erase_passages, erase_spans
from ownvoice.text.matching import places_of
from ownvoice.utterance import Utterance
from scripted import Scripted

ACTIONS = (
    *("dictate", "dictate", "dictate", "scratch", "say_instead", "replace", "delete_word"),
    *("write_own", "retype", "move", "correct", "delete_utterance", "forget_word"),
    *("undo", "undo", "undo", "redo", "redo", "restart"),
)


class Reference:
    def __init__(self):
        self.states = [[]]
        self.place = 0

    @property
    def now(self):
        return self.states[self.place]

    def change(self, words):
        self.states = [*self.states[: self.place + 1], words]
        self.place += 1

    def swap(self, old, new, utterance=None):
        own = {utterance} - {None}
        self.change([(new, by | own) if word == old else (word, by) for word, by in self.now])

    def turn(self, direction):
        """Go to the nearest state that has other words, if there is one."""
        place = self.place
        while 0 <= place < len(self.states):
            if self.states[place] != self.now:
                self.place = place
                return True
            place += direction
        return False

    def erase(self, is_gone):
        gone = {word for state in self.states for word, by in state if is_gone(word, by)}
        self.states = [[each for each in state if each[0] not in gone] for state in self.states]
        return gone


class User:
    def __init__(self, path, seed):
        self.path = path
        self.random = random.Random(seed)
        self.reference = Reference()
        self.words = ("".join(each) + "x" for each in product("bdgk", "aou", "lmnr", "aou", "pt"))
        self.numbers = count(1)
        self.start()

    def start(self):
        self.document = Document()
        self.storage = DocumentStorage(self.document, self.path, writes=True)
        self.storage.catch_up()
        self.dictation = Dictation(document=self.document)

    def standing(self):
        return re.findall(r"\w+", self.document.state.text.lower())

    def span_of(self, word):
        return re.search(rf"(?i)\b{word}\b", self.document.state.text).span()

    def inner_word(self):
        """A word with one of its own sentence on each side."""
        now = self.reference.now
        threes = zip(now, now[1:], now[2:], strict=False)
        inner = [b[0] for a, b, c in threes if b[1] and a[1] == b[1] == c[1]]
        return self.random.choice(inner) if inner else None

    def say(self, text):
        number = next(self.numbers)
        heard = Utterance(np.zeros(1), final=Final(text), start=number, language="en")
        self.dictation.handle(heard, Scripted())
        self.dictation.editor.identify(number, number)
        return number

    def by_hand(self, start, end, text, **options):
        with self.document.change(Step(Author.HAND)):
            self.document.apply(Operation(start, end, text), **options)

    def dictate(self):
        self.say("Go to end.")
        words = [next(self.words) for _ in range(4)]
        number = self.say(" ".join(words).capitalize() + ".")
        self.reference.change([*self.reference.now, *((word, {number}) for word in words)])
        return words

    def scratch(self):
        """The sentence comes back from memory, until the next restart."""
        before = self.reference.now
        words = self.dictate()
        self.storage.store()
        self.say("Scratch that.")
        self.assert_in_no_file(words)
        self.say("Undo that.")
        assert self.standing()[-len(words) :] == words
        self.say("Redo that.")
        self.reference.change(before)
        self.reference.erase(lambda word, _: word in words)
        self.restart()

    def say_instead(self):
        if old := self.inner_word():
            self.say(f"Select {old}.")
            new = next(self.words)
            self.reference.swap(old, new, self.say(new))

    def replace(self):
        if old := self.inner_word():
            new = next(self.words)
            self.say(f"Replace {old} with {new}.")
            self.reference.swap(old, new)

    def delete_word(self):
        if old := self.inner_word():
            self.say(f"Delete {old}.")
            self.reference.change([each for each in self.reference.now if each[0] != old])

    def write_own(self):
        end = len(self.document.state.text)
        word = next(self.words)
        self.by_hand(end, end, f"\n{word}.")
        self.reference.change([*self.reference.now, (word, set())])

    def retype(self):
        if old := self.inner_word():
            new = next(self.words)
            self.by_hand(*self.span_of(old), new)
            self.reference.swap(old, new)

    def move(self):
        """Cut some words, and paste them at the start."""
        now = self.reference.now
        if len(now) < 4:
            return
        first = self.random.randrange(1, len(now) - 2)
        moved = now[first : first + 3]
        start = self.span_of(moved[0][0])[0]
        end = self.span_of(moved[-1][0])[1]
        text = self.document.state.text[start:end]
        self.by_hand(start, end, "")
        self.reference.change(now[:first] + now[first + 3 :])
        self.by_hand(0, 0, "\n")
        self.by_hand(0, 0, text, is_paste=True)
        self.reference.change(moved + self.reference.now)

    def correct(self):
        old = self.inner_word()
        utterances = dict(self.reference.now).get(old, ())
        if len(utterances) == 1:
            (utterance,) = utterances
            new = next(self.words)
            text = self.document.history.texts_of()[utterance]
            with self.document.change(Step(Author.CORRECTION, utterance)):
                self.document.rewrite(utterance, text, re.sub(f"(?i){old}", new, text))
            self.reference.swap(old, new)

    def delete_utterance(self):
        if numbers := sorted({number for _, by in self.reference.now for number in by}):
            number = self.random.choice(numbers)
            self.erase(lambda db: erase_passages(db, [number]), lambda _, by: number in by)

    def forget_word(self):
        stored = {word for state in self.reference.states for word, _ in state}
        if stored:
            word = self.random.choice(sorted(stored))
            self.erase(
                lambda db: erase_spans(db, lambda text: places_of(word, text)),
                lambda each, _: each == word,
            )

    def erase(self, change, is_gone):
        """As another process does."""
        self.storage.store()
        database.erasing(self.path, change)
        self.storage.catch_up()
        self.assert_in_no_file(self.reference.erase(is_gone))

    def assert_in_no_file(self, words):
        self.storage.store()
        files = b"".join(each.read_bytes().lower() for each in self.path.parent.iterdir())
        assert [word for word in words if word.encode() in files] == []

    def turn(self, command, direction):
        before = self.standing()
        if self.reference.turn(direction):
            while self.standing() == before:
                command(self.document, Dictated(""))

    def undo(self):
        self.turn(undoing.undo, -1)

    def redo(self):
        self.turn(undoing.redo, 1)

    def restart(self):
        self.storage.store()
        self.start()

    def check(self):
        assert self.standing() == [word for word, _ in self.reference.now]
        expected = {}
        for word, by in self.reference.now:
            for number in by:
                expected.setdefault(number, []).append(word)
        texts = self.document.history.texts_of()
        found = {n: re.findall(r"\w+", text.lower()) for n, text in texts.items() if n > 0}
        assert {n: words for n, words in found.items() if words} == expected


@pytest.mark.parametrize("seed", range(int(os.environ.get("OWNVOICE_TEST_ROUNDS", 4))))
def test_the_document_does_what_a_list_of_states_does(tmp_path, seed):
    (folder := tmp_path / "profile").mkdir()
    database.create(path := folder / "me.sqlite")
    user = User(path, seed)
    done = []
    for _ in range(80):
        done.append(user.random.choice(ACTIONS))
        getattr(user, done[-1])()
        try:
            user.check()
        except AssertionError as error:
            error.add_note(" ".join(done))
            raise
