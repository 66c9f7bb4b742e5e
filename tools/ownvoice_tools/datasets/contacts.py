"""The names on contact cards (vCard 2.1 to 4.0)."""

import quopri
import re
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.text.files import read_text
from ownvoice_tools.datasets.markup import MOST_MB

SUFFIXES = (".vcf", ".vcard")
_PROPERTY = re.compile(r"(?im)^(?:[\w-]+\.)?(FN|N|NICKNAME|ORG)(;[^:\n]*)?:((?:.*=\n)*.*)")


def read_contacts(path: Path) -> list[str]:
    """Return each card's name, nicknames and organisation."""
    unfolded = re.sub(r"\n[ \t]", "", read_text(path, MOST_MB))
    if not (cards := re.split(r"(?im)^BEGIN:VCARD", unfolded)[1:]):
        raise OwnvoiceError(f"{path} has no contact card. Export the contacts as vCard again.")
    names = []
    for card in cards:
        values = {n.upper(): _decoded(v, options) for n, options, v in _PROPERTY.findall(card)}
        family, given, *_ = [*_split(values.get("N", ""), ";"), ""]
        names.append(_unescaped(values.get("FN", "")) or f"{given} {family}")
        names += _split(values.get("NICKNAME", ""), ",") + _split(values.get("ORG", ""), ";")[:1]
    return names


def _decoded(value: str, options: str) -> str:
    """Undo the quoted-printable encoding that telephones use for all but ASCII."""
    if "QUOTED-PRINTABLE" not in options.upper():
        return value
    data, charset = quopri.decodestring(value.encode()), re.search(r"(?i)charset=([\w-]+)", options)
    try:
        return data.decode(charset[1] if charset else "utf-8")
    except (LookupError, ValueError):
        return ""


def _split(value: str, mark: str) -> list[str]:
    return [*map(_unescaped, re.split(rf"(?<!\\){mark}", value))]


def _unescaped(value: str) -> str:
    return re.sub(r"\\(.)", lambda found: " " if found[1] in "nN" else found[1], value).strip()
