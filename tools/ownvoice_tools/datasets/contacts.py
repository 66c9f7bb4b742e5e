"""The names of people and firms, as contact cards (vCard 2.1 to 4.0) and mail write them."""

import quopri
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.words.glossary import checked_entry
from ownvoice.text.files import decoded

SUFFIXES = (".vcf", ".vcard")
_START = re.compile(r"(?im)^BEGIN:VCARD")
_PROPERTY = re.compile(r"(?im)^(?:[\w-]+\.)?(FN|N|NICKNAME|ORG)(;[^:\n]*)?:((?:.*=\n)*.*)")
_FIRM = re.compile(r"&|\b(?:Inc|Ltd|Limited|LL[CP]|PLC|plc|Corp|GmbH|AG|[BN]\.?V|S\.?[AL])\b")
_DEGREE = re.compile(r"(?:Ph\.?D|M\.?D|[BM]\.?Sc|MBA|CPA|DDS|RN|[MO]BE|Esq|[JS]r|II|III)\.?")
_TITLE_OR_REMARK = re.compile(r"\b(?:Dr|Prof|Mrs?|Ms)\b\.? |\([^()]*\)")


def has_cards(text: str) -> bool:
    """Whether a text is one of contact cards."""
    return bool(_START.search(text))


def names_on_cards(text: str) -> list[str]:
    """Return each card's name, nicknames and organisation."""
    names = []
    for card in _START.split(re.sub(r"\n[ \t]", "", text))[1:]:
        values = {n.upper(): _decoded(v, options) for n, options, v in _PROPERTY.findall(card)}
        family, given, *_ = [*_split(values.get("N", ""), ";"), ""]
        names.append(as_spoken(_unescaped(values.get("FN", ""))) or f"{given} {family}")
        names += _split(values.get("NICKNAME", ""), ",") + _split(values.get("ORG", ""), ";")[:1]
    return sayable(names)


def as_spoken(name: str) -> str:
    """Return "Li, Dr Bo (Sales)" as "Bo Li". A firm's name stays as it is."""
    name = name.strip("'\" ")
    if _FIRM.search(name):
        return name
    family, *rest = map(str.strip, _TITLE_OR_REMARK.sub("", name).split(","))
    given = [each for each in rest if not _DEGREE.fullmatch(each)]
    return " ".join([*given[:1], family]).strip()


def sayable(names: Iterable[str]) -> list[str]:
    """Return the names that are fit for a glossary, the most frequent first."""
    entries = Counter[str]()
    for name in names:
        if any(map(str.isalpha, name)) and not {*name} & {*"@\ufffd"}:
            with suppress(OwnvoiceError):  # it is too long
                entries[checked_entry(name)] += 1
    return [name for name, _ in entries.most_common()]


def _decoded(value: str, options: str) -> str:
    """Undo the quoted-printable encoding that telephones use for all but ASCII."""
    if "QUOTED-PRINTABLE" not in options.upper():
        return value
    data, charset = quopri.decodestring(value.encode()), re.search(r"(?i)charset=([\w-]+)", options)
    try:
        return decoded(data, charset[1] if charset else "")
    except ValueError:
        return ""


def _split(value: str, mark: str) -> list[str]:
    return [*map(_unescaped, re.split(rf"(?<!\\){mark}", value))]


def _unescaped(value: str) -> str:
    return re.sub(r"\\(.)", lambda found: " " if found[1] in "nN" else found[1], value).strip()
