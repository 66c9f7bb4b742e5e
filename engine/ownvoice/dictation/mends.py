"""What a profile may learn, and must unlearn, from the steps of one utterance."""

from collections.abc import Sequence
from dataclasses import replace

from ownvoice.dictation.document import Document
from ownvoice.dictation.document.history import Author, History, Mend, Step
from ownvoice.dictation.document.places import occurrences
from ownvoice.dictation.events import Dictated, GlossaryWord


def with_mends(document: Document, steps: Sequence[Step], done: Dictated) -> Dictated:
    """The steps keep them, so that they can be unlearnt when their text is out of reach.

    Words that were guessed at teach nothing, nor does a word that is replaced straight away.
    """
    for step in steps:
        if step.author is Author.SCRATCH:
            continue
        done = replace(done, untaught=(*done.untaught, *_overruled_by(step, document.history)))
        mends: Sequence[Mend] = () if done.doubtful else document.history.mends_of(step)
        if mends:
            history = document.history.with_step(replace(step, lessons=(*step.lessons, *mends)))
            document.state = replace(document.state, history=history)
            done = replace(done, taught=(*done.taught, *mends))
    return done


def _overruled_by(step: Step, history: History) -> list[GlossaryWord]:
    """Return the words that the step before has taught, if this one has taken them away."""
    earlier = [each for each in history.done if each.number < step.number][-1:]
    words = [e for before in earlier for e in before.lessons if isinstance(e, GlossaryWord)]
    grown = [each.instead_of for each in step.lessons if isinstance(each, GlossaryWord)]
    gone = [each for each in words if not occurrences(history.text, each.word)]
    return [GlossaryWord(each.word) for each in gone if each.word not in grown]
