"""What each recognised utterance does to the document."""

import re
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial

from ownvoice.dictation.commands import COMMANDS, Command, command_in
from ownvoice.dictation.document import Change, Document, Edit, View
from ownvoice.dictation.layout import Kind, Piece, Written
from ownvoice.dictation.rules import Rules
from ownvoice.dictation.spoken import is_only_marks, without_fillers
from ownvoice.dictation.tables import load_table
from ownvoice.models.base import Model
from ownvoice.results import Final
from ownvoice.storage.home import config_path
from ownvoice.text.words import joined_text
from ownvoice.units import SAMPLE_RATE
from ownvoice.utterance import Utterance


@dataclass(frozen=True)
class Dictated(Final):
    """A final text as it was heard, and what it does to the written one."""

    edit: Edit = field(default=Edit())
    change: Change = field(default=Change())  # the same edit, for a field that has told its text
    message: str = ""  # what a command has done, or why it has done nothing
    written: str = ""  # this utterance's part of the text
    added: str = ""  # its new words, to be typed in the place of an edit that may not erase
    trimmed: int = 0  # characters that it takes from the part before, as a spoken comma does
    start: int = 0  # in samples
    scratched_from: int | None = None  # all of the stream from here on is taken back
    is_command: bool = False  # and nothing else, so that there is nothing to learn
    is_secret: bool = False  # it goes into a password field
    seen: object = None  # the place and the touches for which the edit holds

    @property
    def since(self) -> int:
        """It takes the place of all that was written from this sample on."""
        return self.start if self.scratched_from is None else self.scratched_from

    @property
    def own_text(self) -> str:
        """Its written words, without the marks that end the sentence before."""
        return re.sub(r"^[\s.,;:!?\u3002]+", "", self.written).rstrip()


@dataclass(frozen=True)
class VoiceCommand(Final):
    """Speech that is for the desktop app. It is neither written nor stored."""

    name: str = ""  # as in `COMMANDS`; empty for what is only overheard


class Dictation:
    """Dictation into one document. `Document` explains `place` and `touched`."""

    def __init__(
        self,
        rules: Rules | None = None,
        *,
        replacements: Callable[[], Mapping[str, str]] = lambda: {},
        place: Callable[[], object] = lambda: None,
        touched: Callable[[], object] = lambda: None,
        on_desktop: bool = False,
    ) -> None:
        self._rules, self._replacements = rules or Rules(), replacements
        self._table = cache(partial(load_table, own_folder=config_path("languages")))
        self._on_desktop, self.document = on_desktop, Document(place, touched)
        self._written_until = 0  # in samples
        self._told: deque[View] = deque(maxlen=1)
        self.corrected: set[int] = set()  # the starts of utterances that are the user's to change
        self.asleep = False  # it waits for the command to wake
        self.choosing = False  # it takes nothing but commands, as a window is open

    @property
    def writes(self) -> bool:
        """Whether speech is dictation now."""
        return not (self.asleep or self.choosing)

    def show(self, text: str, start: int, end: int) -> None:
        """Tell what the field holds now, and its selection. Any thread may call this."""
        self._told.append(View(text, start, end))

    def handle(self, heard: Utterance, model: Model) -> Dictated | VoiceCommand:
        """Write an utterance or carry it out, unless it is for the desktop app."""
        name, command = self._command(heard)
        if self.writes and not (command and command.for_desktop):
            return self._write(heard, model, command.edit if command else None)
        if self.asleep and name != "wake" and not self.choosing:
            return VoiceCommand("")
        self.asleep = {"sleep": True, "wake": False}.get(name, self.asleep)
        return VoiceCommand(heard.final.text if name else "", name=name)

    def alone(self, text: str, model: Model) -> str:
        """Return a text as it would be written in an empty window."""
        pieces = self._pieces(text, model)
        return self._extended(Written(), pieces, model).text if model.free_text else text

    def can_erase(self, start: int) -> bool:
        """Whether the utterance that starts at this sample is the last before the cursor."""
        return self.document.erasable()[-1:] == [start]

    def can_revise(self, start: int) -> bool:
        """Whether the text from this sample of the stream on still stands at the cursor."""
        return start in self.document.erasable() and start not in self.corrected

    def scratch(self) -> Dictated:
        """Take the last utterance back without a word being said. Ask `can_erase` first."""
        old, start = self.document.state, self.document.undo().name
        edit = old.edit_to(self.document.state)
        return Dictated("", edit=edit, start=start, scratched_from=start, seen=self.document.seen)

    def retype(self, start: int, old: str, new: str) -> Dictated | None:
        """Give the last utterance, which is written as `old`, another text, if that can be done."""
        document, state = self.document, self.document.state
        before, found, after = state.before.text.rpartition(old)
        if not (self.can_erase(start) and found) or after.strip():
            return None
        document.replace(len(before), len(state.before.text), new + after)
        self.corrected.add(start)
        edit = state.edit_to(document.state)
        return Dictated(new, edit=edit, written=new, start=start, seen=document.seen)

    def favoured(self, model: Model) -> list[str]:
        """Return the commands that the search should look out for."""
        tables = [*map(self._table, model.spoken.codes)]
        return [each for table in tables for each in table.favoured if self._rules.commands]

    def is_command(self, heard: Utterance, model: Model) -> bool:
        """Whether an utterance must not be joined with another."""
        text, table = heard.final.text, self._table(heard.language)
        if not self.writes or self._command(heard)[1]:
            return True
        scratches = len(self._rules.first_pieces(text, table, model)) > 1
        return scratches or (self._rules.commands and is_only_marks(text, table))

    def is_filler(self, heard: Utterance) -> bool:
        """Whether an utterance is no more than "um"."""
        rest = without_fillers(heard.final.text, self._table(heard.language))
        return not (self._rules.verbatim or Piece(rest).has_words)

    def _command(self, heard: Utterance) -> tuple[str, Command | None]:
        """Return what an utterance names, and that command if it holds here as a whole one."""
        table, own = self._table(heard.language), self._replacements()
        name = command_in(heard.final.text, table, own, expected=not self.writes)
        command = COMMANDS.get(name, Command())
        holds = self._on_desktop if command.for_desktop else command.edit and self._rules.commands
        return name, command if holds else None

    def _write(
        self, heard: Utterance, model: Model, edit: Callable[[Document], None] | None
    ) -> Dictated:
        if self._told:
            self.document.show(self._told.pop())
        (document := self.document).look()
        model = model.with_language_prior(heard.language or model.language)
        old, since, written_s = document.state, None, self._written_until / SAMPLE_RATE
        self._written_until = max(self._written_until, heard.end)
        while document.history and document.history[-1][0] >= heard.start:
            document.undo()
        pieces = [] if edit else self._pieces(heard.final.text, model, heard.language)
        while pieces and pieces[0].kind is Kind.SCRATCH:
            since = heard.start if since is None else since
            if not pieces.pop(0).text and document.history:
                since = document.undo().name
        before = document.state
        if edit or any(each.has_words or each.kind is not Kind.PROSE for each in pieces):
            document.begin(heard.start)
            if edit:
                edit(document)
            else:
                document.write(lambda text: self._extended(text, pieces, model, heard.continues))
        own = Edit() if edit else before.edit_to(document.state)
        new = pieces
        if old != before and since is None:  # it takes the place of what was written before
            late = (w.text for w in heard.final.words if w.start + w.end > 2 * written_s)
            new = self._pieces(joined_text(late), model, heard.language)
        appended = self._extended(old.before.fixed_now(), new, model).text
        return Dictated(
            heard.final.text,
            heard.final.words,
            edit=old.edit_to(document.state),
            change=old.change_to(document.state),
            written=own.text,
            added=appended[len(old.before.text) :],
            trimmed=own.erase,
            start=heard.start,
            scratched_from=since,
            seen=document.seen,
            is_command=not any(p.kind is not Kind.MARK and p.has_words for p in pieces),
        )

    def _pieces(self, text: str, model: Model, language: str = "") -> list[Piece]:
        table = self._table(language or model.language)
        return self._rules.pieces(text, table, self._replacements(), model)

    def _extended(
        self, text: Written, pieces: list[Piece], model: Model, continues: bool | None = None
    ) -> Written:
        if continues is not None and not self._rules.spoken_marks_only:
            text = text.continued() if continues else text.ended()
        for piece in pieces:
            text = text.add(piece, model.keeps_capital)
        return text
