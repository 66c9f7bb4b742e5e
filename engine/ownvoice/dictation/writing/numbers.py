"""Times and codes. A decimal or a list of numbers looks the same, so each needs evidence."""

import re

from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.context import last_sentence, word_before
from ownvoice.text.phrases import any_of

_HOUR, _MINUTE = r"(?<![\w.,:$£€])([01]?\d|2[0-4])", r"([0-5]\d)(?!\d|[.,]\d)"
_PHONE_DIGITS = 7  # so many are one number, though nothing announces it


def with_numbers(text: str, table: Table) -> str:
    """Give times their colon, and make a code of digits that are said one by one."""
    return _with_codes(_with_times(text, table), table)


def _with_times(text: str, table: Table) -> str:
    after = "|".join(map(re.escape, table.after_time)) or "(?!)"
    text = re.sub(
        rf"{_HOUR}[. -]{_MINUTE}(?=\s?(?i:{after})\b)(?! am I \w[^.!]*\?)", r"\1:\2", text
    )
    if {"am", "pm"} <= {*table.after_time}:  # "1030 a.m."
        text = re.sub(rf"{_HOUR}{_MINUTE}(?=\s?(?i:[ap]\.?m)\b)", r"\1:\2", text)

    def time(found: re.Match[str]) -> str:
        rest = re.split(r"[.!?]\s", text[found.end() :])[0]
        sentence = last_sentence(text[: found.end()]) + rest
        is_time = re.search(any_of(table.events), sentence) and found[2] != "0"
        if is_time and not re.search(any_of(table.not_time), sentence):
            return f"{found[1]}{found[2]}:{found[3]}"
        return found[0]

    ending = rf"(?=[,.!?;]|$| {any_of(table.may_follow_time)})"
    return re.sub(rf"({any_of(table.before_time)} ){_HOUR}\.{_MINUTE}{ending}", time, text)


def _with_codes(text: str, table: Table) -> str:
    digit = rf"(?:\d|(?i:{'|'.join(map(re.escape, table.digits)) or '(?!)'}))\b"

    def code(found: re.Match[str]) -> str:
        said, rest = re.findall(r"\w+", found[0].lower()), text[found.end() :]
        if not all(d.isdigit() or d in table.digits for d in said):
            return found[0]
        if re.match(rf",? {any_of(table.conjunctions)} {digit}|, \d", rest):  # it is a list
            return found[0]
        digits = "".join(d if d.isdigit() else str(table.digits.index(d) % 10) for d in said)
        counts = digits in "0123456789" or digits in "9876543210"
        if _is_announced(text[: found.start()], table):
            return digits
        gaps = {*re.findall(r"\W+", found[0])}
        rises = [*digits] == sorted({*digits}) and digits[0] != "0" and len(digits) < _PHONE_DIGITS
        if gaps == {"-"} and (rises or word_before(text[: found.start()]) in table.before_list):
            return ", ".join(said)  # the recogniser's hyphens make a list look like a code
        is_long = len(digits) >= _PHONE_DIGITS and (digits[0] == "0" or gaps != {", "})
        return digits if len(gaps) == 1 and is_long and not counts else found[0]

    return re.sub(rf"(?<![\w.:/-]){digit}(?:(?:, |[ -]){digit}){{2,}}(?![.,:/-]\d)", code, text)


def _is_announced(before: str, table: Table) -> bool:
    """Whether a text ends like "room" or "the code for the gate is"."""
    purpose = rf"(?: {any_of(table.code_for)}(?: [\w'\u2019]+){{1,3}})?"
    pattern = rf"{any_of(table.code)}(?:{purpose} {any_of(table.code_is)})?[,:]? $"
    return re.search(pattern, before) is not None
