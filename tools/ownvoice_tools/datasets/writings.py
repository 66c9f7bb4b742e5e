"""A person's documents, mail and contacts, in files or folders, as sentences and terms."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.words.excerpts import SourceText
from ownvoice.profiles.words.glossary import checked_entry
from ownvoice.text.files import read_text
from ownvoice.text.terms import Frequency, terms_in
from ownvoice_tools.datasets import contacts, documents, mail
from ownvoice_tools.datasets.markup import MOST_MB, check_length
from ownvoice_tools.terminal import printable


def name_of(path: Path) -> str:
    """Return the path by which a document is known again."""
    return printable(os.path.realpath(path))


def read_documents(
    paths: Sequence[Path], frequency: Frequency | None, skip: Callable[[OwnvoiceError], None]
) -> list[SourceText]:
    """Read files, and the documents in folders.

    A file in a folder that cannot be read is reported to `skip`. One that was named is an error.
    """
    read, characters = dict[str, tuple[list[str], list[str]]](), 0
    for given in paths:
        is_folder, has_any = os.path.isdir(given) and not mail.is_maildir(given), False  # noqa: PTH112
        for path in _files_in(given, skip) if is_folder else [given]:
            if (name := name_of(path)) not in read:
                try:
                    sentences, names = read[name] = _read(path)
                except OwnvoiceError as error:
                    if not is_folder:
                        raise
                    skip(error)
                    continue
                characters += sum(1 + len(each) for each in (*sentences, *names))
                check_length(characters, "these files")
            has_any = True
        if not has_any:
            raise OwnvoiceError(
                f"{given} has no document that can be read. Give a folder of text, Word, PDF, "
                "mail or vCard files."
            )
    return [
        SourceText(name, sentences, _entries([*names, *terms_in("\n".join(sentences), frequency)]))
        for name, (sentences, names) in read.items()
    ]


def _files_in(folder: Path, skip: Callable[[OwnvoiceError], None]) -> Iterator[Path]:
    """Yield what may be a document, without hidden files and Word's lock files."""

    def unlisted(error: OSError) -> None:
        skip(OwnvoiceError(f"cannot read {error.filename}: {error.strerror}."))

    for parent, folders, files in os.walk(folder, onerror=unlisted):
        if {"cur", "new"} <= {*folders}:
            folders.clear()
            yield Path(parent)
            continue
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(parent, n) for n in sorted(files) if not n.startswith((".", "~$"))):
            is_known = documents.is_document(path) or mail.is_mail(path)
            if (is_known or path.suffix.lower() in (".txt", *contacts.SUFFIXES)) and (
                os.path.isfile(path)  # noqa: PTH113
            ):
                yield path


def _read(path: Path) -> tuple[list[str], list[str]]:
    """Return a file's sentences, and the names that it gives as such, the most frequent first."""
    if path.suffix.lower() in contacts.SUFFIXES:
        sentences, names = list[str](), contacts.names_on_cards(read_text(path, MOST_MB))
    elif mail.is_mail(path):
        text, names = mail.read_mail(path)
        sentences = documents.sentences_of(text)
    else:
        return documents.read_document(path), []
    if not (sentences or names):
        raise OwnvoiceError(f"{path} has no words. Export it again, as mail or vCard.")
    return sentences, names


def _entries(terms: Sequence[str]) -> list[str]:
    entries: dict[str, str] = {}
    for term in terms:
        with suppress(OwnvoiceError):  # it is too long, or cannot be said
            entry = checked_entry(term)
            entries.setdefault(entry.casefold(), entry)
    return [*entries.values()]
