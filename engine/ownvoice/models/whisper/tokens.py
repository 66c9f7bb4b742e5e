"""Whisper's tokens: their bytes, their words, and the prompt."""

import copy
import json
import math
import re
from base64 import b64encode
from binascii import a2b_base64
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ownvoice.decoding.names import is_listed_name
from ownvoice.decoding.protocols import Tokenizer
from ownvoice.models.tokens.recognition import check_language
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.inputs import MAX_TOKENS
from ownvoice.units import Floats

if TYPE_CHECKING:
    import tokenizers

TOKENS_FILE = "tokens.json"
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_PIECES = re.compile(
    r"'(?:[stmd]|re|ve|ll)| ?[^\W\d_]{1,200}| ?\d{1,200}| ?(?:[^\s\w]|_){1,200}|\s"
)
# Whisper suppresses symbols, which it uses for notes such as "(laughs)". People need some of them.
_HANDICAPS = {
    **dict.fromkeys((b"@", b":", b"/", b"_", b")", b"]"), 0.0),
    **dict.fromkeys((b";", b"+", b"=", b"#"), 1.0),
    **dict.fromkeys((b"(", b"["), 3.0),
}
_BYTE_TOKENS = 256
_ZIPF_OF_FIRST = 8.125  # with the offset, the token of rank r has a share of 1 / (7.5 (r + 30))
_ZIPF_OFFSET = 30
_WRITTEN_WITHOUT_SPACES = {"zh", "yue", "ja", "th", "lo", "my", "km", "bo"}


def token_table(checkpoint: Checkpoint) -> dict[str, Any]:
    """The content of TOKENS_FILE: all that decoding needs, without a tokenizer library."""
    tokenizer, generation = checkpoint.vocabulary.tokenizer, checkpoint.vocabulary.generation
    end = generation["eos_token_id"]
    # Byte-level BPE spells visible Latin-1 bytes as themselves, and the others from U+0100 on.
    visible = [*range(33, 127), *range(161, 173), *range(174, 256)]
    hidden = [byte for byte in range(256) if byte not in visible]
    to_bytes = {256 + index: byte for index, byte in enumerate(hidden)}
    spellings = sorted(tokenizer["model"]["vocab"].items(), key=lambda entry: entry[1])[:end]
    start, plain = generation["decoder_start_token_id"], generation["no_timestamps_token_id"]
    prompts = {
        name.strip("<|>"): [start, token, generation["task_to_id"]["transcribe"], plain]
        for name, token in generation.get("lang_to_id", {}).items()
    }
    return {
        "end": end,
        "no_speech": plain - 1,
        "prompts": prompts or {"en": [start, plain]},
        "suppressed": [token for token in generation.get("suppress_tokens") or [] if token < end],
        "bytes": " ".join(
            b64encode(text.translate(to_bytes).encode("latin-1")).decode() for text, _ in spellings
        ),
    }


class Tokens(Tokenizer):
    """The tokens of one model, set for one language."""

    def __init__(self, folder: Path, language: str) -> None:
        self._folder = folder
        self._by_language = {language: self}
        table = json.loads((folder / TOKENS_FILE).read_bytes())
        self.prompts: dict[str, list[int]] = table["prompts"]
        self._set_language(language)
        self.end: int = table["end"]  # every later token is a control token
        self.no_speech: int = table["no_speech"]
        self._bytes = [*map(a2b_base64, table["bytes"].split(" "))]
        self.suppressed: list[int] = table["suppressed"]
        # For each of those, the nats by which it must lead to be written within a text after all
        self.handicaps = np.array(
            [_HANDICAPS.get(self.spelling([each]).strip(), np.inf) for each in self.suppressed],
            np.float32,
        )

    def in_language(self, language: str) -> "Tokens":
        """Return the same tokens with another prompt. Each language has one such object."""
        if language not in self._by_language:
            other = copy.copy(self)
            other._set_language(language)
            self._by_language[language] = other
        return self._by_language[language]

    def allowed(self, scores: Floats, position: int) -> Floats:
        """Return the scores of the text's tokens and its end, less what Whisper suppresses."""
        allowed = scores[: self.end + 1].copy()
        allowed[self.suppressed] -= self.handicaps if position else np.inf
        return allowed

    def encode(self, text: str) -> list[int]:
        """The tokens of a text as Whisper writes it, with a space in front."""
        space = "" if self.language in _WRITTEN_WITHOUT_SPACES else " "
        text = space + text.strip()
        if (tokenizer := _tokenizer(self._folder)) is None:
            return [token for piece in _PIECES.findall(text) for token in self._merged(piece)]
        return list(tokenizer.encode(text, add_special_tokens=False).ids)

    def spelling(self, tokens: Sequence[int]) -> bytes:
        """The UTF-8 bytes of tokens, which may end inside a character."""
        return b"".join([self._bytes[token] for token in tokens])

    def decode(self, tokens: Sequence[int]) -> str:
        """The text of tokens, on one line and without control characters."""
        text = self.spelling(tokens).decode(errors="ignore")
        return " ".join(_CONTROLS.sub(" ", text).split())

    def spellings(self) -> list[bytes]:
        """The bytes of every token of text."""
        return self._bytes

    def is_name(self, word: str) -> bool:
        """So large a vocabulary has fewer tokens for a rare name with its capital than without."""
        if is_listed_name(word, self.language):
            return True
        return len(self.encode(word.lower())) > len(self.encode(word.capitalize())) > 1

    def zipf(self, token: int) -> float:
        """Whisper has its own list, for all languages: its tokens are numbered by frequency."""
        rank = abs(token - _BYTE_TOKENS) + _ZIPF_OFFSET
        return _ZIPF_OF_FIRST - math.log10(rank)

    def starts_word(self, token: int) -> bool:
        """In a language that is written without spaces, each character is a word."""
        if token == self.end or (first := self._bytes[token][:1]).isspace():
            return True
        return first >= b"\xc0" and self.language in _WRITTEN_WITHOUT_SPACES

    def _set_language(self, language: str) -> None:
        check_language(language, [*self.prompts])
        self.language = language
        self.prompt = self.prompts[language]
        self.most_tokens = MAX_TOKENS - len(self.prompt)

    def _merged(self, piece: str) -> list[int]:
        """Byte-pair encoding by spellings alone: tokens are numbered in the order of merging."""
        parts = [bytes([each]) for each in piece.encode()]
        while known := [
            (self._numbers[a + b], at)
            for at, (a, b) in enumerate(pairwise(parts))
            if a + b in self._numbers
        ]:
            _, at = min(known)
            parts[at : at + 2] = [parts[at] + parts[at + 1]]
        return [self._numbers[part] for part in parts]

    @cached_property
    def _numbers(self) -> dict[bytes, int]:
        return {spelling: token for token, spelling in enumerate(self.spellings())}


def _tokenizer(folder: Path) -> "tokenizers.Tokenizer | None":
    try:
        path = folder / "tokenizer.json"
        return _loaded(path, path.stat().st_mtime_ns)
    except FileNotFoundError:  # as in an exported bundle
        return None


@lru_cache(4)
def _loaded(path: Path, _changed: int) -> "tokenizers.Tokenizer":
    import tokenizers  # slow to load, and plain recognition does not need it

    tokenizer: tokenizers.Tokenizer = tokenizers.Tokenizer.from_file(str(path))
    tokenizer.encode_special_tokens = True  # "<|en|>" in a user's text is text
    return tokenizer
