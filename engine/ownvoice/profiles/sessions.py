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
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from ownvoice.errors import OwnvoiceError
from ownvoice.results import Final
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import data_folder, make_private
from ownvoice.units import SAMPLE_RATE, from_pcm, to_pcm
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
        notes = {"language": utterance.language, "profile_version": profile_version}
        log_event(self.name, "utterance", samples=self._span(utterance), **notes, **asdict(final))

    def erase(self, start: int, end: int) -> None:
        """Erase all from sample `start` of the stream on. Recording goes on at its `end`."""
        gone = [self._places.pop(each) for each in [*self._places] if each >= start]
        self._stream_end, self._written = end, min(gone, default=self._written)
        self._erase_events(self._written)
        with (self.folder / "audio.wav").open("r+b") as audio:
            kept = len(_WAV_HEADER) + self._written * _SAMPLE_BYTES
            _overwrite(audio, kept, bytes(max(0, audio.seek(0, 2) - kept)))
            audio.truncate(kept)
        log_event(self.name, "scratch", previous=0, rest="")

    def _erase_events(self, first_sample: int) -> None:
        """Each line keeps its length, as other processes may be appending."""
        numbers, place = set(), 0
        with (self.folder / "events.jsonl").open("r+b") as file:
            for line in file.readlines():
                try:
                    event = json.loads(line)
                except ValueError:  # a full disk cut it short, and it may hold any text
                    _overwrite(file, place, b" " * (len(line) - 1))
                else:
                    later = event.get("samples", [-1])[0] >= first_sample
                    if later or (event["type"] == "correction" and event["utterance"] in numbers):
                        numbers.add(event["utterance"])
                        _overwrite(file, place, b'{"type": "erased"}'.ljust(len(line) - 1))
                place += len(line)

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


def _overwrite(file: BinaryIO, place: int, data: bytes) -> None:
    file.seek(place)
    file.write(data)
    file.flush()
    os.fsync(file.fileno())


def log_event(session: str, kind: str, **content: object) -> None:
    """Append an event to a session, unless that has been deleted."""
    events = data_folder("sessions") / Path(session).name / "events.jsonl"
    if events.exists():
        with events.open("a+b", buffering=0) as file:
            torn = file.seek(0, 2) > 0 and file.seek(-1, 2) >= 0 and file.read(1) != b"\n"
            file.write(b"\n" * torn + json.dumps({"type": kind, **content}).encode() + b"\n")


def session_folders() -> list[Path]:
    """Return all recorded sessions, oldest first."""
    return sorted(path.parent for path in data_folder("sessions").glob("[0-9]*/session.json"))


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
    events = list(_events(folder))
    corrections = {e["utterance"]: e["text"] for e in events if e["type"] == "correction"}
    kept: list[dict[str, Any]] = []
    for event in events:
        if event["type"] == "utterance":
            while kept and _is_part(kept[-1], event) and kept[-1]["utterance"] not in corrections:
                kept.pop()
            kept.append(event)
        elif event["type"] == "scratch":  # ownvoice once left in place what this took back
            kept = kept[: max(0, len(kept) - event["previous"])] + [event] * bool(event["rest"])
    end = max((event["samples"][1] for event in events if "samples" in event), default=0)
    with (folder / "audio.wav").open("rb") as audio:
        for event in (each for each in kept if each["type"] == "utterance"):
            first, last = event["samples"]
            audio.seek(len(_WAV_HEADER) + first * _SAMPLE_BYTES)
            samples = from_pcm(audio.read((last - first) * _SAMPLE_BYTES))
            text = corrections.get(event["utterance"], "")
            if text or event["text"]:
                yield Utterance(samples, text, corrected=bool(text), final=Final(event["text"]))
        audio.seek(len(_WAV_HEADER) + end * _SAMPLE_BYTES)
        if rest := audio.read():
            yield Utterance(from_pcm(rest))


def _is_part(earlier: dict[str, Any], event: dict[str, Any]) -> bool:
    return bool(earlier.get("samples", [-1])[0] >= event["samples"][0])


def _events(folder: Path) -> Iterator[dict[str, Any]]:
    for line in (folder / "events.jsonl").read_bytes().splitlines():
        try:
            yield json.loads(line)
        except ValueError:
            continue  # a line that a crash cut short
