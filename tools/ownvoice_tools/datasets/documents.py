"""A document as people save it, read for its sentences."""

import re
import unicodedata
import zipfile
import zlib
from html.parser import HTMLParser
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.text.files import read_text
from ownvoice.text.prose import sentences_in

_MOST_MB = 20
_CONTENTS = {".docx": "word/document.xml", ".odt": "content.xml"}
_PAGES, _MARKDOWN = (".html", ".htm"), (".md", ".markdown")
_UNREAD = (".pdf", ".doc", ".rtf", ".pages", ".epub")
_BLOCKS = {"p", "div", "li", "td", "th", "title", "w:p", "text:p", "text:h"}
_BLOCKS |= {f"h{level}" for level in range(1, 7)}
_SPACES = {"br", "w:br", "w:tab", "text:s", "text:tab", "text:line-break"}
_HIDDEN = {"script", "style", "w:instrtext", "w:deltext", "text:tracked-changes"}


def is_document(path: Path) -> bool:
    """Whether its name says that it is more than plain text."""
    return path.suffix.lower() in (*_CONTENTS, *_UNREAD, *_PAGES, *_MARKDOWN)


def read_document(path: Path) -> list[str]:
    """The sentences of plain text, Markdown, HTML, or a Word or LibreOffice file."""
    suffix = path.suffix.lower()
    if suffix in _UNREAD:
        raise OwnvoiceError(f"{path}: {suffix} cannot be read. Save it as text, .docx or .odt.")
    text = _packed(path, _CONTENTS[suffix]) if suffix in _CONTENTS else read_text(path, _MOST_MB)
    if suffix in (*_CONTENTS, *_PAGES):
        (markup := _Markup()).feed(text)
        text = "".join(markup.parts)
    elif suffix in _MARKDOWN:
        text = re.sub(r"(?ms)^```.*?^```|\]\([^)\s]*\)|^ *(#+|>)|[*`\[]", "", text)
    text = re.sub(r"(?m)^ *([-*\u2022]|\d+[.)]) +", "\n", unicodedata.normalize("NFC", text))
    # A line that goes on in lower case was only wrapped.
    text = re.sub(r"\n(?=(.))", lambda found: " " if found[1].islower() else "\n", text)
    if not (sentences := [each for line in text.split("\n") for each in sentences_in(line)]):
        raise OwnvoiceError(f"{path} has no words. Choose a file that you have written.")
    return sentences


def _packed(path: Path, member: str) -> str:
    try:
        with zipfile.ZipFile(path) as archive, archive.open(member) as content:
            data = content.read(_MOST_MB * 10**6 + 1)
    except OSError as error:
        raise OwnvoiceError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    except (zipfile.BadZipFile, KeyError, RuntimeError, EOFError, zlib.error) as error:
        raise OwnvoiceError(f"{path} is damaged or has a password. Save it again.") from error
    if len(data) > _MOST_MB * 10**6:
        raise OwnvoiceError(f"{path} has over {_MOST_MB} MB of text. Split it.")
    return data.decode(errors="replace")


class _Markup(HTMLParser):
    """Collects the text that a reader sees, a paragraph to a line."""

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self._hidden = 0

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._hidden += tag in _HIDDEN
        self.parts.append("\n\n" if tag in _BLOCKS else " " * (tag in _SPACES))

    def handle_endtag(self, tag: str) -> None:
        self._hidden = max(0, self._hidden - (tag in _HIDDEN))

    def handle_data(self, data: str) -> None:
        if not self._hidden:
            self.parts.append(data.replace("\n", " "))
