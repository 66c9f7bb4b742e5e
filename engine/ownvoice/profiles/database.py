"""The SQLite file of a profile: its schema, its version and its transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ownvoice.errors import OwnvoiceError

FORMAT_VERSION = 1
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE profile (
    model TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    language TEXT NOT NULL,
    frontend TEXT NOT NULL,
    current_version INTEGER NOT NULL DEFAULT 0,  -- 0 is the stock model
    grammar TEXT,  -- JSON, for a compact model
    forgotten INTEGER NOT NULL DEFAULT 0  -- utterances; a learner that knew one must start again
);
CREATE TABLE utterances (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    source TEXT NOT NULL,  -- heard, transcript or correction
    text TEXT NOT NULL,
    heard TEXT NOT NULL,  -- what was recognised at the time, if anything
    teachers TEXT NOT NULL,  -- JSON list of other recognisers' texts
    session TEXT,
    seconds REAL NOT NULL,
    learnt INTEGER NOT NULL DEFAULT 0,
    guest INTEGER NOT NULL DEFAULT 0,  -- the last round took it for someone else's voice
    version INTEGER,  -- the first that could know it with this text; NULL if none does yet
    set_aside INTEGER NOT NULL DEFAULT 0,  -- by a rollback
    fleeting INTEGER NOT NULL DEFAULT 0,  -- the run at whose end it is erased
    audio BLOB NOT NULL  -- 16 kHz, 16 bits, little-endian
);
CREATE TABLE versions (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    created TEXT NOT NULL DEFAULT (datetime('now')),
    parent INTEGER NOT NULL,
    report TEXT NOT NULL,  -- JSON
    sha256 TEXT NOT NULL,
    adapters BLOB NOT NULL  -- safetensors
);
CREATE TABLE lineage (number INTEGER PRIMARY KEY, parent INTEGER NOT NULL);  -- of every version
CREATE TABLE refusals (created TEXT NOT NULL DEFAULT (datetime('now')), reason TEXT NOT NULL);
CREATE TABLE lexicon (word TEXT NOT NULL, utterance INTEGER NOT NULL);
CREATE TABLE glossary (key TEXT PRIMARY KEY, phrase TEXT NOT NULL);  -- the key has no case
"""


def create(path: Path) -> None:
    """Make an empty database."""
    path.touch(0o600)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(_SCHEMA)


@contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """All or nothing. Each has its own connection, so any thread or process may call this."""
    try:
        uri = f"{path.absolute().as_uri()}?mode=rw"
        with closing(sqlite3.connect(uri, uri=True, timeout=60)) as database, database:
            if write:
                database.execute("PRAGMA secure_delete = ON")
            database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            if database.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                raise OwnvoiceError(f"{path} is from a newer ownvoice. Upgrade to use it.")
            yield database
    except sqlite3.Error as error:
        raise OwnvoiceError(
            f"cannot use the profile {path}: {error}. Check that the disk has room and may be "
            "written to; if the file is damaged, restore a copy or replay its sessions into a "
            "new profile."
        ) from error
