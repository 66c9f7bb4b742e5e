"""A model that hears what a test has written down, for tests of all that comes after it."""

import numpy as np

from ownvoice import Final, Word
from ownvoice.dictation.writer import Dictation
from ownvoice.dictation.writing.rules import Rules
from ownvoice.models.base import Fit, Model
from ownvoice.models.bundles import Manifest
from ownvoice.utterance import Utterance


class Scripted(Model):
    """Gives the next of its texts at each pass."""

    manifest, language, frontend = Manifest("scripted", "0"), "en", "mfcc"

    def __init__(self, *texts):
        self.texts, self.passes = list(texts), []

    def listener(self, start_s=0):
        def hear(samples, partial=False):
            self.passes.append(len(samples))
            return Final(self.texts.pop(0))

        return hear

    def keeps_capital(self, word):
        return word in ("Paris", "Sam", "Monday")

    def fit(self, samples, text):
        return Fit.CLOSE


def applied(events, text=""):
    """What is in a window after these events."""
    cursor = len(text)
    for event in events:
        if hasattr(event, "edit"):
            erase, new, before, after = event.edit
            first = cursor + before - erase
            assert 0 <= first <= len(text) - erase
            text, cursor = text[:first] + new + text[first + erase :], first + len(new) + after
    return text


def typed(*texts, language="en", replacements=None, model=None, **rules):
    """What is in a window after an utterance of each text."""
    dictation = Dictation(Rules(**rules), replacements=lambda: replacements or {})
    heard = (
        Utterance(np.zeros(1), final=Final(text), start=n, language=language)
        for n, text in enumerate(texts)
    )
    return applied(dictation.handle(each, model or Scripted()) for each in heard)


def said(texts, dictation=None, language="en"):
    """The events of an utterance of each text. A word with a star is doubtful."""
    dictation = dictation or Dictation()
    events = []
    for start, text in enumerate(texts.split("|"), dictation.editor.given):
        words = tuple(Word(e.replace("*", ""), 0, 0, "*" not in e) for e in text.split())
        final = Final(text.replace("*", ""), words)
        heard = Utterance(np.zeros(1), final=final, start=start, language=language)
        events.append(dictation.handle(heard, Scripted()))
    return events
