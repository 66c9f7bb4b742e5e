"""Running text as its sentences."""

import re
import unicodedata

# After a word of three letters or more, so not after "Dr.", "e.g." or the German "3."
_END = re.compile(
    r"(?:(?<=\w{3})(?<!Mrs)(?<!Prof)\.|[?!\u0964\u061f])[\"'\u201c\u201d\u2019\u00bb)]*\s+"
    r"|(?<= [a-z]{2})\.\s+|[\u3002\uff01\uff1f]"
)


def sentences_in(paragraph: str) -> list[str]:
    """Each on one line. What has no letter or digit is left out."""
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in paragraph)
    ends = [
        found.end()
        for found in _END.finditer(text)
        if not text[found.end() : found.end() + 1].islower()
    ]
    parts = (" ".join(text[a:b].split()) for a, b in zip([0, *ends], [*ends, None], strict=True))
    return [each for each in parts if any(map(str.isalnum, each))]
