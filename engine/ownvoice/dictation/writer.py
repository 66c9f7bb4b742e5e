"""What each recognised utterance does to the document."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.names import likely_has_capital
from ownvoice.dictation.commands import undoing
from ownvoice.dictation.commands.grammar import LETTERS, Call, Ruling
from ownvoice.dictation.commands.modes import Modes
from ownvoice.dictation.document import Document, Span, State, View
from ownvoice.dictation.document.mirror import Mirror
from ownvoice.dictation.document.places import latest, occurrences
from ownvoice.dictation.editor import Editor
from ownvoice.dictation.events import Dictated, VoiceCommand
from ownvoice.dictation.writing.layout import Piece, Written
from ownvoice.dictation.writing.prose import Prose
from ownvoice.dictation.writing.rules import Rules
from ownvoice.dictation.writing.spoken import is_only_marks, is_stock_phrase, without_fillers
from ownvoice.models.base import Model
from ownvoice.text.sounds import letters_of
from ownvoice.text.terms import terms_in
from ownvoice.utterance import Utterance

__all__ = ["Dictated", "Dictation", "VoiceCommand"]

_NEAR = 1500  # characters on each side of the cursor, in which names are looked for
_MOST_NAMES = 30
_TAKING_BACK = ("scratch", "undo")
_ASIDES = ("help", "help_all", "numbers")  # after these, what was held can still be typed
_FOR_GOOD = (*_TAKING_BACK, "redo")  # "type that" cannot take these back


class _Taken(NamedTuple):
    """The last utterance, which "type that" and "do that" take the other way."""

    heard: Utterance
    before: View
    done: Dictated
    call: Call | None


class Dictation(Modes):
    """Dictation into one document. `Mirror` explains `place` and `touched`."""

    def __init__(
        self,
        rules: Rules | None = None,
        *,
        document: Document | None = None,
        replacements: Callable[[], Mapping[str, str]] = lambda: {},
        place: Callable[[], object] = lambda: None,
        touched: Callable[[], object] = lambda: None,
        read: Callable[[int], View | None] = lambda _: None,
        has_keyboard: bool = False,
        on_desktop: bool = False,
        can_speak: bool = False,
    ) -> None:
        """`read` gives what the field holds, if that has got the `Dictated` with this number."""
        self._rules = rules or Rules()
        self._read = read
        super().__init__(
            replacements, commands=self._rules.commands, on_desktop=on_desktop, can_speak=can_speak
        )
        self.document = document or Document()
        self.mirror = Mirror(self.document, place, touched)
        self.editor = Editor(self.document, self.mirror, self, has_keyboard=has_keyboard)
        self._judged: tuple[object, Call | None] = (None, None)  # the last utterance, and its call
        self._taken: _Taken | None = None

    @property
    def writes(self) -> bool:
        """Whether speech is dictation now."""
        return self.mode.writes

    @property
    def last_heard(self) -> Utterance | None:
        """The utterance that was last written, held or carried out."""
        return self._taken.heard if self._taken else None

    def mending(self) -> dict[str, object]:
        """Return the mode and the numbers, as a page draws them. Any thread may ask."""
        shown = self.numbering.shown(self.document.state)
        return {"mode": self.mode.name.lower(), **shown._asdict()}

    def forget(self) -> None:
        """Keep nothing of the text, or of its speech."""
        self.editor.forget()
        self._taken = None
        self._undone = None

    def show(self, text: str, start: int, end: int) -> None:
        """Tell what the field holds now, and its selection."""
        with self.document.lock:
            self.mirror.show(View(text, start, end))

    def look(self, *, reads: bool = True) -> None:
        """Bring the document up to date with the field, as far as that can be seen."""
        view = self._read(self.editor.given) if reads else None
        if view:
            self.show(*view)
        with self.document.lock:
            self.mirror.look()

    def handle(self, heard: Utterance, model: Model) -> Dictated | VoiceCommand:
        """Write an utterance, hold it or carry it out, unless it is for the desktop app."""
        call = self.call_of(heard, model)
        self._judged = (None, None)
        mode = self.mode
        is_clear = bool(call and call.ruling is Ruling.CLEAR)
        if mode.writes and not (call and is_clear and self._is_for_desktop(call)):
            self.look(reads=False)
            with self.document.lock:
                if call and is_clear and (answer := self._about_last(heard, call, model)):
                    return answer
                return self._take(heard, call, model)
        self.follow(call)
        self._taken = None
        name = call.name if call else ""
        if call and name in ("number", "choose"):
            name = call.arguments[0]
        return VoiceCommand(
            heard.final.text if name else "",
            name=name,
            named=call.words or call.text if call else "",
            speech=heard if mode.is_window else None,
        )

    def alone(self, text: str, model: Model) -> str:
        """Return a text as it would be written in an empty window."""
        prose = self._prose(model)
        return prose.extended(Written(), prose.pieces(text)).text if model.free_text else text

    def can_erase(self, utterance: int) -> bool:
        """Whether "scratch that" would take this utterance out of the text."""
        self.look(reads=False)
        step = undoing.last_spoken(self.document)
        return bool(step and step.utterance == utterance and self.document.history.reaches(step))

    def can_revise(self, start: int) -> bool:
        """Whether the text from this sample of the stream on still stands at the cursor."""
        self.look(reads=False)
        steps = self.editor.steps_from(start)
        return bool(steps) and steps[0].start == start and not self.document.is_sealed(steps[0])

    def correct(self, utterance: int, old: str, new: str, *lessons: object) -> Dictated | None:
        """Give an utterance, which is written as `old`, another text, if that can be done."""
        self.look()
        with self.document.lock:
            return self.editor.correct(utterance, old, new, *lessons)

    def meant_by(self, words: str) -> list[tuple[int, Span]]:
        """Return the utterances that hold these words, or else the selection, the latest first.

        Each comes with the words' range in its own text.
        """
        state = self.document.state
        named = latest(occurrences(state.text, words), state.selection[1])
        start, end = (named or (0, 0)) if words else state.selection
        found = []
        for utterance, spans in state.history.places_of().items():
            first, last = spans[0]
            if first <= start < end <= last:
                found.append((utterance, (start - first, end - first)))
        return found[::-1]

    def favoured(self, model: Model) -> list[str]:
        """Return the commands that the search should look out for."""
        tables = [self.hearing(code).table for code in model.spoken.codes]
        return [each for table in tables for each in table.favoured if self._rules.commands]

    def names_near(self, language: str) -> list[str]:
        """Return the names around the cursor, but for our own, which may have been misheard."""
        if not self.writes:
            return []
        self.look()
        state = self.document.state
        cursor = state.selection[1]
        first = max(0, cursor - _NEAR)
        near = [*state.text[first : cursor + _NEAR]]
        own = state.history.spans_of(lambda passage: bool(passage.utterances))
        for start, end in (state.selection, *own):
            span = slice(max(0, start - first), max(0, end - first))
            near[span] = " " * len(near[span])
        words = "".join(near)
        return terms_in(words, frequencies_of(language))[:_MOST_NAMES] if words.strip() else []

    def is_command(self, heard: Utterance, model: Model) -> bool:
        """Whether an utterance must not be joined with another."""
        text, table = heard.final.text, self.hearing(heard.language or model.language).table
        call = self.call_of(heard, model)
        if not self.writes or (call and call.ruling is not Ruling.SENTENCE):
            return True
        if is_stock_phrase(text, self._replacements(), table):
            return True
        scratches = len(self._rules.first_pieces(text, table, model)) > 1
        return scratches or (self._rules.commands and is_only_marks(text, table))

    def is_filler(self, heard: Utterance) -> bool:
        """Whether an utterance is no more than "um"."""
        rest = without_fillers(heard.final.text, self.hearing(heard.language).table)
        return not (self._rules.verbatim or Piece(rest).has_words)

    def call_of(self, heard: Utterance, model: Model) -> Call | None:
        """Return the command that an utterance may be. What is already written is never held."""
        if self._judged[0] != (key := (heard.start, heard.end, heard.final.text, self.mode)):
            if self.writes:
                self.look()
            model = model.with_language_prior(heard.language or model.language)
            call = self.call_in(heard, self._state_before(heard), model)
            if call and call.is_held and self.editor.steps_from(heard.start):
                call = None
            self._judged = key, call
        return self._judged[1]

    def _state_before(self, heard: Utterance) -> State:
        state = self.document.state
        revised = {step.number for step in self.editor.steps_from(heard.start)}
        return state.with_history(state.history.without_steps(revised)) if revised else state

    def _take(
        self, heard: Utterance, call: Call | None, model: Model, selection: Span | None = None
    ) -> Dictated:
        before = self.document.state.view
        last = self._taken
        takes_back = call and call.ruling is Ruling.CLEAR and call.name in _TAKING_BACK
        was_written = last and not last.done.is_command
        self._undone = letters_of(last.done.text) if last and was_written and takes_back else None
        self.follow(call)
        done = self.editor.take(heard, call, self._prose(model, heard.language), selection)
        if call and call.ruling is Ruling.CLEAR:
            self.document.seal()  # no later speech is joined to a command
        is_aside = done.command in _ASIDES or (call is None and self.is_filler(heard))
        if not (is_aside and last and last.done.is_held):
            self._taken = _Taken(heard, before, done, call)
        return done

    def _about_last(self, heard: Utterance, call: Call, model: Model) -> Dictated | None:
        """Carry out a command that is about the utterance before it, if this is one."""
        taken = self._taken
        last = taken.call if taken else None
        if taken and last and (answer := self._dropped(heard, call, taken, last)):
            self._taken = None
            self.follow(call)
            return answer
        if call.name not in ("type", "do"):
            return None
        state = self.document.state
        if taken and not taken.done.is_held:
            steps = self.editor.steps_from(taken.heard.start)
            is_unchanged = state.text == taken.done.state.text and not taken.done.keys
            is_in_reach = all(map(state.history.reaches, steps))
            if not (is_unchanged and is_in_reach) or taken.done.command in _FOR_GOOD:
                taken = None
        if taken and call.name == "type" and taken.done.is_command:
            selection = None if taken.done.is_held else (taken.before.start, taken.before.end)
            done = self._take(_as_dictation(taken.heard, last), None, model, selection)
            return replace(done, command="type")
        if taken and call.name == "do" and (meant := self._meant(taken, model)):
            done = self._take(taken.heard, meant, model)
            return done if done.is_held else replace(done, scratched_from=done.since)
        refusal = self._refusal(heard, call)
        if not (taken and taken.done.is_held):  # what is held can still be typed
            self.follow(call)
            self._taken = _Taken(heard, state.view, refusal, call)
        return refusal

    def _dropped(self, heard: Utterance, call: Call, taken: _Taken, last: Call) -> Dictated | None:
        """Take back an utterance that has changed no text, and not the good one before it."""
        if call.name not in _TAKING_BACK or last.name in _TAKING_BACK:
            return None
        if taken.done.is_held:
            return self.editor.tell(heard, "What was held is dropped.")
        view = self.document.state.view
        steps = self.editor.steps_from(taken.heard.start)
        is_unchanged = view == taken.done.state.view and not steps
        if call.name == "undo" and view.start < view.end and is_unchanged:
            return self.editor.undo_selecting(heard, taken.before.end)
        return None

    def _meant(self, taken: _Taken, model: Model) -> Call | None:
        """Return the command that an utterance was, now that the user says that it was one."""
        call = taken.call
        if not taken.done.is_command:
            call = self.call_in(taken.heard, self._state_before(taken.heard), model, is_meant=True)
        elif not (call and call.is_held):
            return None
        if (
            call
            and call.ruling in (Ruling.CLEAR, Ruling.UNCLEAR)
            and call.name not in ("type", "do")
        ):
            return call._replace(ruling=Ruling.CLEAR, is_sure=call.is_sure or call.name != LETTERS)
        return None

    def _refusal(self, heard: Utterance, call: Call) -> Dictated:
        reason = "nothing is held." if call.name == "type" else "no command was heard before that."
        return replace(self.editor.tell(heard, f"Nothing was done: {reason}"), is_held=True)

    def _is_for_desktop(self, call: Call) -> bool:
        """The app opens its window on stored speech, and undoes what no step here has taught."""
        if not self._on_desktop:
            return False
        if call.name == "undo":
            return not self.document.history.done
        if call.name == "correct" and (call.words or self.document.state.selected):
            return bool(self.meant_by(call.words))
        return call.name in ("sleep", "correct")

    def _prose(self, model: Model, language: str = "") -> Prose:
        language = language or model.language
        table, model = self.hearing(language).table, model.with_language_prior(language)
        return Prose(self._rules, table, self._replacements(), model)


def _as_dictation(heard: Utterance, call: Call | None) -> Utterance:
    """A model takes the word that a command names for a name, and gives it a capital."""
    word = call.words if call else ""
    if not word.istitle() or likely_has_capital(word, heard.language or "en"):
        return heard
    text = heard.final.text.replace(f" {word}", f" {word.lower()}")
    return replace(heard, final=replace(heard.final, text=text))
