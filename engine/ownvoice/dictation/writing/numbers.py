"""Times and codes. A decimal or a list of numbers looks the same, so each needs evidence."""

import re

from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.context import last_sentence, word_before
from ownvoice.text.phrases import any_of

_HOUR, _MINUTE = r"(?<![\w.,:$£€])([01]?\d|2[0-4])", r"([0-5]\d)(?!\d|[.,]\d)"
_PHONE_DIGITS = 7  # so many are one number, though nothing announces it


def with_numbers(text: str, table: Table) -> str:
    """Give times their colon, and make a code of digits that are said one by one."""
    if table.point:
        text = _with_spoken_times(_with_decimals(text, table), table)
    return _with_codes(_with_times(text, table), table)


def _values(table: Table) -> dict[str, int]:
    """Return the value of each way to say a number below 100."""
    values = {word: n for n, word in enumerate((*table.digits, *table.numbers[:10]))}
    for tens, word in enumerate(table.numbers[10:18], 2):
        values[word] = 10 * tens
        values |= {f"{word} {digit}": 10 * tens + n for n, digit in enumerate(table.digits) if n}
    return values


def _value(said: str, table: Table) -> int:
    return _values(table)[" ".join(re.findall(r"\w+", said.lower()))]


def _number(table: Table) -> str:
    """Return a pattern for a number below 100 in words, unless it ends a larger one."""
    larger = "".join(rf"(?<!{each} )(?<!{each} and )" for each in table.numbers[18:])
    return larger + any_of(_values(table), within="-").replace(r"[\s-]*", r"[\s-]")


def _with_decimals(text: str, table: Table) -> str:
    """Some models write "one point two five". "At one point two men came" has no decimal."""

    def decimal(found: re.Match[str]) -> str:
        places = found["places"].lower().split()
        is_idiom = word_before(text[: found.start()]) == "at" and _value(found["whole"], table) == 1
        if is_idiom and len(places) == 1 and text[found.end() :].startswith(" "):
            return found[0]
        digits = "".join(str(table.digits.index(each)) for each in places)
        return f"{_value(found['whole'], table)}.{digits}"

    places = rf"(?P<places>(?: {any_of(table.digits)})+)"
    pattern = rf"(?P<whole>{_number(table)}) {any_of(table.point)}{places}"
    return re.sub(pattern, decimal, text, flags=re.ASCII)


def _with_spoken_times(text: str, table: Table) -> str:
    """Write "ten thirty" in digits where "10.30" would be taken for a time."""
    number = _number(table)
    for found in reversed([*re.finditer(rf"({number})[ ]({number})", text, re.ASCII)]):
        hour = _value(found[1], table)
        minute = _value(found[2], table)
        before = text[: found.start()]
        timed = _with_times(f"{before}{hour}.{minute}{text[found.end() :]}", table)
        if timed.startswith(f"{before}{hour}:{minute}"):
            text = timed
    return text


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
