"""Mail and web addresses, as they are written."""

import re
from collections.abc import Iterator

from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.layout import Kind, Piece
from ownvoice.text.phrases import any_of, squeezed
from ownvoice.text.words import bare

_DOMAINS = (
    "com|org|net|edu|gov|info|biz|io|ai|app|dev|co|tv|eu|uk|ie|us|ca|au|nz|za|in|de|at|ch|nl|be|"
    "fr|lu|es|mx|ar|cl|it|pt|br|se|no|dk|fi|pl|cz|ru|jp|cn|me"
)
_MAIL_SITES = ("gmail", "outlook", "hotmail", "yahoo", "icloud", "proton", "protonmail", "gmx")
_MAILBOXES = ("info", "office", "support", "sales", "admin", "contact", "hello", "billing")
_LABEL = r"[^\W_]+"


def with_addresses(text: str, table: Table) -> Iterator[Piece]:
    """Write addresses whole, however much of them the recogniser has left in words."""
    symbols = {squeezed(name): symbol for name, symbol in table.symbols.items()}

    def either(written: str) -> str:
        names = any_of(name for name, symbol in table.symbols.items() if symbol in written)
        return rf"(?:[{re.escape(written)}]|[,.]?[ -]{names}[,.]?[ -]|\s[{re.escape(written)}]\s?)"

    def written(spoken: str) -> str:
        named = rf"[,.]?[ -]({any_of(table.symbols)})[,.]?[ -]"
        return re.sub(named, lambda m: symbols[squeezed(m[1])], spoken).replace(" ", "").lower()

    name = rf"{_LABEL}(?:{either('._-')}{_LABEL}){{0,8}}"
    site = rf"{name}{either('.')}(?P<domain>(?i:{_DOMAINS}))(?![\w'\u2019])"
    path = rf"(?P<path>(?:(?!, ){either('/')}{name})*)"
    done = 0
    for found in re.finditer(rf"(?<![\w'\u2019.])(?P<site>{site}){path}", text):
        start, address = found.start(), written(found["site"]) + written(found["path"])
        before = text[done:start]
        box = re.search(rf"(?<![\w'\u2019.])({name})({either('@')})$", before)
        if box and _is_mailbox(written(box[1]), box[2], before[: box.start()], address, table):
            start, address = done + box.start(), f"{written(box[1])}@{address}"
        elif " " in found["site"] and _is_prose(found, address, text, table):
            continue
        if " " in text[start : found.end()] or "@" in address:
            yield Piece(text[done:start])
            yield Piece(address, Kind.LITERAL)
            done = found.end()
    yield Piece(text[done:])


def _is_mailbox(box: str, at: str, before: str, site: str, table: Table) -> bool:
    """English says "at" before a web address too."""
    if not re.search(r"[^\W\d]", box) and bare(at) == "at":
        return False
    if bare(at) != "at" or re.search(r"[._\d]", box):
        return True
    words = [*map(bare, re.split(r"[.!?]\s", before)[-1].split())]
    if box in table.pronouns + table.articles or "/" in site or site.startswith("www."):
        return False
    if words and words[-1] in table.articles:
        return False
    led = not words or words[-1] in table.before_mailbox
    mailed = site.partition(".")[0] in _MAIL_SITES or any(word in table.mail for word in words)
    return box in _MAILBOXES or (led and mailed)


def _is_prose(found: re.Match[str], address: str, text: str, table: Table) -> bool:
    """Whether it only looks like an address, as does "a dot in the middle"."""
    if any(m.start() < found.end() < m.end() for m in re.finditer(any_of(table.idioms), text)):
        return True
    plain = address.count(".") == 1 and not found["path"]
    label, domain = address.partition(".")[0], found["domain"].lower()
    before = text[: found.start()].lower().split()[-1:]
    is_noun = plain and before in (["a"], ["an"])  # "a big dot com"
    if is_noun or label in table.articles + table.pronouns:
        return True
    return plain and domain in table.word_domains
