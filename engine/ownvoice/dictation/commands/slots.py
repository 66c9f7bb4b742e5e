"""The words that fill the slots of a command's phrase, such as units, keys and letters."""

import tomllib
from functools import cache
from pathlib import Path

Slots = dict[str, dict[str, str]]  # for each slot, the value of each way to say it
_FOLDER = Path(__file__).parents[1] / "tables" / "slots"


@cache
def load_slots(language: str) -> Slots:
    """Return a language's slots. One that has none gets those of English."""
    own = _FOLDER / f"{language}.toml"
    content = tomllib.loads((own if own.is_file() else _FOLDER / "en.toml").read_text("utf-8"))
    return {
        slot: {said: value for value, ways in values.items() for said in ways}
        for slot, values in content.items()
    }
