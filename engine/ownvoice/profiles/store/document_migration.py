"""The step to format 6 that reduces the whole documents of earlier profiles to excerpts."""

import sqlite3

from ownvoice.profiles.words.excerpts import SourceText, excerpts_of, free_name, term_key

_TABLES = (
    """CREATE TABLE documents (  -- see excerpts.py
        name TEXT PRIMARY KEY,
        places TEXT NOT NULL,
        words INTEGER NOT NULL,
        characters INTEGER NOT NULL,
        phrases TEXT NOT NULL,
        terms TEXT NOT NULL
    )""",
    "CREATE TABLE struck (key TEXT PRIMARY KEY)",  # checksums, which outlast their documents
)


def reduce_documents(db: sqlite3.Connection) -> None:
    """Make both tables anew, so that no page keeps a stale copy of a sentence."""
    rows = db.execute("SELECT name, sentences, terms FROM documents ORDER BY name")
    documents = [
        SourceText(name, text.splitlines(), terms.splitlines()) for name, text, terms in rows
    ]
    struck = {term_key(term) for (term,) in db.execute("SELECT key FROM struck")}
    for statement in ("DROP TABLE documents", "DROP TABLE struck", *_TABLES):
        db.execute(statement)
    db.executemany("INSERT INTO struck VALUES (?)", [(key,) for key in struck])
    if not documents:
        return
    (spoken,) = db.execute("SELECT language FROM profile").fetchone()
    names: set[str] = set()
    for excerpt in excerpts_of(documents, spoken, struck):
        name = free_name(excerpt.name, names)
        names.add(name)
        db.execute("INSERT INTO documents VALUES (?, ?, ?, ?, ?, ?)", excerpt._replace(name=name))
