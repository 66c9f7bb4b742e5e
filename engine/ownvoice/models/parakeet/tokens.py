"""Parakeet's tokens. It takes no language, so the tokens of other scripts are ruled out."""

import json
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ownvoice.decoding.protocols import Tokenizer
from ownvoice.models.catalog.checkpoints import TOKENIZER
from ownvoice.units import Floats

if TYPE_CHECKING:
    import tokenizers

LANGUAGES = (
    *("bg", "cs", "da", "de", "el", "en", "es", "et", "fi", "fr", "hr", "hu", "it"),
    *("lt", "lv", "mt", "nl", "pl", "pt", "ro", "ru", "sk", "sl", "sv", "uk"),
)
_LATIN = "LATIN"
_SCRIPTS = {"bg": "CYRILLIC", "ru": "CYRILLIC", "uk": "CYRILLIC", "el": "GREEK"}
_LATIN_HANDICAP = 3.0  # nats, in a language of another script, which still has Latin names
_SPACE = "\u2581"
_UNKNOWN = "<unk>"  # it stands where the training texts had a mark that has no token
_STAND_INS = {"\u2019": "'", ";": ",", "\u2013": "-", "\u0131": "i", "&": " ", "_": " ", "@": " "}


class PieceTable:
    """All tokens of one model, whatever the language."""

    def __init__(self, folder: Path) -> None:
        self._file = (folder / TOKENIZER).read_text("utf-8")
        numbers = json.loads(self._file)["model"]["vocab"]
        self.pieces: list[str] = sorted(numbers, key=numbers.get)
        self.is_control = [each.startswith("<") and each.endswith(">") for each in self.pieces]
        self.spellings = [
            b"" if is_control else each.replace(_SPACE, " ").encode()
            for each, is_control in zip(self.pieces, self.is_control, strict=True)
        ]
        self._characters = {each for each in self.pieces if len(each) == 1} | {" "}
        self._by_languages: dict[tuple[str, ...], ParakeetTokens] = {}

    def in_languages(self, *languages: str) -> "ParakeetTokens":
        """Return the tokens of these languages, of which the first is the main one."""
        if languages not in self._by_languages:
            self._by_languages[languages] = ParakeetTokens(self, languages)
        return self._by_languages[languages]

    def encode(self, text: str) -> list[int]:
        """Return a text's tokens. A character without one loses its accent, or is left out."""
        composed = unicodedata.normalize("NFC", " ".join(text.split()))
        written = " ".join("".join(map(self._written, composed)).split())
        return list(self._library.encode(written, add_special_tokens=False).ids)

    @cached_property
    def scripts(self) -> list[set[str]]:
        """The scripts of each token's letters."""
        return [_scripts_of(piece) for piece in self.pieces]

    def _written(self, character: str) -> str:
        forms = (character, _STAND_INS.get(character), unicodedata.normalize("NFKD", character)[0])
        return next((each for each in forms if each and each in self._characters), "")

    @cached_property
    def _library(self) -> "tokenizers.Tokenizer":
        import tokenizers  # slow to load, and plain recognition does not need it

        library: tokenizers.Tokenizer = tokenizers.Tokenizer.from_str(self._file)
        return library


class ParakeetTokens(Tokenizer):
    """The tokens of one model, set for the scripts of some languages. The blank is the end."""

    def __init__(self, table: PieceTable, languages: Sequence[str]) -> None:
        self.table = table
        self.language = languages[0]
        self.end = len(table.pieces)
        self._scripts = {_SCRIPTS.get(each, _LATIN) for each in languages}
        self._handicaps = np.zeros(self.end + 1, np.float32)
        for token, scripts in enumerate(table.scripts):
            if table.is_control[token]:
                self._handicaps[token] = 0 if table.pieces[token] == _UNKNOWN else np.inf
            elif foreign := scripts - self._scripts:
                self._handicaps[token] = _LATIN_HANDICAP if foreign == {_LATIN} else np.inf

    def encode(self, text: str) -> list[int]:
        """Return the tokens of a text as Parakeet writes it."""
        return self.table.encode(text)

    def spelling(self, tokens: Sequence[int]) -> bytes:
        """Return the UTF-8 bytes of tokens."""
        return b"".join([self.table.spellings[token] for token in tokens])

    def decode(self, tokens: Sequence[int]) -> str:
        """Return the text of tokens, with single spaces."""
        return " ".join(self.spelling(tokens).decode().split())

    def allowed(self, scores: Floats, position: int) -> Floats:
        """Return the scores, less those of control tokens and of other scripts."""
        return scores - self._handicaps

    def is_in_script(self, text: str) -> bool:
        """Whether a text has only letters that these tokens could write."""
        return _scripts_of(text) <= self._scripts | {_LATIN}


def _scripts_of(text: str) -> set[str]:
    return {unicodedata.name(each, "").partition(" ")[0] for each in text if each.isalpha()}
