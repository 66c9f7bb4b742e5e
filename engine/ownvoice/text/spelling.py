"""Regional spelling and script, which a recogniser's one token for a language cannot ask for."""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib.resources import files
from itertools import accumulate, pairwise

from ownvoice.results import Final

_OPENCC = {"Hans": "t2s", "Hant": "s2tw", "CN": "t2s", "SG": "t2s", "TW": "s2tw", "HK": "s2hk"}
_SPELLINGS = {
    "en": dict.fromkeys(("GB", "UK", "IE", "AU", "NZ", "ZA", "IN"), "British"),
    "de": dict.fromkeys(("CH", "LI"), "Swiss"),
    **dict.fromkeys(("zh", "yue"), _OPENCC),
}
_CHINESE_AND_JAPANESE = ("zh", "yue", "ja")
_HAN = "\u3040-\u30ff\u3400-\u9fff"
# The list of spellings serves for scoring. These American ones are British too, in some meaning.
_BOTH = re.compile(
    r"(check|checkbook|disk|draft|filter|(micro)?meter|stor(y|ie)|tire|ton|(kilo|milli|centi)?gram|"
    r"aerogram|program|practice|license|curb|groin|install|annex|bark|mom|siphon|wagon|gauge)s?|"
    r"(jail|gaug|connect|inflect|reflect|arch|medieval|primeval|judg|bani|balk|bev|cipher|chimera|"
    r"bougain|griffin|homeo|pizz|pouf|presid|sheik|yogurt|hm|mm|travelog|battleax|cancellation|"
    r"tranquility|pummel|glamour|licens[ei][dn]|fet|encyclop|focus|bias|bus|gas|siphon|flier).*"
)
_MEASURED = re.compile(
    r"(?i)(\d|\b(one|two|three|four|five|six|seven|eight|nine|ten|hundred|thousand|square|cubic|"
    r"(twen|thir|for|fif|six|seven|eigh|nine)ty|few|several|per|half a))[ -]$"
)
_NAMES = ("Gray", "Honor", "Tyre")
_OWNED = re.compile(r"(?i)\b(a|the|my|your|his|her|our|their|driving|driver's|new|\w+'s) $")


def spelt(final: Final, tag: str) -> Final:
    """A text and its words as the language tag has them, such as en-GB or zh-Hant."""
    words = [word.text for word in final.words]
    whole = respelt(" ".join(words), tag)
    if len(parts := whole.split(" ")) != len(words):  # the spaces of Chinese have gone
        whole, ends = whole.replace(" ", ""), [0, *accumulate(map(len, words))]
        same = len(whole) == ends[-1]
        parts = (
            [whole[a:b] for a, b in pairwise(ends)] if same else [respelt(w, tag) for w in words]
        )
    changed = (replace(word, text=part) for word, part in zip(final.words, parts, strict=False))
    return replace(final, text=respelt(final.text, tag), words=tuple(changed))


def spelling_of(tag: str) -> tuple[str, str]:
    """A tag's language, and how its spelling differs from the recogniser's, if at all."""
    language, *subtags = tag.split("-")
    ways = _SPELLINGS.get(language, {})
    return language, next((ways[each] for each in subtags if each in ways), "")


def respelt(text: str, tag: str) -> str:
    """A text as the language tag has it."""
    language, way = spelling_of(tag)
    if way == "British":
        return re.sub(r"(?<![\w@/.])[A-Za-z]+(?![\w@/]|\.\w)", _british, text)
    if way == "Swiss":
        return text.replace("ß", "ss")
    if language in _CHINESE_AND_JAPANESE:
        text = re.sub(rf"([{_HAN}][^\w\s]*) (?=[{_HAN}])", r"\1", text)
    return _converter(way)(text) if way else text


def _british(found: re.Match[str]) -> str:
    word, before = found[0], found.string[max(0, found.start() - 20) : found.start()]
    if word.startswith("meter") and _MEASURED.search(before):
        return word.replace("meter", "metre") if word in ("meter", "meters") else word
    if word in ("license", "licenses") and _OWNED.search(before):
        return word.replace("se", "ce")
    if word.islower():
        return _british_words().get(word, word)
    is_name = (
        word in _NAMES
        or re.search(r"\w,? $", before)
        or re.match(" [A-Z][a-z]", found.string[found.end() :])
    )
    return (
        word if is_name or not word.istitle() else _british_words().get(word.lower(), word).title()
    )


@cache
def _british_words() -> dict[str, str]:
    """From the list in Whisper's text normaliser."""
    listed = json.loads((files("whisper_normalizer") / "normalizers/english.json").read_bytes())
    return {us: uk for uk, us in listed.items() if not _BOTH.fullmatch(us)}


@cache
def _converter(scheme: str) -> Callable[[str], str]:
    from opencc import OpenCC  # only Chinese needs it

    convert: Callable[[str], str] = OpenCC(scheme).convert
    return convert
