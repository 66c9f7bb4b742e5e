"""The SQLite file of a profile: its schema, its version and its transactions."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

from ownvoice.errors import OwnvoiceError

_FIRST_FORMAT = """
PRAGMA auto_vacuum = FULL;
PRAGMA user_version = 1;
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
# The statements that make each later format from the one before.
_MIGRATIONS = (
    """
    ALTER TABLE profile RENAME grammar TO model_settings;
    ALTER TABLE profile ADD recipe TEXT NOT NULL DEFAULT '{}';  -- JSON: what is not the default
    ALTER TABLE utterances RENAME fleeting TO run;
    ALTER TABLE utterances ADD refused INTEGER NOT NULL DEFAULT 0;  -- rounds, of a correction
    ALTER TABLE utterances ADD held INTEGER NOT NULL DEFAULT 0;  -- it is kept for the guard
    ALTER TABLE utterances ADD flac INTEGER NOT NULL DEFAULT 0;  -- the audio is compressed
    ALTER TABLE utterances ADD digest TEXT;  -- of the samples of a file, to know it again
    ALTER TABLE utterances ADD language TEXT NOT NULL DEFAULT '';
    UPDATE utterances SET language = (SELECT language FROM profile);
    ALTER TABLE utterances ADD written TEXT NOT NULL DEFAULT '';  -- what dictation made of `heard`
    ALTER TABLE utterances ADD open INTEGER NOT NULL DEFAULT 0;  -- its sentence may yet go on
    ALTER TABLE profile ADD pauses TEXT NOT NULL DEFAULT '[]';  -- JSON: the latest, in seconds
    CREATE TABLE replacements (key TEXT PRIMARY KEY, heard TEXT NOT NULL, text TEXT NOT NULL);
    CREATE INDEX digests ON utterances (digest);
    ALTER TABLE lexicon ADD version INTEGER;  -- these two as in utterances, which words outlast
    ALTER TABLE lexicon ADD set_aside INTEGER NOT NULL DEFAULT 0;
    UPDATE lexicon SET version = (SELECT min(number) FROM lineage),
        set_aside = EXISTS (SELECT 1 FROM lineage, profile WHERE current_version = 0);
    UPDATE lexicon SET (version, set_aside) =
        (SELECT version, set_aside FROM utterances WHERE id = utterance)
        WHERE utterance IN (SELECT id FROM utterances)
    """,
    """
    ALTER TABLE utterances ADD trusted INTEGER NOT NULL DEFAULT 0;  -- its transcript is not checked
    ALTER TABLE profile ADD voices TEXT NOT NULL DEFAULT '[]';  -- JSON: how the owner sounds
    CREATE TABLE documents (name TEXT PRIMARY KEY, sentences TEXT NOT NULL)  -- one to a line
    """,
    """
    ALTER TABLE documents ADD terms TEXT NOT NULL DEFAULT '';  -- names and jargon, one to a line
    CREATE TABLE struck (key TEXT PRIMARY KEY);  -- terms that the user has struck out
    ALTER TABLE utterances ADD created REAL;  -- Unix time
    ALTER TABLE utterances ADD doubted INTEGER NOT NULL DEFAULT 0;  -- its correction did not fit
    CREATE TABLE corrections (  -- the undo log
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        since INTEGER,  -- its ID, or that of the first entry which it has amended
        utterance INTEGER NOT NULL REFERENCES utterances ON DELETE CASCADE,
        text TEXT NOT NULL,
        origin TEXT NOT NULL,  -- given or edit
        before TEXT NOT NULL  -- JSON: what it has replaced
    );
    CREATE TABLE parts (  -- utterances that have been joined into a longer one
        id INTEGER PRIMARY KEY,
        first INTEGER NOT NULL,  -- these two in the samples of the whole
        last INTEGER NOT NULL,
        heard TEXT NOT NULL,
        written TEXT NOT NULL,
        whole INTEGER NOT NULL REFERENCES utterances ON DELETE CASCADE
    );
    ALTER TABLE lineage ADD last_utterance INTEGER NOT NULL DEFAULT 0;  -- that it may know
    ALTER TABLE lineage ADD last_correction INTEGER NOT NULL DEFAULT 0;
    UPDATE lineage SET last_utterance = coalesce((SELECT json_extract(report, '$.last_utterance')
        FROM versions WHERE versions.number = lineage.number), 0);
    ALTER TABLE profile ADD interim_version INTEGER NOT NULL DEFAULT 0;  -- see lineage.py
    -- In what a move has left as NAME-before, the IDs up to these two are those of NAME.
    ALTER TABLE profile ADD inherited_utterance INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE profile ADD inherited_correction INTEGER NOT NULL DEFAULT 0;
    UPDATE profile SET inherited_utterance = coalesce((SELECT min(id) - 1 FROM utterances),
        (SELECT seq FROM sqlite_sequence WHERE name = 'utterances'), 0);
    CREATE INDEX wholes ON parts (whole);
    CREATE INDEX words ON lexicon (utterance);
    CREATE INDEX sources ON utterances (source);
    CREATE INDEX unlearnt ON utterances (id) WHERE NOT learnt;
    ALTER TABLE profile ADD rounds TEXT NOT NULL DEFAULT '[]';  -- JSON: see timings.py
    CREATE TABLE declined (key INTEGER PRIMARY KEY);  -- checksums of offered replacements
    CREATE TABLE passages (  -- of the page's text
        run INTEGER NOT NULL,  -- as in utterances
        place INTEGER NOT NULL,
        text TEXT NOT NULL,
        utterance INTEGER,  -- that wrote it, which it outlasts unless that is erased
        doubtful INTEGER NOT NULL
    )
    """,
    """
    ALTER TABLE utterances ADD doubt REAL;  -- the words in `heard` that are expected to be wrong
    -- Whether a larger model has helped to label it
    ALTER TABLE utterances ADD taught INTEGER NOT NULL DEFAULT 0
    """,
)
_COPIED_AT_ONCE = 20  # utterances
_ZEROS = bytes(1 << 20)
FORMAT_VERSION = 1 + len(_MIGRATIONS)


def moving_copy(path: Path) -> Path:
    """Return where a profile learns for another model, until it switches to that."""
    return path.with_name(f"{path.name}.moving")


def create(path: Path) -> None:
    """Make an empty database."""
    path.touch(0o600)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(_FIRST_FORMAT)


def copy(source: Path, target: Path, utterances: str) -> None:
    """Write a copy of a profile, with the `utterances` that meet an SQL condition.

    The audio is read a little at a time, so that no writer of the source waits for the copy.
    """
    tables: dict[str, list[tuple[object, ...]]] = {}
    with transaction(source) as db:
        for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            if name != "utterances":
                tables[name] = db.execute(f"SELECT * FROM {name}").fetchall()
        numbers = db.execute(f"SELECT id FROM utterances WHERE {utterances}").fetchall()

    def insert(name: str, rows: list[tuple[object, ...]]) -> None:
        for row in rows:
            written.execute(f"INSERT INTO {name} VALUES ({', '.join('?' * len(row))})", row)

    create(target)
    with transaction(target, write=True) as written:
        for first in range(0, len(numbers), _COPIED_AT_ONCE):
            with transaction(source) as db:
                some = numbers[first : first + _COPIED_AT_ONCE]
                rows = [
                    r for n in some for r in db.execute("SELECT * FROM utterances WHERE id = ?", n)
                ]
            insert("utterances", rows)
        copied = {number for (number,) in written.execute("SELECT id FROM utterances")}
        tables["corrections"] = [row for row in tables["corrections"] if row[2] in copied]
        tables["parts"] = [row for row in tables["parts"] if row[-1] in copied]
        del tables["passages"]  # the page's text stays with the original
        sequences = tables.pop("sqlite_sequence")
        for name, rows in tables.items():
            insert(name, rows)
        written.execute("DELETE FROM sqlite_sequence")
        insert("sqlite_sequence", sequences)


def rebuild(path: Path) -> None:
    """Write every page anew, as SQLite may leave stale copies of rows that it has moved."""
    with transaction(path, write=True) as database:
        database.execute("PRAGMA main.locking_mode = EXCLUSIVE")
        database.commit()
        database.execute("PRAGMA temp_store = MEMORY")  # or the speech would pass through /tmp
        database.execute("VACUUM")


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a URI with a host, so a Windows network share goes into the path."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{text}" if text.startswith("/") else f"file:///{text}"


@contextmanager
def transaction(
    path: Path, *, write: bool = False, beside: Path | None = None
) -> Iterator[sqlite3.Connection]:
    """Yield a transaction on a connection of its own, so any thread or process may call this.

    The profile `beside` it can be read as the database "other".
    """
    try:
        uri = f"{sqlite_uri(path.absolute())}?mode=rw"
        with closing(sqlite3.connect(uri, uri=True, timeout=60)) as database, database:
            database.execute("PRAGMA secure_delete = ON")
            database.execute("PRAGMA foreign_keys = ON")
            if _format(database) != FORMAT_VERSION:
                try:
                    _migrate(database, path)
                except sqlite3.OperationalError:  # on a full or read-only disk, it is still read
                    if write:
                        raise
                    with closing(sqlite3.connect(":memory:")) as copy:
                        database.backup(copy)
                        _migrate(copy, path)
                        yield copy
                    return
            if beside:
                database.execute("ATTACH ? AS other", (f"{sqlite_uri(beside.absolute())}?mode=ro",))
            database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield database
            if write:
                # In this mode, a commit keeps the journal and the lock until the connection closes.
                database.execute("PRAGMA main.locking_mode = EXCLUSIVE")
                database.commit()
                _overwrite_journal(path)
    except sqlite3.Error as error:
        raise OwnvoiceError(
            f"cannot use the profile {path}: {error}. Check that the disk has room and may be "
            "written to; if the file is damaged, restore a copy or replay its sessions into a "
            "new profile."
        ) from error


def _overwrite_journal(path: Path) -> None:
    """Zero the copies of the changed pages, which SQLite would only unlink."""
    with suppress(OSError), Path(f"{path}-journal").open("r+b", buffering=0) as journal:
        size = os.fstat(journal.fileno()).st_size
        for place in range(0, size, len(_ZEROS)):
            journal.write(_ZEROS[: size - place])
        os.fsync(journal.fileno())


def _format(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _migrate(database: sqlite3.Connection, path: Path) -> None:
    """Bring a database to the present format, in one transaction."""
    with database:
        database.execute("BEGIN IMMEDIATE")
        if (found := _format(database)) > FORMAT_VERSION:
            raise OwnvoiceError(f"{path} is from a newer ownvoice. Upgrade to use it.")
        for statement in ";".join(_MIGRATIONS[max(0, found - 1) :]).split(";"):
            database.execute(statement)
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
