"""What people have written in mail, without quotes and attachments; and whom it names."""

import mailbox
import os
import re
from collections.abc import Iterator
from contextlib import closing
from email import policy
from email.errors import MessageError
from email.message import EmailMessage
from email.parser import BytesParser
from email.utils import getaddresses
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.text.files import decoded
from ownvoice_tools.datasets import contacts, markup

_MOST_MB = 200  # of one file, with its attachments
_MBOX = re.compile(rb"From (?:\S+ .*\d\d:\d\d.*|[ -]*)\r?\n[\w-]+: ")
_DELETED = 0x8  # in Thunderbird's status of a message, which stays until its folder is compacted
# The signature's line, or the start of an earlier message that is quoted without marks
_END = re.compile(
    r"(?m)^(?:-- $|-{2,20} ?[^\W\d][\w ]{4,40}-{2,20} *$|_{20,} *$|Begin forwarded message:"
    r"|\*?(?:From|Von|Van|De) ?:.*\n{1,4}\*?\w+ ?: )"
)
# Such as "On 3 May 2024, Ann <ann@example.org> wrote:", which may be wrapped once
_ATTRIBUTION = re.compile(r"(?m)^(?=.*\d).{1,200}(?:\n.{1,100})?: *\n\s{0,8}(?=>)")
_QUOTE_TAG = re.compile(r"(?i)<(/?)blockquote\b[^<>]*>")


def is_maildir(path: Path) -> bool:
    """Whether this is a folder with a file for each message."""
    return all(os.path.isdir(path / name) for name in ("cur", "new"))  # noqa: PTH112


def is_mail(path: Path) -> bool:
    """Whether this is a message or a mailbox. Many programs give an mbox no suffix."""
    try:
        if path.is_dir():
            return is_maildir(path)
        if path.suffix.lower() in (".eml", ".mbox", ".mbx"):
            return True
        return path.is_file() and _starts_as_mbox(path)
    except OSError:
        return False


def read_mail(path: Path) -> tuple[str, list[str]]:
    """Return the subjects and bodies as one text, and the names of senders and recipients."""
    texts, names, characters = dict[str, None](), list[str](), 0
    try:
        for data in _messages(path):
            parts, people = _read(data, path)
            names += people
            for part in (each for each in parts if each not in texts):
                texts[part] = None
                markup.check_length(characters := characters + len(part), path)
    except OSError as error:
        raise OwnvoiceError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    return "\n\n".join(texts), contacts.sayable(names)


def _starts_as_mbox(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_MBOX.match(file.read(1000)))


def _messages(path: Path) -> Iterator[bytes]:
    if is_maildir(path):  # its subfolders, such as ".Sent", are Maildirs too
        folders = [path, *filter(is_maildir, sorted(path.iterdir()))]
        files = (f for each in folders for f in sorted([*each.glob("cur/*"), *each.glob("new/*")]))
        yield from (_bounded(f).read_bytes() for f in files if f.is_file() and f.name[0] != ".")
    elif _starts_as_mbox(_bounded(path)):
        with closing(mailbox.mbox(path, create=False)) as box:
            yield from map(box.get_bytes, box.iterkeys())
    else:
        yield path.read_bytes()


def _bounded(path: Path) -> Path:
    if path.stat().st_size > _MOST_MB * 10**6:
        raise OwnvoiceError(f"{path} has over {_MOST_MB} MB. Export fewer messages.")
    return path


def _read(data: bytes, path: Path) -> tuple[list[str], list[str]]:
    """Return a message's subject and body, and its names. A malformed one gives nothing."""
    try:
        message = BytesParser(policy=policy.default).parsebytes(data)
        if not (message["from"] or message["to"] or message["subject"]):
            return [], []
        if int(message.get("x-mozilla-status", "0"), 16) & _DELETED:
            return [], []
        fields = [str(each) for name in ("from", "to", "cc") for each in message.get_all(name, [])]
        subject = re.sub(r"^(?:\w{2,3} ?: *)+", "", str(message["subject"] or ""))
        names = [contacts.as_spoken(name) for name, _ in getaddresses(fields)]
        return [subject, _body(message, path)], names
    except (MessageError, ValueError, LookupError, AttributeError, TypeError, RecursionError):
        return [], []


def _body(message: EmailMessage, path: Path) -> str:
    if (part := message.get_body(("plain", "html"))) is None:
        return ""
    if not isinstance(data := part.get_payload(decode=True), bytes):
        return ""
    try:
        text = data.decode(part.get_content_charset(""), "replace")
    except LookupError:  # the message names no encoding, or an unknown one
        text = decoded(data)
    if part.get_content_subtype() == "html":
        text = markup.html_text(_without_quotes(text), path)
    text = _END.split(text.replace("\r\n", "\n"), maxsplit=1)[0]
    text = re.sub(r"(?m)^>From ", "From ", text)  # an mbox escapes such a line
    return re.sub(r"(?m)^>.*", "", _ATTRIBUTION.sub("", text)).strip()


def _without_quotes(page: str) -> str:
    """Return a page with each quote as the mark that plain text would have."""
    first, *rest = _QUOTE_TAG.split(page)
    parts, depth = [first], 0
    for closes, text in zip(rest[::2], rest[1::2], strict=True):
        depth = max(0, depth + (-1 if closes else 1))
        parts.append("<p>&gt;</p>" if depth else text)
    return "".join(parts)
