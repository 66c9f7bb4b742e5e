"""Whether a text has ended its sentence, so that the next word has a capital."""

import re

ENDS = ".!?\u3002\uff01\uff1f"
CLOSING = "\"')\\]\u201c\u201d\u2019\u00bb"  # quotes and brackets, as a class of a pattern has them
OPENING = "\"'(\\[\u201e\u201c\u00ab\u00bf\u00a1"
_SENTENCE_END = re.compile(rf"((^|\n)(- )?|(?<!\.\.)[{ENDS}][{CLOSING} ]*)[\s{OPENING}]*$")
_ABBREVIATION = re.compile(r"(\b[^\W\d]\.[^\W\d]|\b(Mr|Mrs|Ms|Dr|St|Prof|etc))\.$")
_TAIL = 100  # characters, past which no rule looks back


def is_closed(text: str) -> bool:
    """Whether a text needs no further mark to end its sentence. A new line needs none."""
    return bool(_SENTENCE_END.search(text[-_TAIL:]))


def ends_in_abbreviation(text: str) -> bool:
    """Whether a text ends in a full stop that may end its sentence or not."""
    return bool(_ABBREVIATION.search(text[-_TAIL:].rstrip(" ")))


def opens_sentence(before: str) -> bool:
    """Whether any word has a capital after this text."""
    return is_closed(before) and not ends_in_abbreviation(before)
