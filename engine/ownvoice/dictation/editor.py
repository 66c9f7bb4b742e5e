"""Carrying out one utterance in the document: its words, or the command that it is."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from rapidfuzz.distance import Prefix

from ownvoice.dictation.commands import edits, undoing
from ownvoice.dictation.commands.edits import RefusedError, quoted
from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.commands.scoring import LETTERS
from ownvoice.dictation.commands.table import COMMANDS, help_text
from ownvoice.dictation.document import Document, State
from ownvoice.dictation.document.history import Author, Step
from ownvoice.dictation.document.mirror import Mirror
from ownvoice.dictation.document.operations import change_between, edit_between
from ownvoice.dictation.document.places import words_in
from ownvoice.dictation.events import Dictated, GlossaryWord
from ownvoice.dictation.writing.fitting import write_fitted
from ownvoice.dictation.writing.layout import Kind, Piece
from ownvoice.dictation.writing.prose import Prose
from ownvoice.text.sounds import letters_of
from ownvoice.text.words import joined_text, stripped
from ownvoice.units import SAMPLE_RATE
from ownvoice.utterance import Utterance

_MOST_GLOSSARY_WORDS = 6
_SAID = {
    "spell": "Say the letters.",
    "spell_on": "Say letters and digits, and then \u201cstop spelling\u201d.",
    "spell_off": "Spelling has ended.",
}


class Editor:
    """Each of its changes comes with all that an output and a profile need to know of it."""

    def __init__(
        self, document: Document, mirror: Mirror, *, has_keyboard: bool, on_desktop: bool
    ) -> None:
        self._document = document
        self._mirror = mirror
        self._has_keyboard = has_keyboard
        self._on_desktop = on_desktop
        self._speaker = object()  # by which it knows its own steps in a text that it shares
        self._written_until = 0  # in samples
        self.given = 0  # the number of the last `Dictated`
        self.spelt = ""  # by the last utterances, without any other between them

    def steps_from(self, start: int) -> list[Step]:
        """Return its steps for the speech from this sample on."""
        steps = self._document.history.done
        return [step for step in steps if step.speaker is self._speaker and step.start >= start]

    def identify(self, start: int, utterance: int) -> None:
        """Give the speech that starts at this sample the ID under which a profile has stored it."""
        with self._document.lock:
            for step in self.steps_from(start):
                if step.start == start and step.author is Author.SPEECH:
                    history = self._document.history.renamed(step.utterance, utterance)
                    self._document.state = replace(self._document.state, history=history)

    def take(self, heard: Utterance, call: Call | None, prose: Prose, *, in_mode: bool) -> Dictated:
        """Write an utterance, or carry out the `call` that it is. `in_mode`, letters are plain."""
        document = self._document
        old = document.state
        document.retract(self.steps_from(heard.start))
        kept = document.state
        spelt = self.spelt
        self.spelt = ""
        done = Dictated(heard.final.text, heard.final.words, start=heard.start, is_command=True)
        try:
            if call is None:
                done = self._dictated(heard, done, prose, old)
            elif call.name == LETTERS:
                spelt = "" if call.said else spelt  # "spell that" starts another word
                done = self._letters(done, call.text, spelt, prose, in_mode=in_mode)
            else:
                done = self._command(done, call, prose)
                is_misheard = letters_of(call.said) != letters_of(done.text) and call.likeness < 1
                if is_misheard and not call.text:  # as that slot is only what was recognised
                    done = replace(done, label=f"{call.said[0].upper()}{call.said[1:]}.")
        except RefusedError as refusal:
            document.state = kept
            done = replace(done, message=f"Nothing was done: {refusal}")
        self._written_until = max(self._written_until, heard.end)
        done = self._finished(self._with_mends(done), old)
        if done.keys:  # which may have done anything to the field
            is_shortcut = "+" in done.keys and len(done.keys.rpartition("+")[2]) == 1
            self._mirror.doubt(has_left=not is_shortcut)
        return done

    def scratch(self) -> Dictated:
        """Take the last utterance back without a word being said."""
        old = self._document.state
        done = Dictated("", start=self._written_until - 1)
        return self._finished(undoing.scratch(self._document, done, self._speaker), old)

    def correct(self, utterance: int, old: str, new: str, *lessons: object) -> Dictated | None:
        """Give an utterance that is still written as `old` another text."""
        document = self._document
        state = document.state
        if state.history.texts_of({utterance}).get(utterance) != old:
            return None
        with document.change(Step(Author.CORRECTION, utterance, lessons=lessons)):
            document.rewrite(utterance, old, new)
        if self._crosses_line(state):
            document.state = state
            return None
        return self._finished(Dictated(new, start=self._written_until + 1), state)

    def _dictated(self, heard: Utterance, done: Dictated, prose: Prose, old: State) -> Dictated:
        pieces = prose.pieces(heard.final.text)
        while pieces and pieces[0].kind is Kind.SCRATCH:
            if not pieces.pop(0).text and undoing.last_spoken(self._document):
                done = undoing.scratch(self._document, done, self._speaker)
            done = replace(done, scratched_from=done.since)
        is_revision = old is not self._document.state and done.scratched_from is None
        if any(each.has_words or each.kind is not Kind.PROSE for each in pieces):
            words = [GlossaryWord(each.text) for each in pieces if each.kind is Kind.SPELT]
            done = replace(done, taught=(*done.taught, *words[:1]))
            done = self._write(done, pieces, prose, heard.continues)
        new = pieces
        if is_revision:
            written_s = self._written_until / SAMPLE_RATE
            late = (w.text for w in heard.final.words if w.start + w.end > 2 * written_s)
            new = prose.pieces(joined_text(late))
        return replace(
            done,
            added=_added(old, new, prose),
            is_command=not any(each.kind is not Kind.MARK and each.has_words for each in pieces),
        )

    def _write(
        self, done: Dictated, pieces: Sequence[Piece], prose: Prose, continues: bool | None = None
    ) -> Dictated:
        document = self._document
        old = document.state
        if old.selected:  # which a spelt word replaces, and not the word before it
            pieces = [p._replace(kind=Kind.LITERAL) if p.kind is Kind.SPELT else p for p in pieces]
            continues = None
        with self._step(Author.SPEECH, done):
            write_fitted(document, pieces, lambda text: prose.extended(text, pieces, continues))
        text = document.state.before.text
        first = min(old.selection[0], Prefix.similarity(old.before.text, text))
        return replace(done, written=text[first:])

    def _letters(
        self, done: Dictated, letters: str, spelt: str, prose: Prose, *, in_mode: bool
    ) -> Dictated:
        document = self._document
        state = document.state
        if not letters:
            self.spelt = spelt
            raise RefusedError("those were no letters. To dictate, say \u201cstop spelling\u201d.")
        selected = state.text[slice(*state.selection)]
        end = len(state.before.text.removesuffix("."))
        if spelt and state.before.text.endswith(spelt, state.before.fixed, end) and not selected:
            word = spelt + letters
            taught = (GlossaryWord(word, spelt),)
            done = replace(done, taught=taught, written=letters, added=letters)
            with self._step(Author.COMMAND, done):
                document.replace(end, end, letters)
            self._return(state, end - 1)
        else:
            word = letters
            if word.islower() and (selected[:1].isupper() if selected else not in_mode):
                word = word.capitalize() if word.isalpha() else word.upper()
            pieces = [Piece(word, Kind.LITERAL if in_mode else Kind.SPELT)]
            if not (in_mode or selected) and "." in (done.text[-1:], state.before.text[-1:]):
                pieces.append(Piece("."))
            done = replace(done, taught=(GlossaryWord(word),), added=_added(state, pieces, prose))
            done = self._write(done, pieces, prose)
            if document.state.before.text.removesuffix(".").endswith(word.lower()):
                word = word.lower()
        self.spelt = word
        return replace(done, message=f"Spelt {quoted(word)}.")

    def _command(self, done: Dictated, call: Call, prose: Prose) -> Dictated:
        document = self._document
        state = document.state
        match call.name:
            case "scratch" if not state.selected:
                return undoing.scratch(document, done, self._speaker)
            case "undo":
                return undoing.undo(document, done, self._speaker)
            case "redo":
                return undoing.redo(document, done, self._speaker)
            case "press" if self._has_keyboard:
                (keys,) = call.arguments
                return replace(done, keys=keys, message=f"Pressed {keys}.")
            case "help":
                return replace(done, message=help_text(prose.table, on_desktop=self._on_desktop))
            case "glossary":
                word = stripped(state.text[slice(*edits.that(state))])
                if not 0 < len(words_in(word)) <= _MOST_GLOSSARY_WORDS:
                    raise RefusedError("select a name or a short phrase first.")
                done = replace(done, taught=(GlossaryWord(word),))
                with self._step(Author.COMMAND, done):
                    return replace(done, message=f"{quoted(word)} is in the glossary.")
            case "correct":
                message = (edits.select if call.words else edits.select_that)(document, call)
                message += " Say it again, or say \u201cspell that\u201d."
            case name if name in _SAID:
                return replace(done, message=_SAID[name])
            case _:
                with self._step(Author.COMMAND, done):
                    message = self._edit(call, prose)
        if self._crosses_line(state):
            raise RefusedError("ownvoice cannot see this field, so it keeps to the last line.")
        return replace(done, message=message)

    def _edit(self, call: Call, prose: Prose) -> str:
        document = self._document
        old = document.state
        command = COMMANDS["delete_that" if call.name == "scratch" else call.name]
        assert command.edit
        message = command.edit(document, call)
        first, last = document.state.selection
        if call.text:
            pieces = [each for each in prose.pieces(call.text) if each.kind is not Kind.SCRATCH]
            write_fitted(document, pieces, lambda text: prose.extended(text, pieces))
            new = document.state.before.text[first:]
            message = f"Replaced {quoted(old.text[first:last])} with {quoted(new)}."
        if command.returns:
            self._return(old, min(first, Prefix.similarity(old.text, document.state.text)))
        return message

    @contextmanager
    def _step(self, author: Author, done: Dictated) -> Iterator[None]:
        utterance = self._document.new_utterance() if author is Author.SPEECH else 0
        words = tuple(each for each in done.taught if isinstance(each, GlossaryWord))
        step = Step(author, utterance, speaker=self._speaker, start=done.start, lessons=words)
        with self._document.change(step, done.words):
            yield

    def _with_mends(self, done: Dictated) -> Dictated:
        """The step keeps them, so that they can be unlearnt when its text is out of reach."""
        document = self._document
        for step in self.steps_from(done.start):
            if step.author is not Author.SCRATCH and (mends := document.history.mends_of(step)):
                history = document.history.with_step(replace(step, lessons=(*step.lessons, *mends)))
                document.state = replace(document.state, history=history)
                done = replace(done, taught=(*done.taught, *mends))
        return done

    def _crosses_line(self, old: State) -> bool:
        """A terminal or a chat has taken its earlier lines, and would take them a second time."""
        new = self._document.state
        first = min(Prefix.similarity(old.text, new.text), new.selection[0])
        return self._has_keyboard and not self._mirror.is_shown and "\n" in old.text[first:]

    def _return(self, old: State, first: int) -> None:
        """Put the cursor back where it was before a change that starts at `first`."""
        document = self._document
        text = document.state.text
        cursor = old.selection[1]
        place = cursor if cursor <= first else max(first, len(text) - len(old.after))
        document.select(place, place)
        if old.before.text[old.before.firm :] and text[:place].endswith(old.before.text[-2:]):
            before = replace(document.state.before, firm=place - 1)  # its mark may still give way
            document.state = replace(document.state, before=before)

    def _finished(self, done: Dictated, old: State) -> Dictated:
        new = self._document.state
        self.given += 1
        return replace(
            done,
            edit=edit_between(old.view, new.view),
            change=change_between(old.view, new.view),
            state=new,
            seen=self._mirror.seen,
            number=self.given,
        )


def _added(state: State, pieces: Sequence[Piece], prose: Prose) -> str:
    """Return what pieces add at the cursor if nothing may be erased."""
    return prose.extended(state.before.fixed_now(), pieces).text[len(state.before.text) :]
