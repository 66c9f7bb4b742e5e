"""What each recognised utterance does to the document."""

from collections import deque
from collections.abc import Callable, Mapping

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.commands.modes import Modes
from ownvoice.dictation.commands.scoring import LETTERS
from ownvoice.dictation.document import Document, View
from ownvoice.dictation.editor import Editor, parts_meant
from ownvoice.dictation.events import Dictated, VoiceCommand
from ownvoice.dictation.writing.layout import Piece, Written
from ownvoice.dictation.writing.prose import Prose
from ownvoice.dictation.writing.rules import Rules
from ownvoice.dictation.writing.spoken import is_only_marks, is_stock_phrase, without_fillers
from ownvoice.models.base import Model
from ownvoice.text.terms import terms_in
from ownvoice.utterance import Utterance

__all__ = ["Dictated", "Dictation", "VoiceCommand"]

_NEAR, _MOST_NAMES = 1500, 30  # characters on each side of the cursor; names among them


class Dictation(Modes):
    """Dictation into one document. `Document` explains `place` and `touched`."""

    def __init__(
        self,
        rules: Rules | None = None,
        *,
        replacements: Callable[[], Mapping[str, str]] = lambda: {},
        place: Callable[[], object] = lambda: None,
        touched: Callable[[], object] = lambda: None,
        read: Callable[[int], View | None] = lambda _: None,
        has_keyboard: bool = False,
        on_desktop: bool = False,
    ) -> None:
        """`read` gives what the field holds, if that has got the `Dictated` with this number."""
        self._rules, self._read = rules or Rules(), read
        super().__init__(replacements, commands=self._rules.commands, on_desktop=on_desktop)
        self.document = Document(place, touched)
        self.editor = Editor(self.document, has_keyboard=has_keyboard, on_desktop=on_desktop)
        self._told: deque[View] = deque(maxlen=1)
        self._judged: tuple[object, Call | None] = (None, None)  # the last utterance, and its call
        self.corrected: set[int] = set()  # the starts of utterances that are the user's to change

    @property
    def writes(self) -> bool:
        """Whether speech is dictation now."""
        return not (self.asleep or self.choosing)

    def show(self, text: str, start: int, end: int) -> None:
        """Tell what the field holds now, and its selection. Any thread may call this."""
        self._told.append(View(text, start, end))

    def look(self, *, reads: bool = True) -> None:
        """Bring the document up to date with the field, as far as that can be seen."""
        told = self._told.pop() if self._told else None
        if view := told or (self._read(self.editor.given) if reads else None):
            self.document.show(view)
        self.document.look()

    def handle(self, heard: Utterance, model: Model) -> Dictated | VoiceCommand:
        """Write an utterance or carry it out, unless it is for the desktop app."""
        call, self._judged = self._call(heard, model), (None, None)
        self.last_name = name = call.name if call else ""
        if name != LETTERS and not (self.spelling == "spell_on" and name in ("undo", "scratch")):
            self.spelling = name if name in ("spell", "spell_on") else ""
        if self.writes:
            self.look(reads=False)
            self.corrected.update([heard.start] * bool(call))  # no later speech is joined to it
            if not (call and self._is_for_desktop(call)):
                prose = self._prose(model, heard.language)
                return self.editor.take(heard, call, prose, in_mode=self.spelling == "spell_on")
        self.asleep = {"sleep": True, "wake": False}.get(name, self.asleep)
        return VoiceCommand(
            heard.final.text if name else "",
            name=name,
            named=call.words or call.text if call else "",
            speech=heard if self.choosing else None,
        )

    def alone(self, text: str, model: Model) -> str:
        """Return a text as it would be written in an empty window."""
        prose = self._prose(model)
        return prose.extended(Written(), prose.pieces(text)).text if model.free_text else text

    def can_erase(self, start: int) -> bool:
        """Whether the utterance that starts at this sample is the last change of the text."""
        return self.document.erasable()[-1:] == [start]

    def can_revise(self, start: int) -> bool:
        """Whether the text from this sample of the stream on still stands at the cursor."""
        self.look(reads=False)
        is_free = start not in self.corrected and not self.document.has_moved
        return is_free and start in self.document.erasable()

    def retype(self, start: int, old: str, new: str, lesson: object = None) -> Dictated | None:
        """Give an utterance, which is written as `old`, another text, if that can be done."""
        self.look()
        self.corrected.add(start)
        return self.editor.retype(start, old, new, lesson)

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
        cursor, text = state.selection[1], state.text
        first = max(0, cursor - _NEAR)
        near = [*text[first : cursor + _NEAR]]
        for start, end in (state.selection, *(part[1:] for part in state.parts)):
            span = slice(max(0, start - first), max(0, end - first))
            near[span] = " " * len(near[span])
        words = "".join(near)
        return terms_in(words, frequencies_of(language))[:_MOST_NAMES] if words.strip() else []

    def is_command(self, heard: Utterance, model: Model) -> bool:
        """Whether an utterance must not be joined with another."""
        text, table = heard.final.text, self.hearing(heard.language or model.language).table
        if not self.writes or self._call(heard, model):
            return True
        if is_stock_phrase(text, self._replacements(), table):
            return True
        scratches = len(self._rules.first_pieces(text, table, model)) > 1
        return scratches or (self._rules.commands and is_only_marks(text, table))

    def is_filler(self, heard: Utterance) -> bool:
        """Whether an utterance is no more than "um"."""
        rest = without_fillers(heard.final.text, self.hearing(heard.language).table)
        return not (self._rules.verbatim or Piece(rest).has_words)

    def _call(self, heard: Utterance, model: Model) -> Call | None:
        if self._judged[0] != (key := (heard.start, heard.end, heard.final.text, self.writes)):
            if self.writes:
                self.look()
            model = model.with_language_prior(heard.language or model.language)
            state = self.document.state_before(heard.start)
            self._judged = key, self.call_in(heard, state, model)
        return self._judged[1]

    def _is_for_desktop(self, call: Call) -> bool:
        """The app undoes what it has learnt by itself, and opens its window on stored speech."""
        editor, state = self.editor, self.document.state
        match call.name:
            case "undo":
                return self._on_desktop and editor.is_apps_to_undo()
            case "redo":
                return self._on_desktop and editor.is_apps_to_redo()
            case "correct" if call.words or state.selected:
                return self._on_desktop and bool(parts_meant(state, call.words))
        return self._on_desktop and call.name in ("sleep", "wake", "correct")

    def _prose(self, model: Model, language: str = "") -> Prose:
        language = language or model.language
        table, model = self.hearing(language).table, model.with_language_prior(language)
        return Prose(self._rules, table, self._replacements(), model)
