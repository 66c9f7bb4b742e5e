"""What the spoken commands do to the document. Each returns a sentence that tells the user."""

import re

from ownvoice.dictation.commands.grammar import Call
from ownvoice.dictation.commands.keys import checked_chord
from ownvoice.dictation.document import Document, Span, State
from ownvoice.dictation.document.history import Author
from ownvoice.dictation.document.places import latest, occurrences, spans
from ownvoice.errors import OwnvoiceError

UNSEEN = "the cursor may have moved, and ownvoice cannot see this field."
_MOST_QUOTED = 40  # characters
_UNITS = ("character", "word", "sentence", "line", "paragraph")
_JOINED = re.compile(r"['\u2019]s\b|-(?=\w)")  # what cannot stay without the word before it
_CLINGS = re.compile(
    r"[ \n.,;:!?)\]\u201d]|[\"\u201c](?!\w)|\Z"
)  # and what needs no space before it
_KEYS_AS_MOVES = ("Left", "Right", "Up", "Down")


class RefusedError(OwnvoiceError):
    """A command does nothing, for this reason."""


def quoted(text: str) -> str:
    """Return a text in quotes, on one short line."""
    text, half = " ".join(text.split()), _MOST_QUOTED // 2
    short = f"{text[:half]}\u2026{text[-half:]}" if len(text) > _MOST_QUOTED else text
    return f"\u201c{short}\u201d"


def that(state: State) -> Span:
    """Return the selection, the words that a command has just written, or the last utterance."""
    if state.selected:
        return state.selection
    if written := _just_written(state):
        return written
    places = state.history.places_of()
    spoken = [step.utterance for step in state.history.done if step.author is Author.SPEECH]
    for utterance in (*reversed(spoken), *reversed(places)):
        if utterance in places:
            return places[utterance][0]
    raise RefusedError(UNSEEN if state.before.fixed else "nothing is selected.")


def _just_written(state: State) -> Span | None:
    history = state.history
    last = next(filter(history.reaches, reversed(history.done)), None)
    if last is None or last.author is not Author.COMMAND:
        return None
    words = spans(state.text, "word")
    for start, end in history.spans_of(lambda passage: passage.added == last.number):
        if any(start <= first and after <= end for first, after in words):
            new = state.text[start:end]
            return end - len(new.lstrip()), start + len(new.rstrip())
    return None


def meant(found: list[Span], state: State) -> Span | None:
    """Return the range nearest before the cursor. A selected word's mark counts as before it."""
    return latest(found, state.selection[1] + state.selected)


def select(document: Document, call: Call) -> str:
    """Select the named words nearest before the cursor, or from them through further ones."""
    state = document.state
    found = occurrences(state.text, call.words)
    if call.more:
        ends = [end for _, end in occurrences(state.text, call.more)]
        found = [(a, min(e for e in ends if e > b)) for a, b in found if max(ends, default=0) > b]
        if not found:
            raise RefusedError(f"{quoted(call.more)} does not follow {quoted(call.words)}.")
    others = " Say \u201cnext one\u201d for another." * (len(found) > 1)
    return _select(document, meant(found, state)) + others


def select_last(document: Document, call: Call) -> str:
    """Select so many words, sentences or paragraphs before the cursor."""
    state = document.state
    found = [e for e in spans(state.text, _unit(call, "word")) if e[0] < state.selection[1]]
    last = found[-count_of(call) :]
    return _select(document, (last[0][0], last[-1][1]) if last else None)


def select_that(document: Document, _: Call) -> str:
    """Select the last utterance."""
    return _select(document, that(document.state))


def select_all(document: Document, _: Call) -> str:
    """Select the whole text."""
    return _select(document, (0, len(document.state.text)))


def select_next(document: Document, _: Call) -> str:
    """Select the next place that has the selected words, or else the first."""
    state = document.state
    start, end = state.selection
    found = [e for e in occurrences(state.text, state.text[start:end]) if not start <= e[0] < end]
    if not found:
        raise RefusedError("there is no other." if state.selected else "nothing is selected.")
    return _select(document, next((each for each in found if each[0] > start), found[0]))


def unselect(document: Document, _: Call) -> str:
    """Leave the cursor at the selection's end."""
    _go(document, document.state.selection[1])
    return "Nothing is selected now."


def delete(document: Document, call: Call) -> str:
    """Delete the named words."""
    select(document, call)
    return delete_that(document, call)


def delete_last(document: Document, call: Call) -> str:
    """Delete the unit before the cursor, with the marks between the two."""
    cursor = document.state.selection[1]
    select_last(document, call)
    start, end = document.state.selection
    if "\n" not in document.state.text[end:cursor]:
        document.select(start, max(end, cursor))
    return delete_that(document, call)


def delete_that(document: Document, _: Call) -> str:
    """Delete the selection or the last utterance, and the space or comma that is then too much."""
    _select(document, that(document.state))
    (start, end), text = document.state.selection, document.state.text
    left, gone, right = text[:start], text[start:end], text[end:]
    opens = any(first == start for first, _ in spans(text, "sentence"))
    if gone[-1].isalnum() and (joined := _JOINED.match(right)):
        right = right[joined.end() :]
    elif gone[0].isalnum():
        left = re.sub(r"(?<=\w)-\Z", "", left)
    if opens and (marks := re.match(r"[.,;:!?]* *", right)):
        right = right[marks.end() :]
    if _CLINGS.match(right):
        left = left.rstrip(" ")
        left = left.removesuffix(",") if right[:1] in (*".,;:!?",) else left
    document.replace(len(left), len(text) - len(right), "")
    _go(document, max(len(left), document.state.before.fixed))
    return f"Deleted {quoted(gone)}."


def change_case(document: Document, call: Call) -> str:
    """Give the selection or the last utterance capitals, or take them away."""
    had_selection = document.state.selected
    _select(document, that(document.state))
    start, end = document.state.selection
    text = document.state.text[start:end]
    if "title" in call.arguments:
        text = re.sub(r"(?<![\w'\u2019])\w", lambda first: first[0].upper(), text)
    else:
        text = text.upper() if "upper" in call.arguments else text.lower()
    document.replace(start, end, text)
    return f"{'The selection' if had_selection else 'It'} is now {quoted(text)}."


def insert(document: Document, call: Call) -> str:
    """Put the cursor before or after the named words."""
    select(document, call)
    side = "before" if "before" in call.arguments else "after"
    start, end = document.state.selection
    # Words after a sentence's last one start the next, so the cursor passes its mark.
    mark = re.match(r"[.!?]*", document.state.after)
    _go(document, start if side == "before" else end + (mark.end() if mark else 0))
    return f"The cursor is {side} {quoted(call.words)}."


def go(document: Document, call: Call) -> str:
    """Put the cursor at an end of the text, or of its line, sentence or paragraph."""
    state, unit = document.state, _unit(call, "text")
    if not state.text:
        raise RefusedError("no text is known here.")
    found = [(0, len(state.text))] if unit == "text" else spans(state.text, unit)
    start, end = latest(found, state.selection[1] + 1) or state.selection
    edge = "start" if "start" in call.arguments else "end"
    _go(document, start if edge == "start" else end)
    return f"The cursor is at the {edge} of the {unit}."


def move(document: Document, call: Call) -> str:
    """Move the cursor by characters, words or lines."""
    state, given = document.state, {*call.arguments}
    count = count_of(call)
    unit = "line" if given & {"up", "down"} else _unit(call, "character")
    (start, end), found = state.selection, spans(state.text, unit)
    if given & {"left", "up"}:
        places = [a for a, b in reversed(found) if (b if unit == "line" else a) < start]
    else:
        places = (
            [a for a, _ in found if a > end] if unit == "line" else [b for _, b in found if b > end]
        )
    if not places:
        raise RefusedError("no more text is known that way.")
    count = min(count, len(places))
    _go(document, places[count - 1])
    return f"The cursor has moved by {count} {unit}{'s' * (count > 1)}."


def press(document: Document, call: Call) -> str:
    """Do what a key would, where there is no keyboard."""
    key = chord_of(call)
    if key in _KEYS_AS_MOVES:
        return move(document, Call("move", (key.lower(), str(count_of(call)))))
    if not (text := {"Return": "\n", "Tab": "\t", "space": " "}.get(key)):
        raise RefusedError(f"{key} can be pressed only while ownvoice types into a window.")
    document.replace(*document.state.selection, text * count_of(call))
    return f"Pressed {key}."


def chord_of(call: Call) -> str:
    """Return the keys that a call presses together."""
    keys = [each for each in call.arguments if not each.isdecimal()]
    return checked_chord("+".join(keys or call.arguments))


def count_of(call: Call) -> int:
    """Return how many units or presses a call asks for. A lone digit is the name of a key."""
    counts = [int(each) for each in call.arguments if each.isdecimal()]
    return counts[0] if counts and len(call.arguments) > 1 else 1


def _unit(call: Call, default: str) -> str:
    return next((each for each in call.arguments if each in _UNITS), default)


def _select(document: Document, span: Span | None) -> str:
    if span is None or span[0] == span[1]:
        raise RefusedError("no such text is known here.")
    if span[0] < document.state.before.fixed:
        raise RefusedError(UNSEEN)
    document.select(*span)
    return f"Selected {quoted(document.state.text[span[0] : span[1]])}."


def _go(document: Document, place: int) -> None:
    if place < document.state.before.fixed:
        raise RefusedError(UNSEEN)
    document.select(place, place)
