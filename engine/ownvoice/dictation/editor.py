"""Carrying out one utterance in the document: its words, or the command that it is."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rapidfuzz.distance import Prefix

from ownvoice.dictation.commands import edits, undoing
from ownvoice.dictation.commands.clipboard import LETTERS_OF, Clipboard
from ownvoice.dictation.commands.cursor import drop_selection, go_away, go_back, go_home
from ownvoice.dictation.commands.edits import RefusedError, quoted
from ownvoice.dictation.commands.grammar import LETTERS, Call, Ruling
from ownvoice.dictation.commands.help import all_commands, help_for_now
from ownvoice.dictation.commands.mending import Mending
from ownvoice.dictation.commands.modes import NUMBERS, Mode, Modes
from ownvoice.dictation.commands.new_words import NewWords, Spoken
from ownvoice.dictation.commands.table import COMMANDS
from ownvoice.dictation.document import Document, Span, State
from ownvoice.dictation.document.history import Author, Step
from ownvoice.dictation.document.mirror import Mirror
from ownvoice.dictation.document.operations import change_between, edit_between
from ownvoice.dictation.document.places import words_in
from ownvoice.dictation.events import Dictated, GlossaryWord
from ownvoice.dictation.holding import doubtful_in, held, written_instead
from ownvoice.dictation.mends import with_mends
from ownvoice.dictation.spelt import Spelt
from ownvoice.dictation.writing.casing import as_word, cased_as
from ownvoice.dictation.writing.fitting import write_fitted
from ownvoice.dictation.writing.layout import Kind, Piece
from ownvoice.dictation.writing.prose import Prose
from ownvoice.dictation.writing.seams import fit_seam, open_seam
from ownvoice.text.words import bare, joined_text, stripped
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice.utterance import Utterance

_MOST_GLOSSARY_WORDS = 6
_MOST_RETRIED = 3  # words that stay selected for another try, when their new ones are scratched
_REMEMBERED = 10  # utterances, whose audio gives choices
_IF_WRONG = "If that is wrong, say \u201cchoose 1\u201d, or \u201cspell that\u201d and the letters."
_SAID = {
    "spell": "Say the letters.",
    "spell_on": "Say letters and digits, and then \u201cstop spelling\u201d.",
    "spell_off": "Spelling has ended.",
    "commands_on": "Command mode: nothing is typed until you say \u201cdictation mode\u201d.",
    "commands_off": "Dictation mode.",
    "sleep": "Asleep until you say \u201cwake up\u201d.",
    "speak": "",
}


class _Others(NamedTuple):
    """What else the words may have been that were just written."""

    span: Span
    texts: Sequence[str]
    is_replacement: bool = True  # they took the place of others, and "spell that" respells them


class Editor:
    """Each of its changes comes with all that an output and a profile need to know of it."""

    def __init__(
        self, document: Document, mirror: Mirror, modes: Modes, *, has_keyboard: bool
    ) -> None:
        self._document = document
        self._mirror = mirror
        self._has_keyboard = has_keyboard
        self._modes = modes
        self._numbering = modes.numbering
        self._clipboard = Clipboard(document, mirror, has_keyboard=has_keyboard)
        self._audio: dict[int, Samples] = {}  # of the last speech, by its first sample
        self._others: _Others | None = None  # of the last utterance
        self._speaker = object()  # by which it knows its own steps in a text that it shares
        self._written_until = 0  # in samples
        self.given = 0  # the number of the last `Dictated`
        self._detours: set[int] = set()  # the numbers of the steps after which the cursor went home
        self._spelt = Spelt()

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

    def forget(self) -> None:
        """Keep nothing of the text, or of its speech."""
        self._mirror.forget()
        self._numbering.hide()
        self._audio = {}
        self._others = None
        self._spelt = Spelt()

    def take(
        self, heard: Utterance, call: Call | None, prose: Prose, selection: Span | None = None
    ) -> Dictated:
        """Write an utterance, hold it, or carry out the `call` that it is.

        It takes the place of all that was done for speech from its start on, which may have
        changed the `selection` too.
        """
        document = self._document
        old = document.state
        done = Dictated(heard.final.text, heard.final.words, start=heard.start, is_command=True)
        if call and call.is_held:
            is_spelling = self._modes.mode is Mode.SPELLING
            return self._finished(held(done, call, is_spelling=is_spelling), old)
        revised = self.steps_from(heard.start)
        document.retract(revised)
        if selection and selection != document.state.selection:
            document.select(*selection)
        self._numbering.follow(old, document.state)
        kept = document.state
        spelt = self._spelt.word
        self._spelt.word = ""
        has_replaced = bool(self._others and self._others.is_replacement)
        self._others = None
        is_spelling = bool(call and call.name == LETTERS)
        if has_replaced and call and call.name in ("spell", LETTERS) and call.said:
            self._select_replaced()
        elif spelt and is_spelling:
            self._spelt.return_to(document, self._numbering)
        try:
            if call is None or call.ruling is Ruling.SENTENCE:
                done = written_instead(self._dictated(heard, done, prose, old), call)
            elif is_spelling:
                spelt = "" if call.said else spelt  # "spell that" starts another word
                done = self._letters(replace(done, command=LETTERS), call, spelt, prose)
            else:
                done = self._command(replace(done, command=call.name), call, heard, prose)
                if call.is_misheard and call.is_sure and not call.text:
                    done = replace(done, label=f"{call.said[0].upper()}{call.said[1:]}.")
        except RefusedError as refusal:
            document.state = kept = old
            revised = []
            done = replace(done, command="", is_held=True, message=f"Nothing was done: {refusal}")
        self._numbering.follow(kept, document.state)
        cursor = document.state.selection[1]
        go_home(document, self._numbering)
        if document.state.selection[1] != cursor:
            self._detours.update(step.number for step in self.steps_from(heard.start))
        self._spelt.note(document.state, cursor, is_code=self._modes.mode is Mode.SPELLING)
        if self._others:
            span, texts, is_replacement = self._others
            self._numbering.offer(document.state, span, texts)
            advice = _IF_WRONG if is_replacement else "For another, say \u201cchoose 1\u201d."
            done = replace(
                done, message=f"{done.message} {advice}".strip() if texts else done.message
            )
        self._written_until = max(self._written_until, heard.end)
        untaught = [lesson for step in revised for lesson in step.lessons]
        done = replace(done, untaught=(*done.untaught, *untaught))
        done = self._finished(with_mends(document, self.steps_from(done.start), done), old)
        if done.keys:  # which may have done anything to the field
            is_shortcut = "+" in done.keys and len(done.keys.rpartition("+")[2]) == 1
            self._mirror.doubt(has_left=not is_shortcut)
        return done

    def tell(self, heard: Utterance, message: str) -> Dictated:
        """Answer a command that changes no text."""
        done = Dictated(heard.final.text, start=heard.start, is_command=True, message=message)
        return self._finished(done, self._document.state)

    def undo_selecting(self, heard: Utterance, cursor: int) -> Dictated:
        """Take back a command that has only selected words."""
        old = self._document.state
        self._document.select(cursor, cursor)
        go_home(self._document, self._numbering)
        done = Dictated(heard.final.text, start=heard.start, is_command=True, command="undo")
        return self._finished(replace(done, message="Nothing is selected now."), old)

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
        mending = self._mending(prose)
        text = heard.final.text
        new = mending.weighed(Spoken(text, heard.samples), heard.final.words)
        if new and (not new.best or bare(new.best) != bare(text)):  # then it is not as it was heard
            with self._step(Author.COMMAND, done, prose):
                return self._replace(done, mending, text, new)
        if not self._document.state.selected:
            self._numbering.hide()
        self._audio = dict([*self._audio.items(), (heard.start, heard.samples)][-_REMEMBERED:])
        pieces = [Piece(new.best)] if new else prose.pieces(text)
        start = self._document.state.selection[0]
        while pieces and pieces[0].kind is Kind.SCRATCH:
            if not pieces.pop(0).text and undoing.last_spoken(self._document):
                done = undoing.scratch(self._document, done, self._speaker)
            done = replace(done, scratched_from=done.since)
        is_revision = old is not self._document.state and done.scratched_from is None
        if any(each.has_words or each.kind is not Kind.PROSE for each in pieces):
            words = [GlossaryWord(each.text) for each in pieces if each.kind is Kind.SPELT]
            done = replace(done, taught=(*done.taught, *words[:1]))
            done = self._write(done, pieces, prose, heard.continues)
        if new:
            self._others = _Others((start, self._document.state.selection[1]), new.others)
        latest = pieces
        if is_revision:
            written_s = self._written_until / SAMPLE_RATE
            late = (w.text for w in heard.final.words if w.start + w.end > 2 * written_s)
            latest = prose.pieces(joined_text(late))
        return replace(
            done,
            added=_added(old, latest, prose),
            doubtful=doubtful_in(done.words),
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
        with self._step(Author.SPEECH, done, prose):
            if pieces[0].has_words:
                open_seam(document, prose.model)
            write_fitted(document, pieces, partial(prose.extended, continues=continues))
        text = document.state.before.text
        first = min(old.selection[0], Prefix.similarity(old.before.text, text))
        return replace(done, written=text[first:])

    def _letters(self, done: Dictated, call: Call, spelt: str, prose: Prose) -> Dictated:
        """Letters that were only guessed at stay out of the glossary."""
        document = self._document
        state = document.state
        letters = call.text
        in_mode = self._modes.mode is Mode.SPELLING
        selected = state.text[slice(*state.selection)]
        end = len(state.before.text.rstrip(".,?!"))
        if spelt and state.before.text.endswith(spelt, state.before.fixed, end) and not selected:
            word = spelt + letters
            taught = (GlossaryWord(word, spelt),) * call.is_sure
            done = replace(done, taught=taught, written=letters, added=letters)
            with self._step(Author.COMMAND, done, prose):
                document.replace(end, end, letters)
            go_back(document, state, end - 1)
        else:
            is_code = in_mode and not selected
            word = letters if is_code else as_word(letters, self._mending(prose).gap(), prose.model)
            pieces = [Piece(word, Kind.LITERAL if in_mode else Kind.SPELT)]
            if not (in_mode or selected) and "." in (done.text[-1:], state.before.text[-1:]):
                pieces.append(Piece("."))
            taught = (GlossaryWord(word),) * call.is_sure
            done = replace(done, taught=taught, added=_added(state, pieces, prose))
            done = self._write(done, pieces, prose)
            if document.state.before.text.removesuffix(".").endswith(word.lower()):
                word = word.lower()
        self._spelt.word = word
        start = document.state.before.text.rfind(word)
        if (call.others or selected) and start >= 0:
            kept = word[: len(word) - len(letters)]
            others = [cased_as(word, kept + each) for each in call.others]
            self._others = _Others((start, start + len(word)), others, bool(selected))
        return replace(done, message=f"Spelt {quoted(word)}.")

    def _command(self, done: Dictated, call: Call, heard: Utterance, prose: Prose) -> Dictated:
        document = self._document
        state = document.state
        match call.name:
            case "scratch" if not state.selected:
                done = undoing.scratch(document, done, self._speaker)
                selected = document.state.text[slice(*document.state.selection)]
                if len(selected.split()) > _MOST_RETRIED:
                    drop_selection(document)
                return done
            case "undo":
                done = undoing.undo(document, done, self._speaker)
                drop_selection(document)  # or the next sentence would overwrite it
                if state.history.done[-1].number in self._detours:
                    go_back(document, state, Prefix.similarity(state.text, document.state.text))
                return done
            case "redo":
                return undoing.redo(document, done, self._speaker)
            case "press" if self._has_keyboard:
                keys = edits.chord_of(call)
                presses = edits.count_of(call)
                return replace(done, keys=keys, presses=presses, message=f"Pressed {keys}.")
            case "wake":
                raise RefusedError("it is listening already.")
            case "help":
                shown = self._numbering.shown(state)
                only_commands = self._modes.only_commands
                message = help_for_now(prose.table, state, shown, only_commands=only_commands)
            case "help_all":
                message = all_commands(prose.table, self._modes.commands_here())
            case "numbers":
                message = self._mending(prose).show_numbers()
            case "numbers_off":
                drop_selection(document)
                go_home(document, self._numbering)
                self._numbering.hide()
                message = "The numbers are hidden."
            case name if name in LETTERS_OF:
                with self._step(Author.COMMAND, done, prose):
                    done = self._clipboard.use(done, call)
                message = done.message
            case "glossary":
                word = stripped(state.text[slice(*edits.that(state))])
                if not 0 < len(words_in(word)) <= _MOST_GLOSSARY_WORDS:
                    raise RefusedError("select a name or a short phrase first.")
                done = replace(done, taught=(GlossaryWord(word),))
                with self._step(Author.COMMAND, done, prose):
                    return replace(done, message=f"{quoted(word)} is in the glossary.")
            case "correct":
                (edits.select if call.words else edits.select_that)(document, call)
                self._numbering.begin_detour(state, document.state)
                message = self._mending(prose).offer()
            case name if name in _SAID:
                return replace(done, message=_SAID[name])
            case _:
                with self._step(Author.COMMAND, done, prose):
                    done = self._edit(done, call, heard, prose)
                message = done.message
        if self._crosses_line(state):
            raise RefusedError("ownvoice cannot see this field, so it keeps to the last line.")
        return replace(done, message=message)

    def _edit(self, done: Dictated, call: Call, heard: Utterance, prose: Prose) -> Dictated:
        document = self._document
        old = document.state
        mending = self._mending(prose)
        if call.name in NUMBERS:
            message = mending.take_number(call)
            if span := mending.chosen:
                self._others = _Others(span, ())
            if not old.selected and document.state.text != old.text:
                go_back(document, old, Prefix.similarity(old.text, document.state.text))
            return replace(done, message=message)
        command = COMMANDS["delete_that" if call.name == "scratch" else call.name]
        assert command.edit
        if command.job == "Move":
            self._numbering.hide()
        if command.job == "Select":
            self._numbering.end_detour()
        done = replace(done, message=command.edit(document, call))
        first = document.state.selection[0]
        if call.text:
            spoken = Spoken(call.text, heard.samples, call.said.removesuffix(call.text).strip())
            new = mending.weighed(spoken, heard.final.words)
            done = self._replace(done, mending, call.text, new)
        if call.text and document.state.selected:
            self._numbering.begin_detour(old, document.state)
        elif command.returns:
            go_back(document, old, min(first, Prefix.similarity(old.text, document.state.text)))
        return done

    def _replace(
        self, done: Dictated, mending: Mending, text: str, new: NewWords | None
    ) -> Dictated:
        start = self._document.state.selection[0]
        done = replace(done, message=mending.replace(text, new))
        if not (new and new.best):
            return done
        self._others = _Others((start, self._document.state.selection[1]), new.others)
        return replace(done, doubtful=(new.best,)) if new.is_guess else done

    def _select_replaced(self) -> None:
        """Right after new words have taken the place of others, "spell that" means those."""
        state = self._document.state
        (start, end), _ = self._numbering.choices(state)
        if start < end and not state.selected:
            go_away(self._document, self._numbering, (start, end))

    def _mending(self, prose: Prose) -> Mending:
        steps = [step for step in self.steps_from(0) if step.author is Author.SPEECH]
        audio = {e.utterance: self._audio[e.start] for e in steps if e.start in self._audio}
        return Mending(self._document, self._numbering, prose, audio)

    @contextmanager
    def _step(self, author: Author, done: Dictated, prose: Prose) -> Iterator[None]:
        old = self._document.state
        utterance = self._document.new_utterance() if author is Author.SPEECH else 0
        words = tuple(each for each in done.taught if isinstance(each, GlossaryWord))
        step = Step(author, utterance, speaker=self._speaker, start=done.start, lessons=words)
        with self._document.change(step, done.words) as step:
            yield
            if done.command != "press":  # a key does here what it does anywhere
                is_mend = author is Author.COMMAND or bool(old.selected)
                fit_seam(self._document, step, old.text, prose.model, is_mend=is_mend)

    def _crosses_line(self, old: State) -> bool:
        """A terminal or a chat has taken its earlier lines, and would take them a second time."""
        new = self._document.state
        first = min(Prefix.similarity(old.text, new.text), new.selection[0])
        return self._has_keyboard and not self._mirror.is_shown and "\n" in old.text[first:]

    def _finished(self, done: Dictated, old: State) -> Dictated:
        new = self._document.state
        numbered = self._numbering.shown(new)
        self.given += 1
        return replace(
            done,
            numbered=numbered,
            message=f"{done.message}\n{numbered.line}".strip(),
            edit=edit_between(old.view, new.view),
            change=change_between(old.view, new.view),
            state=new,
            seen=self._mirror.seen,
            number=self.given,
        )


def _added(state: State, pieces: Sequence[Piece], prose: Prose) -> str:
    """Return what pieces add at the cursor if nothing may be erased."""
    return prose.extended(state.before.fixed_now(), pieces).text[len(state.before.text) :]
