"""A document as people save it, read for its text or its sentences."""

import re
import unicodedata
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.text.files import read_text
from ownvoice.text.prose import sentences_in
from ownvoice_tools.datasets import markup
from ownvoice_tools.datasets.pdf import pdf_text

_CONTENTS = {".docx": "word/document.xml", ".odt": "content.xml"}
_PAGES, _MARKDOWN = (".html", ".htm"), (".md", ".markdown")
_UNREAD = (".doc", ".pages", ".epub", ".xlsx", ".xls", ".ods", ".numbers")
_CHARSET = re.compile(rb"(?is).{0,4096}?<meta\b[^>]{0,200}?charset\s*=\s*[\"']?([\w-]+)")
_UNSEEN = str.maketrans({"\u2011": "-", "\u00ad": None, "\u200b": None, "\ufeff": None})
_HEADING = re.compile(r"(?m)^ *#+ (.*)")
_BULLET = re.compile(r"(?m)^ *(?:[-*\u2022]|\d+[.)])[ \t]+")


def is_document(path: Path) -> bool:
    """Whether its name says that it is more than plain text."""
    return path.suffix.lower() in (*_CONTENTS, *_UNREAD, *_PAGES, *_MARKDOWN, ".rtf", ".pdf")


def text_of(path: Path) -> str:
    """Return the text of a plain, Markdown, HTML, RTF, PDF, Word or LibreOffice file."""
    suffix = path.suffix.lower()
    if suffix in _UNREAD:
        raise OwnvoiceError(f"{path}: {suffix} cannot be read. Save it as text, CSV or .docx.")
    if suffix in _CONTENTS:
        text = markup.packed_text(path, _CONTENTS[suffix])
    elif suffix == ".pdf":
        text = pdf_text(path)
    elif suffix in _PAGES:
        text = markup.html_text(read_text(path, markup.MOST_MB, _CHARSET), path)
    elif (text := read_text(path, markup.MOST_MB)).startswith("{\\rtf"):  # whatever its name
        text = markup.rtf_text(text, path)
    markup.check_length(len(text), path)
    if suffix in _MARKDOWN:
        text = markup.markdown_text(text)
    return _composed(text)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_UNSEEN))


def without_bullets(text: str, instead: str = "") -> str:
    """Return a text without the marks or numbers that start the items of its lists."""
    return _BULLET.sub(instead, text)


def read_document(path: Path) -> list[str]:
    """Return the sentences of a file that `text_of` reads."""
    if not (sentences := sentences_of(text_of(path))):
        raise OwnvoiceError(f"{path} has no words. Choose a file that you have written.")
    return sentences


def sentences_of(text: str) -> list[str]:
    """Return the sentences of a text that may have headings, lists, tables and wrapped lines."""
    text = without_bullets(_HEADING.sub("\\1\n", _composed(text)), "\n")
    # A line that goes on in lower case was only wrapped.
    text = re.sub(r"\n(?=(.))", lambda found: " " if found[1].islower() else "\n", text)
    paragraphs = re.split(f"[\n\t{markup.CELL_BREAK}]", text)
    return [each for line in paragraphs if line for each in sentences_in(line)]
