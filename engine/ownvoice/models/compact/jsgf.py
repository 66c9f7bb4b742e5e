"""The JSpeech Grammar Format 1.0: all of it but imports. Tags are read and ignored."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.compact.dictionary import grammar_words
from ownvoice.models.compact.grammar import END, START, WordGraphBuilder

HEADER = re.compile(rb"\s*#JSGF[ \t]+[^\s;]+[ \t]+([^\s;]+)", re.IGNORECASE)  # version, encoding
_TOKEN = re.compile(
    r"""(?P<skipped>\s+|//[^\n]*|/\*.*?\*/|\{(?:\\.|[^\\}])*\}|\#JSGF[^;\n]*;?)
    |<[^<>\s]+>|/[^/\n]*/|"(?:\\.|[^\\"])*"|[^\s;=|*+<>()\[\]{}/"]+|.""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_CLOSING = {"(": ")", "[": "]"}
_ENDS_SEQUENCE = ("|", ")", "]", ";", "")


@dataclass(frozen=True)
class _Part:
    kind: str  # words, rule, sequence, choice or repeat
    parts: tuple["_Part", ...] = ()
    text: str = ""
    line: int = 0
    weights: tuple[float, ...] = ()


_NOTHING = _Part("words")


def is_jsgf(text: str) -> bool:
    """Whether a text has JSGF's header or defines a rule."""
    return re.search(r"(?im)^\s*#JSGF|<[^<>\s]+>\s*=", text) is not None


def draft_jsgf(text: str, path: Path) -> WordGraphBuilder:
    """The sentences of all public rules."""
    draft = WordGraphBuilder(path)
    try:
        parser = _Parser(text, path)
        public = parser.statements()
        for rule in public:
            _write(rule, START, END, draft, parser, {})
    except RecursionError as error:
        raise OwnvoiceError(f"{path} nests its rules too deeply. Flatten them.") from error
    if not public:
        raise OwnvoiceError(f'{path} has no public rule. Put "public" before the main one.')
    return draft


class _Parser:
    def __init__(self, text: str, path: Path) -> None:
        self.rules = {"NULL": _NOTHING, "VOID": _Part("choice")}
        self.path = path
        self._tokens = _TOKEN.finditer(text)
        self._next, self._line = "", 1
        self._take()

    def fail(self, problem: str, line: int = 0) -> OwnvoiceError:
        return OwnvoiceError(f"{self.path}, line {line or self._line}: {problem}")

    def statements(self) -> list[_Part]:
        """Read all rules, and return references to the public ones."""
        public = []
        while self._next:
            if self._next == "import":
                raise self.fail("imports are not read. Copy those rules into this file.")
            if self._accept("grammar"):
                self._take()
            else:
                is_public, rule = self._accept("public"), self._reference()
                if rule.text in self.rules:
                    raise self.fail(f"<{rule.text}> is defined already. Rename one.", rule.line)
                self._expect("=")
                self.rules[rule.text] = self._choice()
                public += [rule] * is_public
            self._expect(";")
        return public

    def _choice(self) -> _Part:
        parts: list[_Part] = []
        weights = []
        while not parts or self._accept("|"):
            weights.append(self._weight())
            sequence = [self._item()]
            while self._next not in _ENDS_SEQUENCE:
                sequence.append(self._item())
            parts.append(_Part("sequence", tuple(sequence)))
        return _Part("choice", tuple(parts), weights=tuple(weights))

    def _weight(self) -> float:
        if not self._next.startswith("/"):
            return 1
        if not re.fullmatch(r"/\s*(\d{1,20}\.?\d*|\.\d+)(e-?\d\d?)?f?\s*/", self._next, re.I):
            raise self._unexpected("a weight such as /2.5/")
        return float(self._take().strip("/ \tfF"))

    def _item(self) -> _Part:
        if self._next in _CLOSING:
            bracket, part = self._take(), self._choice()
            self._expect(_CLOSING[bracket])
            part = _optional(part) if bracket == "[" else part
        elif self._next.startswith("<"):
            part = self._reference()
        elif self._next[:1] not in "=*+>{}/|)];" and self._next != '"':
            part = _Part("words", text=re.sub(r'\\(.)|"', r"\1", self._take()))
        else:
            raise self._unexpected('a word, a <rule> or a group (is a ";" missing before it?)')
        while self._next in ("*", "+"):
            repeated = _Part("repeat", (part,))
            part = _optional(repeated) if self._take() == "*" else repeated
        return part

    def _reference(self) -> _Part:
        if not re.fullmatch("<.+>", self._next):
            raise self._unexpected("a rule's name in < >")
        line = self._line
        return _Part("rule", text=self._take()[1:-1].rpartition(".")[2], line=line)

    def _take(self) -> str:
        taken, self._next = self._next, ""
        for match in self._tokens:
            self._line += match[0].count("\n")
            if not match["skipped"]:
                self._next = match[0]
                break
        return taken

    def _accept(self, token: str) -> bool:
        return self._next == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._unexpected(f'"{token}"')

    def _unexpected(self, wanted: str) -> OwnvoiceError:
        found = repr(self._next[:40]) if self._next else "the end of the file"
        return self.fail(f"found {found}. Put {wanted} there.")


def _optional(part: _Part) -> _Part:
    return _Part("choice", (part, _NOTHING), weights=(1, 1))


def _write(
    part: _Part,
    source: int,
    target: int,
    draft: WordGraphBuilder,
    parser: _Parser,
    open_rules: dict[str, tuple[int, int]],
) -> None:
    """Add paths from `source` to `target`. None leads back into `source` or on from `target`."""
    if part.kind == "words":
        draft.add(source, target, grammar_words(part.text, parser.path))
    elif part.kind == "sequence":
        stops = [source, *(draft.junction() for _ in part.parts[1:]), target]
        for inner, start, end in zip(part.parts, stops, stops[1:], strict=False):
            _write(inner, start, end, draft, parser, open_rules)
    elif part.kind == "choice":
        for inner, weight in zip(part.parts, part.weights, strict=True):
            if weight:
                draft.add(
                    source, start := draft.junction(), [], math.log(weight / sum(part.weights))
                )
                _write(inner, start, target, draft, parser, open_rules)
    elif part.kind == "repeat":
        start, end = draft.junction(), draft.junction()
        for ends in ((source, start), (end, start), (end, target)):
            draft.add(*ends, [])
        _write(part.parts[0], start, end, draft, parser, open_rules)
    elif part.text not in parser.rules:
        raise parser.fail(f"there is no rule <{part.text}>. Define it.", part.line)
    elif part.text not in open_rules:
        draft.add(source, start := draft.junction(), [])
        inside = open_rules | {part.text: (start, target)}
        _write(parser.rules[part.text], start, target, draft, parser, inside)
    elif open_rules[part.text][1] == target:
        draft.add(source, open_rules[part.text][0], [])
    else:
        raise parser.fail(
            f"<{part.text}> refers to itself before its end. Repeat with + or * instead.", part.line
        )
