"""Finding speech wherever a profile or its sessions hold it, and deleting it for good."""

import json
import re
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.deleting.erasing import erase, kept_before
from ownvoice.profiles.moves import Move
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.events import read_lines, spoken_in
from ownvoice.profiles.sessions.files import erase_speech, read_header, sessions_of, unfinished_span
from ownvoice.profiles.store.database import erasing, shrink, transaction
from ownvoice.profiles.store.drafts import erase_everything, erase_spans, spoken_texts
from ownvoice.storage.wiping import wipe
from ownvoice.text.matching import Span, folded, places_of, united

# No ID or version number is given out twice, as a running learner may still hold the old one.
_OUTLASTING = {"profile", "sqlite_sequence", "lineage"}
_LEAST_COPIED_WORDS = 3  # fewer may well have been typed
_CLOSING_MARKS = re.compile(r"[.,;:!?]*")


@dataclass
class Speech:
    """An utterance, with all of its texts and all of the places that hold it."""

    id: int | None  # None if only a session ever held it
    texts: list[str] = field(default_factory=list)  # the one to show comes first
    time: float | None = None  # Unix time; formats before 4 do not have it
    session: Path | None = None
    line: int | None = None  # the place of its event there; None for speech that never got a text
    whole: int | None = None  # the utterance that it has been joined into
    is_corrected: bool = False


def select(
    profile: Profile, numbers: Collection[int] = (), matching: str = "", since: float | None = None
) -> list[Speech]:
    """Return the speech that meets all of the conditions that are given."""
    if matching and not folded(matching):
        raise OwnvoiceError(f"{matching!r} has no word to look for. Give a word or a phrase.")
    speech = _all_speech(profile)
    if unknown := {*numbers} - {each.id for each in speech}:
        raise OwnvoiceError(
            f"there is no utterance {min(unknown)}. "
            "`ownvoice profile show --last 50` lists the latest."
        )
    found = [
        each
        for each in speech
        if (not numbers or each.id in numbers)
        and (not matching or any(places_of(matching, text) for text in each.texts))
        and (since is None or (each.time or 0) >= since)
    ]
    # A correction of a whole cannot be divided, so that goes with any part of it.
    needed = {each.whole for each in found if each.whole} - {each.id for each in found}
    found += [each for each in speech if each.id in needed and each.is_corrected]
    wholes = {each.id for each in found if each.id}
    return [each for each in found if each.whole not in wholes]  # a part goes with its whole


def forget(profile: Profile, speech: Sequence[Speech], *, at_once: bool) -> None:
    """Delete speech from the profile, its words, its copies and its sessions.

    The versions that know it are dropped. Unless that is to be `at_once`, the one in use stays
    until the remaining speech has been learnt again.
    """
    erase(profile.path, {each.id for each in speech if each.id}, at_once=at_once)
    erasing(profile.path, lambda db: erase_spans(db, partial(_copies, speech), only_typed=True))
    sessions: dict[Path, list[int | None]] = defaultdict(list)
    for each in speech:
        if each.session:
            sessions[each.session].append(each.line)
    for folder, lines in sessions.items():
        with suppress(FileNotFoundError):  # the cap has just taken it
            erase_speech(folder, lines)
    profile.remove_unfinished()


def forget_all(profile: Profile) -> None:
    """Empty a profile that may be in use, with its sessions and what moves have made of it."""
    _delete_copies(profile)
    for folder in sessions_of(profile.name):
        with suppress(FileNotFoundError):  # the cap has just taken it
            erase_speech(folder, [each.line for each in _in_session(folder)])
    erasing(profile.path, _empty)
    with suppress(OwnvoiceError):  # which a full disk may not allow
        shrink(profile.path)


def delete_profile(profile: Profile) -> None:
    """Remove a profile, even a damaged one, with its sessions and what moves have made of it."""
    _delete_copies(profile.require())
    profile.delete()
    for folder in sessions_of(profile.name):
        wipe(folder)


def _delete_copies(profile: Profile) -> None:
    move = Move(profile)
    if move.copy.exists():
        move.cancelled.touch()
        move.give_up()
    for path in kept_before(profile.path):
        delete_profile(Profile(path.stem, path))
    profile.remove_unfinished()


def _empty(db: sqlite3.Connection) -> None:
    tables = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
    for name in {name for (name,) in tables} - _OUTLASTING:
        db.execute(f"DELETE FROM {name}")
    erase_everything(db)
    db.execute(
        "UPDATE profile SET current_version = 0, interim_version = 0, voices = '[]', "
        "pauses = '[]', rounds = '[]', forgotten = forgotten + 1"
    )


def _copies(speech: Sequence[Speech], text: str) -> list[Span]:
    """Return where the user has pasted this speech into a text, with or without its marks."""
    said = {e for each in speech for e in each.texts if len(e.split()) >= _LEAST_COPIED_WORDS}
    spans = []
    for start, end in (place for each in said for place in places_of(each, text)):
        marks = _CLOSING_MARKS.match(text, end)
        spans.append((start, marks.end() if marks else end))
    return united(spans)


def _all_speech(profile: Profile) -> list[Speech]:
    with transaction(profile.path) as db:
        stored, sessions = _in_profile(db)
    others = []
    for folder in reversed(sessions_of(profile.name)):
        for found in _in_session(folder):
            known = stored.get(found.id or 0)
            # An earlier profile of this name has used the same IDs, and an import keeps no session.
            if known and (
                known.session
                or not (
                    sessions.get(found.id or 0, folder.name) == folder.name
                    or {*known.texts} & {*found.texts} - {""}
                )
            ):
                found.id, found.whole, known = None, None, None
            if known:
                known.session, known.line = folder, found.line
                known.texts, known.time = known.texts + found.texts, known.time or found.time
            elif found.id:
                stored[found.id] = found
            else:
                others.append(found)
    return [stored[number] for number in sorted(stored)] + others


def _in_profile(db: sqlite3.Connection) -> tuple[dict[int, Speech], dict[int, str | None]]:
    """Return a profile's speech by its ID, and the session of each utterance that has audio."""
    speech, sessions = dict[int, Speech](), dict[int, str | None]()
    for number, whole, time, session, teachers, *texts in db.execute(
        "SELECT id, NULL, created, session, teachers, text, heard, written FROM utterances "
        "UNION ALL SELECT p.id, whole, created, session, '[]', '', p.heard, p.written "
        "FROM parts p JOIN utterances u ON u.id = whole"
    ):
        speech[number] = Speech(number, [*texts, *json.loads(teachers)], time, whole=whole)
        speech[number].is_corrected = bool(texts[0])
        sessions[number] = session
    for number, text in db.execute(
        "SELECT utterance, json_extract(before, '$.text') FROM corrections "
        "UNION ALL SELECT utterance, word FROM lexicon"  # its words outlast an utterance
    ):
        speech.setdefault(number, Speech(number)).texts.append(text)
    for number, text in spoken_texts(db).items():  # the page may have it edited, and outlasts it
        speech.setdefault(number, Speech(number)).texts.append(text)
    return speech, sessions


def _in_session(folder: Path) -> Iterator[Speech]:
    header = read_header(folder)
    lines, started = read_lines(folder), datetime.fromisoformat(header["started"]).timestamp()
    corrections, standing = defaultdict(list), {each.line.place: each for each in spoken_in(lines)}
    for line in reversed(lines):
        event, number = line.event, line.event.get("utterance")
        if event["type"] == "correction":
            corrections[number].append(event["text"])
        elif event["type"] == "utterance":
            heard, whole = event["text"], None
            if own := standing.get(line.place):
                heard = own.heard
            else:
                wholes = (e.line for e in standing.values() if e.line.holds(line))
                whole = next((each.event["utterance"] for each in wholes), None)
            texts, time = [*corrections[number], heard], event.get("time", started)
            yield Speech(number, texts, time, folder, line.place, whole, len(texts) > 1)
    if unfinished_span(folder, lines):
        yield Speech(None, time=(folder / "audio.wav").stat().st_mtime, session=folder)
