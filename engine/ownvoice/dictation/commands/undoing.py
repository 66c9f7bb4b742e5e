"""Undo, redo and "scratch that": what they do to the text, and what a profile must follow."""

from dataclasses import replace

from rapidfuzz.distance import Postfix, Prefix

from ownvoice.dictation.commands.edits import UNSEEN, RefusedError, quoted
from ownvoice.dictation.document import Document
from ownvoice.dictation.document.history import Author, Step
from ownvoice.dictation.events import Dictated, Scratched

_BY_VOICE = (Author.SPEECH, Author.COMMAND)


def last_spoken(document: Document) -> Step | None:
    """Return the step that "scratch that" would take back."""
    steps = document.history.done
    scratched = {step.reverts for step in steps}
    spoken = [step for step in steps if step.author in _BY_VOICE and step.number not in scratched]
    return spoken[-1] if spoken else None


def scratch(document: Document, done: Dictated, speaker: object) -> Dictated:
    """Take the last utterance out of the text and the profile, and leave what came after it."""
    step = last_spoken(document)
    if step is None:
        message = "Nothing was done: nothing that was dictated is known here."
        return replace(done, scratched_from=done.since, message=message)
    is_in_reach = document.history.reaches(step)
    own = Step(Author.SCRATCH, step.utterance, step.number, speaker=speaker, start=done.start)
    with document.change(own):
        document.revert(step)
    message = "Scratched." if is_in_reach else f"Its audio is erased, but not its text: {UNSEEN}"
    done = _taken_back(document, replace(done, message=message), step, speaker, erases=True)
    return replace(done, scratched_from=done.since)


def undo(document: Document, done: Dictated, speaker: object = None) -> Dictated:
    """Take the last step back. Speech that this `speaker` has heard leaves the profile."""
    if not document.history.done:
        raise RefusedError("there is nothing to undo here.")
    step, message = _turned(document, document.history.done[-1], "Undone")
    done = replace(done, message=message)
    if scratched := _scratched_by(document, step):
        return _restored(done, scratched, speaker)
    return _taken_back(document, done, step, speaker, erases=False)


def redo(document: Document, done: Dictated, speaker: object = None) -> Dictated:
    """Make the step again that was last undone."""
    if not document.history.undone:
        raise RefusedError("there is nothing to redo here.")
    step, message = _turned(document, document.history.undone[0], "Redone")
    done = replace(done, message=message)
    if scratched := _scratched_by(document, step):
        return _taken_back(document, done, scratched, speaker, erases=True)
    return _restored(done, step, speaker)


def _turned(document: Document, step: Step, verb: str) -> tuple[Step, str]:
    old = document.state
    if old.history.reaches(step):
        step = document.turn(step)
        return step, f"{verb}{_described(old.text, document.state.text)}."
    if not step.lessons:
        raise RefusedError(UNSEEN if old.before.fixed else "the text has been changed since.")
    return document.turn(step), f"{verb} for what was learnt, but not for the text."


def _scratched_by(document: Document, step: Step) -> Step | None:
    return next((each for each in document.history.steps if each.number == step.reverts), None)


def _taken_back(
    document: Document, done: Dictated, step: Step, speaker: object, *, erases: bool
) -> Dictated:
    """An utterance that leaves the profile gets another ID, so that a redo still has its words."""
    done = replace(done, untaught=(*done.untaught, *step.lessons))
    is_own = speaker is not None and step.speaker is speaker
    if is_own and (erases or document.history.reaches(step)):
        done = replace(done, scratched_from=step.start)
    elif erases and step.utterance > 0:
        done = replace(done, taught=(*done.taught, Scratched(step.utterance)))
    else:
        return done
    if step.utterance > 0:
        document.history = document.history.renamed(step.utterance, document.new_utterance())
    return done


def _restored(done: Dictated, step: Step, speaker: object) -> Dictated:
    is_own = speaker is not None and step.speaker is speaker
    return replace(done, taught=step.lessons, restored=step.start if is_own else None)


def _described(old: str, new: str) -> str:
    """Return what a change has put back or taken away, in whole words."""
    before = old.split()
    after = new.split()
    same = Prefix.similarity(before, after)
    kept = Postfix.similarity(before[same:], after[same:])
    come = " ".join(after[same : len(after) - kept])
    gone = " ".join(before[same : len(before) - kept])
    if come:
        return f": {quoted(come)} is there again"
    return f": {quoted(gone)} is gone" if gone else ""
