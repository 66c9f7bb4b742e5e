"""Recorded sessions: the speech of one dictation, its text, and what was learnt.

A session is a folder. `audio.wav` and `events.jsonl` grow at their ends, so a crash costs their
last moment and nothing before it. What is scratched is overwritten where it stands.
"""

import json
import logging
import os
import secrets
import shutil
import struct
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.sessions.events import (
    ERASED,
    Line,
    Span,
    log_event,
    overwrite,
    read_lines,
    rewrite,
    spoken_in,
)
from ownvoice.results import Final
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import data_folder, make_private
from ownvoice.units import SAMPLE_RATE, Samples, from_pcm, to_pcm
from ownvoice.utterance import Utterance

FORMAT_VERSION = 2  # since 2, an utterance takes the place of those that it was joined from
DEFAULT_CAP_MB = 2000  # of all sessions together: 17 hours of speech
_SAMPLE_BYTES = 2
_COUNTED_EVERY_BYTES = 5e6  # other runs may be recording too
_log = logging.getLogger(__name__)
# Both lengths say "to the end of the file", so the header is right however the recording ends.
_WAV_HEADER = b"RIFF\xff\xff\xff\xffWAVEfmt %bdata\xff\xff\xff\xff" % struct.pack(
    "<IHHIIHH", 16, 1, 1, SAMPLE_RATE, SAMPLE_RATE * _SAMPLE_BYTES, _SAMPLE_BYTES, 16
)


class SessionRecorder:
    """The writer of one session. Silence between utterances is not kept."""

    def __init__(self, profile: str, model: str, cap_mb: float = DEFAULT_CAP_MB) -> None:
        """Past the cap, the oldest sessions are deleted."""
        self._cap_bytes, self._room_bytes = cap_mb * 1e6, 0.0
        started = datetime.now().astimezone()
        self.name = f"{started:%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
        self.folder = data_folder("sessions") / self.name
        self._stream_end = 0  # samples of the stream that are dealt with
        self._written = 0  # samples in the file
        self._places: dict[int, int] = {}  # of each utterance: its start in the stream, in the file
        header = {
            "format": "ownvoice-session",
            "version": FORMAT_VERSION,
            "started": started.isoformat(timespec="seconds"),
            "profile": profile,
            "model": model,
        }
        make_private(self.folder.parent)
        with appearing(self.folder) as folder:
            make_private(folder)
            (folder / "session.json").write_text(json.dumps(header) + "\n", "utf-8")
            (folder / "audio.wav").write_bytes(_WAV_HEADER)
            (folder / "events.jsonl").touch()
            for path in folder.iterdir():
                path.chmod(0o600)

    def keep(self, utterance: Utterance) -> None:
        """Append what is new of an utterance, which may still be open."""
        for piece in utterance.pieces or [utterance]:
            self._keep_piece(piece)

    def _keep_piece(self, utterance: Utterance) -> None:
        known = max(0, self._stream_end - utterance.start)
        self._places.setdefault(utterance.start, self._written - known)
        if utterance.end > self._stream_end:
            new = utterance.samples[known:]
            self._make_room(len(new) * _SAMPLE_BYTES)
            with (self.folder / "audio.wav").open("ab") as audio:
                audio.write(to_pcm(new))
            self._stream_end, self._written = utterance.end, self._written + len(new)

    def add(self, utterance: Utterance, final: Final, profile_version: int) -> None:
        """Record a finished utterance, and which version of the profile recognised it."""
        notes = {
            "language": utterance.language,
            "profile_version": profile_version,
            "time": round(time.time(), 2),
        }
        log_event(self.name, "utterance", samples=self._span(utterance), **notes, **asdict(final))

    def erase(self, start: int, end: int) -> None:
        """Erase all from sample `start` of the stream on. Recording goes on at its `end`."""
        gone = [self._places.pop(each) for each in [*self._places] if each >= start]
        self._stream_end, self._written = end, min(gone, default=self._written)
        lines = read_lines(self.folder)
        _erase_events(self.folder, lines, [e for e in lines if e.span[0] >= self._written])
        _silence(self.folder, (self._written, _length(self.folder)))
        os.truncate(self.folder / "audio.wav", len(_WAV_HEADER) + self._written * _SAMPLE_BYTES)
        log_event(self.name, "scratch", previous=0, rest="")

    def _span(self, utterance: Utterance) -> list[int]:
        self.keep(utterance)
        last = (utterance.pieces or [utterance])[-1]
        return [self._places[utterance.start], self._places[last.start] + len(last.samples)]

    def _make_room(self, needed: int) -> None:
        if needed > self._room_bytes:
            sizes = {folder: session_bytes(folder) for folder in session_folders()}
            room = self._cap_bytes - sum(sizes.values())
            if sizes.get(self.folder, 0) + needed > self._cap_bytes:
                raise OwnvoiceError("it has reached the cap on sessions. Raise --sessions-mb.")
            for folder in [each for each in sizes if each != self.folder]:
                if room < needed:
                    shutil.rmtree(folder, ignore_errors=True)
                    room += sizes[folder]
                    _log.info(
                        "Deleted the oldest session, %s, to stay within the cap.", folder.name
                    )
            self._room_bytes = min(room, _COUNTED_EVERY_BYTES)
        self._room_bytes -= needed


def erase_speech(folder: Path, places: Collection[int | None]) -> None:
    """Erase the utterances whose events have these places. None stands for the unfinished rest.

    The session may still be recording, so their audio becomes silence and nothing moves.
    """
    lines = read_lines(folder)
    spoken = spoken_in(lines, {each for each in places if each is not None})
    chosen = [each for each in spoken if each.line.place in places]
    staying = [each.line for each in spoken if each.line.place not in places]
    for span in (span for each in chosen for span in each.spans):
        _silence(folder, span)
    if None in places and (rest := unfinished_span(folder, lines)):
        _silence(folder, rest)
        with suppress(OSError):  # on a full disk, the silence stays without this note
            log_event(folder.name, "erased", samples=rest)
    gone = [each.line for each in chosen]
    marks: list[tuple[Line, dict[str, Any]]] = [
        (each, ERASED | {"samples": each.span}) for each in gone
    ]
    # The other events of the same audio: earlier parts, and longer ones that were joined from it
    others = [e for e in lines if e.event["type"] == "utterance" and e not in (*gone, *staying)]
    covered = [e for e in others if any(g.holds(e) or e.holds(g) for g in gone)]
    for whole in staying:
        if parts := [each for each in gone if whole.holds(each)]:
            text = whole.event["text"]
            for part in parts:
                text = whole.text_without(part, text)
            marks.append((whole, whole.event | {"text": text, "words": []}))
    _erase_events(folder, lines, covered, gone)
    rewrite(folder, marks)


def unfinished_span(folder: Path, lines: list[Line]) -> Span | None:
    """Return the samples after the last utterance, which a crash or a running dictation leaves."""
    end = max((each.span[1] for each in lines), default=0)
    return (max(0, end), _length(folder)) if _length(folder) > max(0, end) else None


def _erase_events(
    folder: Path, lines: list[Line], erased: list[Line], marked: Collection[Line] = ()
) -> None:
    """Erase some events, the corrections of those and of the `marked`, and any torn line."""
    numbers = {each.event.get("utterance") for each in (*erased, *marked)}
    corrections = (each for each in lines if each.event["type"] == "correction")
    torn = (each for each in lines if each.event["type"] == "torn")
    gone = [*erased, *(each for each in corrections if each.event["utterance"] in numbers), *torn]
    rewrite(folder, [(each, ERASED) for each in gone])


def _length(folder: Path) -> int:
    return ((folder / "audio.wav").stat().st_size - len(_WAV_HEADER)) // _SAMPLE_BYTES


def _silence(folder: Path, span: Span) -> None:
    audio, count = folder / "audio.wav", min(span[1], _length(folder)) - span[0]
    before = audio.stat()
    overwrite(
        audio, len(_WAV_HEADER) + span[0] * _SAMPLE_BYTES, bytes(max(0, count) * _SAMPLE_BYTES)
    )
    os.utime(audio, ns=(before.st_atime_ns, before.st_mtime_ns))  # it tells when speech ended


def session_folders() -> list[Path]:
    """Return all recorded sessions, oldest first."""
    return sorted(path.parent for path in data_folder("sessions").glob("[0-9]*/session.json"))


def sessions_of(profile: str) -> list[Path]:
    """Return a profile's sessions, oldest first."""
    found = []
    for folder in session_folders():
        # `session list` names an unreadable one, and `session delete` removes it.
        with suppress(OwnvoiceError, FileNotFoundError):
            if read_header(folder)["profile"] == profile:
                found.append(folder)
    return found


def session_bytes(folder: Path) -> int:
    """Return a session's size."""
    return sum(path.stat().st_size for path in folder.iterdir())


def find_session(name: str) -> Path | None:
    """Return the session with this path or name; "last" is the newest."""
    if name == "last" and session_folders():
        return session_folders()[-1]
    places = (Path(name), data_folder("sessions") / name)
    return next((folder for folder in places if (folder / "session.json").is_file()), None)


def read_header(folder: Path) -> dict[str, Any]:
    """Return when a session started, and with which profile and model."""
    try:
        header: dict[str, Any] = json.loads((folder / "session.json").read_bytes())
        newer = header["version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise OwnvoiceError(
            f"{folder / 'session.json'} is damaged. The speech is still in audio.wav beside it."
        ) from error
    if newer:
        raise OwnvoiceError(f"the session {folder} is from a newer ownvoice. Upgrade to use it.")
    return header


def read_session(folder: Path) -> Iterator[Utterance]:
    """Yield a session's utterances but the scratched, and last any that a crash left open."""
    read_header(folder)
    lines = read_lines(folder)
    with (folder / "audio.wav").open("rb") as audio:

        def samples(spans: list[Span]) -> Samples:
            pcm = b""
            for first, last in spans:
                audio.seek(len(_WAV_HEADER) + first * _SAMPLE_BYTES)
                pcm += audio.read((last - first) * _SAMPLE_BYTES)
            return from_pcm(pcm)

        for each in spoken_in(lines):
            if (text := each.correction) or each.heard:
                final = Final(each.heard)
                yield Utterance(samples(each.spans), text, corrected=bool(text), final=final)
        if rest := unfinished_span(folder, lines):
            yield Utterance(samples([rest]))
