"""The text that a reader sees in HTML, RTF, Markdown, and Word and LibreOffice files.

A paragraph is a line. A table's row is one too, with a tab after each cell.
"""

import re
import zipfile
import zlib
from html.parser import HTMLParser
from pathlib import Path
from xml.parsers import expat

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.words.documents import MOST_CHARACTERS

MOST_MB = 20  # of text with its markup
CELL_BREAK = "\u2029"  # between the paragraphs of one cell
_MOST_RTF = 4_000_000  # characters, without pictures
_CHUNK = 1 << 16
_BLOCKS = {"p", "div", "li", "dt", "dd", "title", "blockquote", "w:p", "text:p", "text:h"}
_BLOCKS |= {f"h{level}" for level in range(1, 7)}
_ROWS = {"table", "tr", "w:tr", "table:table-row"}
_CELLS = {"td", "th", "w:tc", "table:table-cell"}
_CHARACTERS = {"w:tab": " ", "text:s": " ", "text:tab": " ", "w:noBreakHyphen": "-"}
_CHARACTERS |= dict.fromkeys(("br", "w:br", "w:cr", "text:line-break"), "\n")
_HIDDEN = {"script", "style", "mc:Fallback", "w:moveFrom"}
_HIDDEN |= {"text:tracked-changes", "text:note-citation", "office:annotation", "office:binary-data"}


def check_length(characters: int, what: object) -> None:
    """Refuse more text than a profile holds, before any more work is spent on it."""
    if characters > MOST_CHARACTERS:
        raise OwnvoiceError(
            f"there are over {MOST_CHARACTERS:,} characters in {what}, which is more than a "
            "profile holds. Give less."
        )


def html_text(source: str, path: Path) -> str:
    """Return the text of a page."""
    page = _Page(text := _Text(path))
    for start in range(0, len(source), _CHUNK):
        page.feed(source[start : start + _CHUNK])
    page.close()
    return "".join(text.parts)


def markdown_text(source: str) -> str:
    """Return the text without code blocks, the targets of links, and marks of style."""
    source = re.sub(r"(?ms)^```.*?(^```|\Z)", "", source)
    return re.sub(r"(?m)\]\([^)\s]*\)|^ *>|[*`\[]", "", source)


def rtf_text(source: str, path: Path) -> str:
    """Return the text of an RTF file."""
    from striprtf.striprtf import rtf_to_text

    source = re.sub(r"(?:[0-9a-fA-F]{64,}\s*)+", "", source)  # pictures
    if len(source) > _MOST_RTF:
        raise OwnvoiceError(f"{path} is too long to be read as RTF. Save it as text or .docx.")
    try:
        text: str = rtf_to_text(re.sub(r"\\cell\b", r"\\tab", source), errors="replace")  # type: ignore[no-untyped-call]
    except (ValueError, LookupError, OverflowError, TypeError) as error:
        raise OwnvoiceError(f"{path} is damaged. Save it again.") from error
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def packed_text(path: Path, member: str) -> str:
    """Return the text of the XML file that a Word or LibreOffice file has in its archive."""
    text, parser = _Text(path, only_in="w:t" * member.startswith("word/")), expat.ParserCreate()

    def refuse_entities(*_: object) -> None:
        raise expat.ExpatError

    parser.StartElementHandler = lambda tag, attributes: text.start(tag)
    parser.EndElementHandler, parser.CharacterDataHandler = text.end, text.add
    parser.EntityDeclHandler, parser.buffer_text = refuse_entities, True
    try:
        with zipfile.ZipFile(path) as archive:
            packed = archive.getinfo(member)
            # Python unpacks the other methods without a bound, and no word processor uses them.
            if packed.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            if packed.file_size > MOST_MB * 10**6:
                raise OwnvoiceError(f"{path} has over {MOST_MB} MB of text. Split it.")
            with archive.open(packed) as content:
                parser.ParseFile(content)
    except OSError as error:
        raise OwnvoiceError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        LookupError,
        RuntimeError,
        EOFError,
        ValueError,
    ) as error:
        raise OwnvoiceError(f"{path} is damaged or has a password. Save it again.") from error
    return "".join(text.parts)


class _Text:
    """Collects the visible text from a parser's events."""

    def __init__(self, path: Path, only_in: str = "") -> None:
        """`only_in` names the one element that holds text, if the format has such a one."""
        self.parts: list[str] = []
        self._path, self._only_in = path, only_in
        self._tag, self._hidden, self._length = "", 0, 0
        self._cells = 0  # that the open row has had

    def start(self, tag: str) -> None:
        self._tag = tag
        self._hidden += tag in _HIDDEN
        if self._hidden:
            return
        if tag in _CELLS:
            self.parts.append("\t" * bool(self._cells))
            self._cells += 1
        elif tag in _CHARACTERS:
            self.parts.append(_CHARACTERS[tag].replace("\n", CELL_BREAK if self._cells else "\n"))
        self._break_at(tag)

    def end(self, tag: str) -> None:
        self._tag = ""
        self._hidden = max(0, self._hidden - (tag in _HIDDEN))
        self._break_at(tag)

    def add(self, data: str) -> None:
        if not self._hidden and self._only_in in ("", self._tag):
            self.parts.append(re.sub(r"\s+", " ", data))
            self._length += len(self.parts[-1])
            check_length(self._length, self._path)

    def _break_at(self, tag: str) -> None:
        self._cells *= tag not in _ROWS
        if tag in _BLOCKS or tag in _ROWS:
            self.parts.append(CELL_BREAK if self._cells else "\n\n")


class _Page(HTMLParser):
    """Hands the events of HTML on."""

    def __init__(self, text: _Text) -> None:
        super().__init__()
        self._text = text

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._text.start(tag)

    def handle_endtag(self, tag: str) -> None:
        self._text.end(tag)

    def handle_data(self, data: str) -> None:
        self._text.add(data)
