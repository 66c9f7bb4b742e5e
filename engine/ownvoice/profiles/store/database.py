"""The SQLite file of a profile: its schema, its version and its transactions."""

import io
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import BinaryIO, TypeVar
from urllib.parse import quote

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store.document_migration import reduce_documents
from ownvoice.profiles.store.runs import opened
from ownvoice.storage.atomic import UNFINISHED
from ownvoice.storage.wiping import wipe, zero, zero_gaps

_FIRST_FORMAT = """
PRAGMA auto_vacuum = INCREMENTAL;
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
    """
    CREATE TABLE texts (  -- the page's, as drafts.py describes it
        id INTEGER PRIMARY KEY,
        stamp INTEGER NOT NULL,
        passages TEXT NOT NULL,  -- JSON
        steps TEXT NOT NULL,  -- JSON
        head INTEGER NOT NULL,
        changed REAL NOT NULL DEFAULT 0,  -- Unix time
        deleted INTEGER NOT NULL DEFAULT 0  -- it can still be brought back
    );
    CREATE TABLE phrases (id INTEGER PRIMARY KEY, text TEXT NOT NULL);  -- that Talk speaks
    CREATE TABLE first_hour (id INTEGER PRIMARY KEY, step INTEGER NOT NULL, pauses TEXT NOT NULL);
    CREATE TABLE erasures (  -- of an utterance, or of characters by their serials
        id INTEGER PRIMARY KEY AUTOINCREMENT, utterance INTEGER, first INTEGER, last INTEGER
    );
    INSERT INTO texts (id, stamp, passages, steps, head) SELECT * FROM (
        SELECT 1, 1, json_group_array(json_array(
            text, (place + 1) << 20, json('[' || coalesce(utterance, '') || ']'), doubtful
        )) AS passages, '[]', 0
        FROM (SELECT * FROM passages WHERE run = 0 AND text != '' ORDER BY place)
    ) WHERE passages != '[]';
    DROP TABLE passages;
    CREATE TABLE sounds (  -- a row for each recording, as 16-bit samples
        key TEXT NOT NULL, text TEXT NOT NULL, audio BLOB NOT NULL
    );
    -- Voices are measured in another way now, which is done when they are first needed
    UPDATE profile SET voices = 'null' WHERE voices != '[]';
    -- Whether it is surely the owner's voice
    ALTER TABLE utterances ADD by_owner INTEGER NOT NULL DEFAULT 0
    """,
)
_LAST_WITH_SENTENCES = 5  # the last format that kept documents whole
_PATIENCE_S = 60  # for a lock
_COPIED_AT_ONCE = 20  # utterances
_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_CANTOPEN)
FORMAT_VERSION = 1 + len(_MIGRATIONS)

Result = TypeVar("Result")


def moving_copy(path: Path) -> Path:
    """Return where a profile learns for another model, until it switches to that."""
    return path.with_name(f"{path.name}.moving")


def create(path: Path, content: bytes | None = None) -> None:
    """Make a database, by default an empty one."""
    path.touch(0o600)
    path.write_bytes(_in_memory(lambda db: None) if content is None else content)


def remove(path: Path) -> None:
    """Overwrite and remove a database."""
    with suppress(FileNotFoundError):  # it goes at once, or its users would take it for damaged
        wipe(path.replace(path.with_name(f"{UNFINISHED}{path.name}")))
    wipe(_journal(path))


def overwrite(path: Path, source: Path) -> None:
    """Give a database that may be in use the content of another, in one transaction."""
    with transaction(source) as db, closing(sqlite3.connect(path, timeout=_PATIENCE_S)) as target:
        db.backup(target)


def copy(source: Path, utterances: str, change: Callable[[sqlite3.Connection], None]) -> bytes:
    """Return a changed copy of a profile, with the `utterances` that meet an SQL condition.

    It is made in memory, so a killed process leaves nothing. The audio is read a little at a time,
    so that no writer of the source waits for the copy.
    """
    tables: dict[str, list[tuple[object, ...]]] = {}
    with transaction(source) as db:
        for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            if name != "utterances":
                tables[name] = db.execute(f"SELECT * FROM {name}").fetchall()
        numbers = db.execute(f"SELECT id FROM utterances WHERE {utterances}").fetchall()

    def fill(written: sqlite3.Connection) -> None:
        def insert(name: str, rows: list[tuple[object, ...]]) -> None:
            for row in rows:
                written.execute(f"INSERT INTO {name} VALUES ({', '.join('?' * len(row))})", row)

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
        del tables["erasures"]  # they are for the servers of the original
        sequences = tables.pop("sqlite_sequence")
        for name, rows in tables.items():
            insert(name, rows)
        written.execute("DELETE FROM sqlite_sequence")
        insert("sqlite_sequence", sequences)
        change(written)

    return _in_memory(fill)


def _in_memory(fill: Callable[[sqlite3.Connection], None]) -> bytes:
    """Return the file of a new database, with what a function puts into it."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("PRAGMA secure_delete = ON")
        database.executescript(_FIRST_FORMAT)
        _migrate(database, Path())
        with database:
            fill(database)
        file = io.BytesIO(database.serialize())
        _zero_gaps(database, file)
    return file.getvalue()


def erasing(path: Path, change: Callable[[sqlite3.Connection], Result]) -> Result:
    """Make a change in one transaction, and leave no byte of what it deletes in the file.

    Where the disk has no room for a journal, it does without: people must be able to delete.
    """
    try:
        with transaction(path, write=True) as db:
            result = change(db)
    except OwnvoiceError as error:
        if getattr(error.__cause__, "sqlite_errorcode", None) not in _NO_ROOM:
            raise
        with transaction(path, write=True, journal=False) as db:
            result = change(db)
    _zero_stale_rows(path)
    return result


def _zero_stale_rows(path: Path) -> None:
    with transaction(path) as db:
        db.commit()
        # Closing a file ends all of this process's locks on it, so no other thread may hold one.
        db.execute("BEGIN EXCLUSIVE")
        with path.open("r+b") as file:
            _zero_gaps(db, file)
            file.flush()
            os.fsync(file.fileno())


def shrink(path: Path) -> None:
    """Give the disk back the free pages of an emptied profile, which are zeroed by now."""
    with transaction(path) as db:
        db.executescript("PRAGMA incremental_vacuum")


def _zero_gaps(database: sqlite3.Connection, file: BinaryIO) -> None:
    (page_bytes,) = database.execute("PRAGMA page_size").fetchone()
    roots = database.execute("SELECT rootpage FROM sqlite_master WHERE rootpage").fetchall()
    zero_gaps(file, page_bytes, [root for (root,) in roots])


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a URI with a host, so a Windows network share goes into the path."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{text}" if text.startswith("/") else f"file:///{text}"


@contextmanager
def transaction(
    path: Path,
    *,
    write: bool = False,
    beside: Path | None = None,
    journal: bool = True,
) -> Iterator[sqlite3.Connection]:
    """Yield a transaction on a connection of its own, so any thread or process may call this.

    The profile `beside` it can be read as the database "other". Texts that a run has sealed are
    opened as they are read.
    """
    try:
        uri = f"{sqlite_uri(path.absolute())}?mode=rw"
        with closing(sqlite3.connect(uri, uri=True, timeout=_PATIENCE_S)) as database, database:
            database.execute("PRAGMA secure_delete = ON")
            database.execute("PRAGMA foreign_keys = ON")
            database.text_factory = lambda stored: opened(stored.decode())
            database.create_function("opened", 1, opened)
            if not journal:  # the file is then not touched until the commit
                database.execute("PRAGMA journal_mode = MEMORY")
                database.execute("PRAGMA cache_spill = OFF")
            if _format(database) != FORMAT_VERSION:
                try:
                    _migrate(database, path)
                except sqlite3.OperationalError:  # on a full or read-only disk, it is still read
                    if write:
                        raise
                    with closing(sqlite3.connect(":memory:")) as copy:
                        database.backup(copy)
                        _migrate(copy, path)
                        copy.create_function("opened", 1, opened)
                        yield copy
                    return
                _zero_stale_rows(path)  # of what an earlier format held and this one does not
            if beside:
                database.execute("ATTACH ? AS other", (f"{sqlite_uri(beside.absolute())}?mode=ro",))
            database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield database
            if write:
                # In this mode, a commit keeps the journal and the lock until the connection closes.
                database.execute("PRAGMA main.locking_mode = EXCLUSIVE")
                database.commit()
                zero(_journal(path))  # the changed pages as they were, which SQLite only unlinks
    except sqlite3.Error as error:
        raise OwnvoiceError(
            f"cannot use the profile {path}: {error}. Check that the disk has room and may be "
            "written to; if the file is damaged, restore a copy or replay its sessions into a "
            "new profile."
        ) from error


def _journal(path: Path) -> Path:
    return Path(f"{path}-journal")


def _format(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _migrate(database: sqlite3.Connection, path: Path) -> None:
    """Bring a database to the present format, in one transaction."""
    if _format(database) < FORMAT_VERSION:
        # Freed pages are zeroed and used again. FULL would cut them off the file as they are.
        database.execute("PRAGMA auto_vacuum = INCREMENTAL")
    with database:
        database.execute("BEGIN IMMEDIATE")
        if (found := _format(database)) > FORMAT_VERSION:
            raise OwnvoiceError(f"{path} is from a newer ownvoice. Upgrade to use it.")
        for statement in ";".join(_MIGRATIONS[max(0, found - 1) :]).split(";"):
            database.execute(statement)
        if found <= _LAST_WITH_SENTENCES:
            reduce_documents(database)
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
