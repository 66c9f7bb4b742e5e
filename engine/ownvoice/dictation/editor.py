"""Carrying out one utterance in the document: its words, or the command that it is."""

from collections.abc import Sequence
from dataclasses import replace

from rapidfuzz.distance import Postfix, Prefix

from ownvoice.dictation.commands import edits
from ownvoice.dictation.commands.edits import UNSEEN, RefusedError, quoted
from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.commands.scoring import LETTERS
from ownvoice.dictation.commands.table import COMMANDS, help_text
from ownvoice.dictation.document import Document, Part, Span, State, Step
from ownvoice.dictation.document.places import latest, occurrences, words_in
from ownvoice.dictation.events import Dictated, Entry
from ownvoice.dictation.writing.fitting import write_fitted
from ownvoice.dictation.writing.layout import Kind, Piece
from ownvoice.dictation.writing.prose import Prose
from ownvoice.text.sounds import letters_of
from ownvoice.text.words import joined_text, stripped
from ownvoice.units import SAMPLE_RATE
from ownvoice.utterance import Utterance

_MOST_ENTRY_WORDS = 6
_NOTHING_TO_UNDO = "Nothing was done: nothing that was dictated is known here."
_SAID = {
    "spell": "Say the letters.",
    "spell_on": "Say letters and digits, and then \u201cstop spelling\u201d.",
    "spell_off": "Spelling has ended.",
}


def parts_meant(state: State, words: str) -> list[tuple[Part, Span]]:
    """Return the utterances that hold these words, or else the selection, the latest first.

    Each comes with the words' range in its own text.
    """
    span = latest(occurrences(state.text, words), state.selection[1]) if words else state.selection
    start, end = span or (0, 0)
    parts = (each for each in reversed(state.parts) if each.start <= start < end <= each.end)
    return [(each, (start - each.start, end - each.start)) for each in parts]


class Editor:
    """Each of its changes comes with all that an output and a profile need to know of it."""

    def __init__(self, document: Document, *, has_keyboard: bool, on_desktop: bool) -> None:
        self._document, self._has_keyboard, self._on_desktop = document, has_keyboard, on_desktop
        self.given = 0  # the number of the last `Dictated`
        self.apps_lessons = 0  # that the desktop app has learnt since the last change of the text
        self.apps_undone = 0  # of those
        self.has_taught = False  # the last change, as the app has announced
        self.spelt = ""  # by the last utterances, without any other between them
        self._written_until = 0  # in samples
        self._has_scratched = False  # with the last utterance

    def take(self, heard: Utterance, call: Call | None, prose: Prose, *, in_mode: bool) -> Dictated:
        """Write an utterance, or carry out the `call` that it is. `in_mode`, letters are plain."""
        document, old = self._document, self._document.state
        while document.history and document.history[-1].name >= heard.start:
            document.undo()
            document.undone.clear()
        done = Dictated(heard.final.text, heard.final.words, start=heard.start, is_command=True)
        kept, had_scratched, self._has_scratched = document.state, self._has_scratched, False
        spelt, self.spelt = self.spelt, ""
        try:
            if call is None:
                done = self._dictated(heard, done, prose, old)
            elif call.name == LETTERS:
                spelt = "" if call.said else spelt  # "spell that" starts another word
                done = self._letters(done, call.text, spelt, prose, in_mode=in_mode)
            else:
                name = "redo" if call.name == "undo" and had_scratched else call.name
                done = self._command(done, call._replace(name=name), prose)
                is_misheard = letters_of(call.said) != letters_of(done.text) and call.likeness < 1
                if is_misheard and not call.text:  # as that slot is only what was recognised
                    done = replace(done, label=f"{call.said[0].upper()}{call.said[1:]}.")
        except RefusedError as refusal:
            document.state = kept
            done = replace(done, message=f"Nothing was done: {refusal}")
        self._written_until = max(self._written_until, heard.end)
        done = self._finished(done, old)
        if done.keys:  # which may have done anything to the field
            document.doubt(has_left="+" not in done.keys or len(done.keys.split("+")[-1]) > 1)
        return done

    def scratch(self) -> Dictated:
        """Take the last utterance back without a word being said."""
        old = self._document.state
        done = self._scratched(Dictated("", start=self._document.history[-1].name))
        return self._finished(done, old)

    def retype(self, name: int, old: str, new: str, lesson: object) -> Dictated | None:
        """Give an utterance that is still written as `old` another text."""
        document, state = self._document, self._document.state
        part = next((each for each in state.parts if each.name == name), None)
        if not part or state.text[part.start : part.end] != old:
            return None
        if self._crosses_line(state, part.start):
            return None
        document.begin(last := document.history[-1].name if document.history else name, lesson)
        document.replace(part.start, part.end, new)
        self._return(state, part.start)
        self.apps_lessons = self.apps_undone = 0
        return replace(self._finished(Dictated(new, start=max(last, name) + 1), state), mended=())

    def is_apps_to_undo(self) -> bool:
        """Whether "undo that" means something that the desktop app has learnt."""
        history = self._document.history
        is_out_of_reach = (
            self.has_taught and history and not (history[-1].state or history[-1].lesson)
        )
        return bool(self.apps_lessons or is_out_of_reach or not (history or self._has_scratched))

    def is_apps_to_redo(self) -> bool:
        """The same for "redo that"."""
        return bool(self.apps_undone and not self._document.undone)

    def _dictated(self, heard: Utterance, done: Dictated, prose: Prose, old: State) -> Dictated:
        document, pieces = self._document, prose.pieces(heard.final.text)
        while pieces and pieces[0].kind is Kind.SCRATCH:
            if not pieces.pop(0).text and document.history:
                done = self._scratched(done)
            done = replace(done, scratched_from=done.since)
        before, new = document.state, pieces
        if any(each.has_words or each.kind is not Kind.PROSE for each in pieces):
            word = next((each.text for each in pieces if each.kind is Kind.SPELT), None)
            done = replace(done, taught=Entry(word) if word else None)
            done = self._write(done, pieces, prose, heard.continues)
        if old != before and done.scratched_from is None:  # it revises what was written before
            written_s = self._written_until / SAMPLE_RATE
            late = (w.text for w in heard.final.words if w.start + w.end > 2 * written_s)
            new = prose.pieces(joined_text(late))
        return replace(
            done,
            added=prose.extended(old.before.fixed_now(), new).text[len(old.before.text) :],
            is_command=not any(p.kind is not Kind.MARK and p.has_words for p in pieces),
        )

    def _write(
        self, done: Dictated, pieces: Sequence[Piece], prose: Prose, continues: bool | None = None
    ) -> Dictated:
        document, before = self._document, self._document.state
        self._begin(done)
        if before.selected:  # which a spelt word replaces, and not the word before it
            pieces = [p._replace(kind=Kind.LITERAL) if p.kind is Kind.SPELT else p for p in pieces]
            continues = None
        write_fitted(document, pieces, lambda e: prose.extended(e, pieces, continues), done.start)
        text = document.state.before.text
        first = min(before.selection[0], Prefix.similarity(before.before.text, text))
        return replace(done, written=text[first:], trimmed=len(before.before.text) - first)

    def _letters(
        self, done: Dictated, letters: str, spelt: str, prose: Prose, *, in_mode: bool
    ) -> Dictated:
        document, state = self._document, self._document.state
        if not letters:
            self.spelt = spelt
            raise RefusedError("those were no letters. To dictate, say \u201cstop spelling\u201d.")
        word, old = spelt + letters, state.text[slice(*state.selection)]
        end = len(state.before.text.removesuffix("."))
        if spelt and state.before.text.endswith(spelt, state.before.fixed, end) and not old:
            done = replace(done, taught=Entry(word, spelt), written=letters, added=letters)
            self._begin(done)
            document.replace(end, end, letters)
            self._return(state, end - 1)
        else:
            word = letters
            if word.islower() and (old[:1].isupper() if old else not in_mode):
                word = word.capitalize() if word.isalpha() else word.upper()
            pieces = [Piece(word, Kind.LITERAL if in_mode else Kind.SPELT)]
            if not (in_mode or old) and "." in (done.text[-1:], state.before.text[-1:]):
                pieces.append(Piece("."))
            added = prose.extended(state.before.fixed_now(), pieces).text[len(state.before.text) :]
            done = self._write(replace(done, taught=Entry(word), added=added), pieces, prose)
            is_lowered = document.state.before.text.removesuffix(".").endswith(word.lower())
            word = word.lower() if is_lowered else word
        self.spelt = word
        return replace(done, message=f"Spelt {quoted(word)}.")

    def _command(self, done: Dictated, call: Call, prose: Prose) -> Dictated:
        document, state = self._document, self._document.state
        match call.name:
            case "scratch" if not state.selected:
                return self._scratched(done)
            case "undo" | "redo":
                return self._turned(done, again=call.name == "redo")
            case "press" if self._has_keyboard:
                return replace(
                    done, keys=call.arguments[0], message=f"Pressed {call.arguments[0]}."
                )
            case "help":
                return replace(done, message=help_text(prose.table, on_desktop=self._on_desktop))
            case "glossary":
                entry = stripped(state.text[slice(*edits.that(state))])
                if not 0 < len(words_in(entry)) <= _MOST_ENTRY_WORDS:
                    raise RefusedError("select a name or a short phrase first.")
                done = replace(
                    done, taught=Entry(entry), message=f"{quoted(entry)} is in the glossary."
                )
                self._begin(done)
                return done
            case "correct":
                message = (edits.select if call.words else edits.select_that)(document, call)
                self._keep_to_line(state)
                return replace(
                    done, message=f"{message} Say it again, or say \u201cspell that\u201d."
                )
            case name if name in _SAID:
                return replace(done, message=_SAID[name])
        return self._edited(done, call, prose)

    def _edited(self, done: Dictated, call: Call, prose: Prose) -> Dictated:
        document, state = self._document, self._document.state
        command = COMMANDS["delete_that" if call.name == "scratch" else call.name]
        assert command.edit
        message = command.edit(document, call)
        first, last = document.state.selection
        if call.text:
            pieces = [each for each in prose.pieces(call.text) if each.kind is not Kind.SCRATCH]
            write_fitted(document, pieces, lambda text: prose.extended(text, pieces), None)
            new = document.state.before.text[first:]
            message = f"Replaced {quoted(state.text[first:last])} with {quoted(new)}."
        if command.returns:
            self._return(state, min(first, Prefix.similarity(state.text, document.state.text)))
        self._keep_to_line(state)
        if document.state.text != state.text:
            changed, document.state = document.state, state
            self._begin(done)
            document.state = changed
        return replace(done, message=message)

    def _keep_to_line(self, old: State) -> None:
        new = self._document.state
        if self._crosses_line(old, min(Prefix.similarity(old.text, new.text), new.selection[0])):
            raise RefusedError("ownvoice cannot see this field, so it keeps to the last line.")

    def _crosses_line(self, state: State, first: int) -> bool:
        """A terminal or a chat has taken its earlier lines, and would take them a second time."""
        return self._has_keyboard and not self._document.is_shown and "\n" in state.text[first:]

    def _return(self, old: State, first: int) -> None:
        """Put the cursor back where it was before a change that starts at `first`."""
        document = self._document
        text, cursor = document.state.text, old.selection[1]
        place = cursor if cursor <= first else max(first, len(text) - len(old.after))
        document.select(place, place)
        if old.before.text[old.before.firm :] and text[:place].endswith(old.before.text[-2:]):
            before = replace(document.state.before, firm=place - 1)  # its mark may still give way
            document.state = document.state._replace(before=before)

    def _scratched(self, done: Dictated) -> Dictated:
        document, steps = self._document, list[Step]()
        if not document.history:
            return replace(done, scratched_from=done.since, message=_NOTHING_TO_UNDO)
        name = document.history[-1].name
        while document.history and document.history[-1].name == name:
            steps.append(document.undo())
        is_erased = self._has_scratched = bool(steps[-1].state)
        message = "Scratched." if is_erased else f"Its audio is erased, but not its text: {UNSEEN}"
        untaught = (*done.untaught, *(step.lesson for step in steps if step.lesson))
        return replace(done, scratched_from=name, untaught=untaught, message=message)

    def _turned(self, done: Dictated, *, again: bool) -> Dictated:
        document, old = self._document, self._document.state
        steps = document.undone if again else document.history
        if not steps:
            raise RefusedError(f"there is nothing to {'redo' if again else 'undo'} here.")
        if not (steps[-1].state or steps[-1].lesson):
            raise RefusedError(UNSEEN if old.before.fixed else "the text has been changed since.")
        step = document.redo() if again else document.undo()
        message = f"{'Redone' if again else 'Undone'}{_described(old, document.state)}."
        if not step.state:
            message = f"{message[:-1]} for what was learnt, but not for the text."
        self.has_taught = False
        if again:
            return replace(done, restored=step.name, taught=step.lesson, message=message)
        is_whole = step.state and all(each.name != step.name for each in document.history)
        return replace(
            done,
            scratched_from=step.name if is_whole else None,
            untaught=(step.lesson,) if step.lesson else (),
            message=message,
        )

    def _begin(self, done: Dictated) -> None:
        self._document.begin(done.start, done.taught)
        self.apps_lessons, self.apps_undone, self.has_taught = 0, 0, False

    def _finished(self, done: Dictated, old: State) -> Dictated:
        new, self.given = self._document.state, self.given + 1
        was = old.part_texts()
        mended = [
            (name, text)
            for name, text in new.part_texts().items()
            if name in was and name < done.start and letters_of(text) != letters_of(was[name])
        ]
        return replace(
            done,
            edit=old.edit_to(new),
            change=old.change_to(new),
            mended=tuple(mended),
            seen=self._document.seen,
            number=self.given,
        )


def _described(old: State, new: State) -> str:
    """Return what a change has put back or taken away, in whole words."""
    before, after = old.text.split(), new.text.split()
    same = Prefix.similarity(before, after)
    kept = Postfix.similarity(before[same:], after[same:])
    gone, come = (" ".join(each[same : len(each) - kept]) for each in (before, after))
    return f": {quoted(come)} is there again" if come else f": {quoted(gone)} is gone" * bool(gone)
