"""The words that fill the slots of a command's phrase, such as units, keys and letters."""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

Slots = dict[str, dict[str, str]]  # for each slot, the value of each way to say it
_FOLDER = Path(__file__).parents[1] / "tables" / "slots"
_FUNCTION_KEYS = 12


@cache
def load_slots(language: str) -> Slots:
    """Return a language's slots. One that has none gets those of English."""
    own = _FOLDER / f"{language}.toml"
    content = tomllib.loads((own if own.is_file() else _FOLDER / "en.toml").read_text("utf-8"))
    slots = {
        slot: {said: value for value, ways in values.items() for said in ways}
        for slot, values in content.items()
    }
    for said, number in slots["count"].items():
        if int(number) <= _FUNCTION_KEYS:
            slots["key"][f"F {said}"] = f"F{number}"
    return slots


def number_ways(slots: Slots, digits: Sequence[str]) -> dict[str, str]:
    """Return the ways to say each number that can be shown. One of them needs only the digits."""
    ways = {"0": "0", **slots["count"]}
    for number in [*dict.fromkeys(ways.values())] if digits else ():
        ways[" ".join(digits[int(each)] for each in number)] = number
    return ways
