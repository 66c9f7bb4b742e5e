"""A session's `events.jsonl`: what it says was spoken, and how events are erased from it.

Other processes may be appending to the file, so a line is only ever overwritten where it stands.
"""

import json
import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ownvoice.storage.home import data_folder
from ownvoice.text.corrections import without

Span = tuple[int, int]  # of samples in audio.wav
ERASED: dict[str, Any] = {"type": "erased"}


@dataclass(frozen=True)
class Line:
    """An event with its place in the file. One that a crash cut short has the type "torn"."""

    place: int
    length: int
    event: dict[str, Any]

    @property
    def span(self) -> Span:
        """Return the event's samples; none, if it is not of speech."""
        first, last = self.event.get("samples", (-1, -1))
        return first, last

    def holds(self, other: "Line") -> bool:
        """Return whether another event's speech lies within this one's."""
        return self.span[0] <= other.span[0] < other.span[1] <= self.span[1]

    def text_without(self, part: "Line", text: str) -> str:
        """Return a text of this event without the words of a part of it."""
        starts, ends = (a == b for a, b in zip(self.span, part.span, strict=True))
        return without(text, part.event.get("text", ""), starts=starts, ends=ends)


@dataclass(frozen=True)
class Spoken:
    """An utterance of a session, without the parts of it that stand by themselves."""

    line: Line
    spans: list[Span]
    heard: str
    correction: str


def session_folder(session: str) -> Path:
    """Return the folder of the session with this name."""
    return data_folder("sessions") / Path(session).name


def log_event(session: str, kind: str, **content: object) -> None:
    """Append an event to a session, unless that has been deleted."""
    events = session_folder(session) / "events.jsonl"
    if events.exists():
        with events.open("a+b", buffering=0) as file:
            torn = file.seek(0, 2) > 0 and file.seek(-1, 2) >= 0 and file.read(1) != b"\n"
            file.write(b"\n" * torn + json.dumps({"type": kind, **content}).encode() + b"\n")


def read_lines(folder: Path) -> list[Line]:
    """Return a session's events; none, if it has been deleted."""
    try:
        content = (folder / "events.jsonl").read_bytes()
    except FileNotFoundError:
        return []
    lines, place = [], 0
    for text in content.split(b"\n"):
        try:
            lines.append(Line(place, len(text), json.loads(text)))
        except ValueError:
            lines += [Line(place, len(text), {"type": "torn"})] * bool(text.strip())
        place += len(text) + 1
    return lines


def spoken_in(lines: list[Line], apart: Collection[int] = ()) -> list[Spoken]:
    """Return the utterances of these events, in which no sample occurs twice.

    An utterance takes the place of those that it was joined from. But a part that is corrected or
    erased, or whose line has one of the places `apart`, is cut out of it.
    """
    fixes = (each.event for each in lines if each.event["type"] == "correction")
    corrections = {each["utterance"]: each["text"] for each in fixes}
    kept: list[tuple[Line, list[Line]]] = []  # each with the parts that are cut out of it
    for line in lines:
        event = line.event
        if event["type"] == "scratch":  # ownvoice once left in place what this took back
            kept = kept[: max(0, len(kept) - event["previous"])] + [(line, [])] * bool(
                event["rest"]
            )
        elif "samples" in event:
            parts: list[tuple[Line, list[Line]]] = []
            while kept and kept[-1][0].span[0] >= line.span[0]:
                part = kept.pop()
                is_erased, number = (
                    part[0].event["type"] == "erased",
                    part[0].event.get("utterance"),
                )
                stays = is_erased or corrections.get(number) or part[0].place in apart
                parts = [part] * bool(stays) + parts
            kept += [*parts, (line, [each for each, _ in parts])]
    found = []
    for line, cuts in (each for each in kept if each[0].event["type"] == "utterance"):
        spans, heard = [line.span], line.event["text"]
        for cut in cuts:
            first, last = cut.span
            halves = (half for a, b in spans for half in ((a, min(b, first)), (max(a, last), b)))
            spans = [(a, b) for a, b in halves if a < b]
            if not any(other.holds(cut) for other in cuts if other.place > cut.place):
                heard = line.text_without(cut, heard)
        found.append(Spoken(line, spans, heard, corrections.get(line.event["utterance"], "")))
    return [each for each in found if each.spans]


def rewrite(folder: Path, changes: list[tuple[Line, dict[str, Any]]]) -> None:
    """Put shorter events in the place of others. A torn line is only blanked."""
    for line, event in changes:
        text = b"" if line.event["type"] == "torn" else json.dumps(event).encode()
        overwrite(folder / "events.jsonl", line.place, text.ljust(line.length))


def overwrite(path: Path, place: int, data: bytes) -> None:
    """Write over a part of a file, and wait until that is on the disk."""
    with path.open("r+b", buffering=0) as file:
        file.seek(place)
        file.write(data)
        os.fsync(file.fileno())


def withdraw_corrections(session: str, utterance: int, text: str) -> None:
    """Erase an utterance's corrections from a session, but for one with this earlier text."""
    folder = session_folder(session)
    if text:
        log_event(session, "correction", utterance=utterance, text=text)
    own = [
        line
        for line in read_lines(folder)
        if line.event["type"] == "correction" and line.event["utterance"] == utterance
    ]
    rewrite(folder, [(line, ERASED) for line in own if line.event["text"] != text])
