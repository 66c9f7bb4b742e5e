"""What is said but not meant as words: fillers, letters, stock phrases and "scratch that"."""

import re
from collections.abc import Iterator, Mapping

from rapidfuzz import fuzz

from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.context import (
    PAUSE,
    capital,
    in_idiom,
    last_sentence,
    lead,
    pauses,
    tokens,
    word_before,
)
from ownvoice.dictation.writing.layout import Kind, Piece
from ownvoice.dictation.writing.repairs import repaired
from ownvoice.models.base import Model
from ownvoice.text.phrases import any_of, squeezed

_LIKE_ITS_PHRASE = 60  # in %, of a spelling


def with_scratches(text: str, table: Table, model: Model) -> list[Piece]:
    """Mark the sentence before each "scratch that". The last piece is the text that is left."""
    lead_in = rf"(?:(?:^|(?<=[{PAUSE}]))\s*(?:{any_of(table.retractions)}[{PAUSE} ]+)+)?"
    command = re.compile(rf"{lead_in}(?P<name>{any_of(table.phrases('scratch'))})")
    scratched, done = [], 0
    while found := command.search(text, done):
        before, after, done = text[: found.start()], text[found.end() :], found.end()
        old, rest = last_sentence(before), after.lstrip(PAUSE + " ")
        if in_idiom(text, *found.span("name"), table) or not _is_scratch(
            old, found["name"], after, table, model
        ):
            continue
        kept = before.removesuffix(old)
        mended = repaired(old, rest, table)
        scratched.append(Piece(old.strip() if tokens(old) else "", Kind.SCRATCH))
        text, done = kept + (mended or (capital(rest) if kept else rest)), len(kept)
    return [*scratched, Piece(text.strip())]


def _is_scratch(old: str, name: str, after: str, table: Table, model: Model) -> bool:
    set_off = pauses(old) + (after.lstrip()[:1] in PAUSE)
    if set_off == 2:
        return True
    said, new = ([each.key for each in tokens(part)] for part in (old, after))
    if not said or word_before(old) in table.articles + table.before_verb or after[:1] == "?":
        return False
    if len(new) == 1 and after[0] not in PAUSE:  # "scratch that itch"
        return repaired(old, after.lstrip(), table) is not None
    restarts = said[:1] == new[:1] and (said[:2] == new[:2] or not table.is_common(said[0]))
    if restarts:
        return True
    thresholds = model.calibration.language
    starts_alike = said[:1] == new[:1] and said[0] not in table.articles
    bonus = thresholds.scratch_bonus * (set_off + starts_alike)
    return lead(old, name, after, ". ", model.language_model()) + bonus > thresholds.scratch_lead


def is_only_marks(text: str, table: Table) -> bool:
    """Whether a text has the names of marks, and no other word."""
    return not any(map(str.isalnum, re.sub(any_of(table.marks), "", text)))


def without_fillers(text: str, table: Table) -> str:
    """Drop the fillers with their commas. "ER" is no filler."""

    def dropped(found: re.Match[str]) -> str:
        if any(word.isupper() for word in re.findall(r"\w\w+", found[0])):
            return found[0]
        if in_idiom(text, *found.span(), table):  # "uh huh" means yes
            return found[0]
        before, after = text[: found.start()], text[found.end() :]
        if re.search('(^|\\s)["(\u00bf\u00a1\u201e\u201c]$', before):
            return ""
        if not before or before[-1] in PAUSE:
            return " "
        comma = "," * after.lower().startswith(table.phrases("scratch"))  # which needs its pause
        return f"{found['end'] or comma} " if after else found["end"] or ""

    filler = rf"\s*{any_of(table.fillers)}(?:,|\.\.\.|\u2026)?"
    return re.sub(rf"(?:,|\.\.\.)?(?:{filler})+(?P<end>[.!?])?\s*", dropped, text).strip()


def with_replacements(text: str, replacements: Mapping[str, str], table: Table) -> Iterator[Piece]:
    """Write the text that `replacements` gives for each spoken phrase.

    A spelling applies anywhere. Any other text waits for its phrase as a sentence of its own.
    """
    written = {squeezed(heard): each for heard, each in replacements.items()}
    done = 0
    for found in re.finditer(any_of(replacements, within=",-", owning=True), text):
        before, after = text[: found.start()], text[found.end() :]
        if not (known := written.get(squeezed(found[0]))):
            continue
        if not any(map(str.isalnum, before + after)):  # said alone, it is no sentence
            yield Piece(known, Kind.LITERAL)
            return
        if _is_spelling(found[0], known, table):
            owning = after[:2] if after[:1] in ("'", "\u2019") else ""
            known += owning
            end = found.end() + len(owning)
        elif before.rstrip()[-1:] in ".!?:" and after[:1] in ".!":
            end = found.end() + len(after[:1])
        else:
            continue
        yield from (Piece(text[done : found.start()]), Piece(known, Kind.LITERAL))
        done = end
    yield Piece(text[done:])


def is_stock_phrase(text: str, replacements: Mapping[str, str], table: Table) -> bool:
    """Whether a text is nothing but a phrase whose replacement waits for it to be said alone."""
    return any(
        squeezed(heard) == squeezed(text) and not _is_spelling(heard, written, table)
        for heard, written in replacements.items()
    )


def _is_spelling(phrase: str, written: str, table: Table) -> bool:
    """Whether a text is a way to write the phrase, rather than something that the phrase names."""
    said, own = squeezed(phrase), squeezed(written)
    if "\n" in written or len(own) > 2 * len(said) + 2:
        return False
    if fuzz.ratio(said, own) >= _LIKE_ITS_PHRASE:
        return True
    words = re.split(r"[\s-]+", phrase.lower())
    is_named = words[0] in table.possessives or re.search(r"\w@|(\d\W?){5}", written)
    return not is_named and len(written.split()) <= len(words)


def with_letters(text: str, table: Table, model: Model) -> Iterator[Piece]:
    """Make a word of the letters after "spell that"."""
    done = 0
    for command in re.finditer(rf"{any_of(table.phrases('spell'))}[\s{PAUSE}]*", text):
        word, length = _letters(text[command.end() :], table)
        before = text[: command.start()].lower().split()[-1:]
        if len(word) < 2 or command.start() < done or {*before} & {*table.articles}:
            continue
        word = word.capitalize() if word.isalpha() else word.upper()
        yield Piece(text[done : command.start()].rstrip(", "))
        yield Piece(word, Kind.SPELT)
        done = command.end() + length
    yield Piece(text[done:])


def _letters(text: str, table: Table) -> tuple[str, int]:
    """Return the letters that a text starts with, and the length of that start."""
    letters, length, twice, grouped = "", 0, False, False
    for token in re.finditer(r"[\w'\u2019]+(?:[.-]\w+)*", text):
        word, parts = token[0], re.split("[.-]", token[0])
        if word.lower() in table.double:
            twice = True
            continue
        if word.lower() in table.alphabet:
            new = word[0]
        elif word.lower() in table.digits:
            new = str(table.digits.index(word.lower()) % 10)
        elif all(p.isalnum() and (len(p) == 1 or p.isdigit() or p.isupper()) for p in parts):
            new = "".join(parts)
        else:
            break
        # "I" and "a" are words if another word follows, and the letters came in one group.
        if word in ("I", "a") and (grouped or word == "a") and letters.isupper():
            break
        letters += new[0] * twice + new
        length, twice, grouped = token.end(), False, len(new) > 2
    return letters, length
