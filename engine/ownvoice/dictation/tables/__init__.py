"""The words of each language that the rules of dictation look for: shipped, and the user's own."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.text.files import read_toml
from ownvoice.text.phrases import squeezed

FORMAT_VERSION = 1
Phrases = tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """A language's words. The defaults hold in every language."""

    marks: dict[str, str] = field(  # each with the spaces that it takes
        default_factory=lambda: {"new line": "\n", "new paragraph": "\n\n"}
    )
    symbols: dict[str, str] = field(default_factory=dict)  # within an address
    commands: dict[str, str] = field(  # a name from `commands.py`, or a digit for the window
        default_factory=lambda: {
            "scratch that": "scratch",
            "stop listening": "sleep",
            "start listening": "wake",
            "correct that": "correct",
            "undo that": "undo",
        }
    )
    favoured: Phrases = ()  # commands that the search gives a second look
    fillers: Phrases = ()
    articles: Phrases = ()  # after one, the name of a mark is a noun
    pronouns: Phrases = ()  # neither these nor articles name a mailbox or a site
    determiners: Phrases = ()  # after a command's verb, these open a sentence's object too,
    objects: Phrases = ()  # and each of these is one by itself
    possessives: Phrases = ()  # a phrase that starts with one names a text, and does not spell it
    subjects: Phrases = ()  # after a noun, one opens a clause that depends on it
    prepositions: Phrases = ()
    subordinators: Phrases = ()  # these open a clause, whose last words may open the next one too
    before_verb: Phrases = ()  # after one, "scratch", "quote" and "slash" are verbs
    auxiliaries: Phrases = ()  # one shows that words are a clause
    after_noun: Phrases = ()  # before one, "bullet point" is a noun
    everyday: Phrases = ()  # names of marks, and corrections, that are ordinary words too
    doubtful: Phrases = ()  # those of them that need the clearest evidence
    like_slash: Phrases = ()  # a common word that fits wherever "slash" is a word
    modifiers: Phrases = ()  # after one, an everyday name is a noun
    never_twice: Phrases = ()  # said twice, these are stammered,
    seldom_twice: Phrases = ()  # and so are these in a plain statement,
    often_twice: Phrases = ()  # and these at its start, or if they are said three times
    corrections: Phrases = ()  # what follows one takes the place of earlier words,
    hedges: Phrases = ()  # and after one of these, only a word of the same kind does,
    not_hedged: Phrases = ()  # if none of these is in the sentence
    retractions: Phrases = ()  # these may lead up to "scratch that"
    numbers: Phrases = ()  # from 10 on; these four are the kinds of words
    days: Phrases = ()
    months: Phrases = ()
    colours: Phrases = ()
    quote: dict[str, str] = field(default_factory=dict)  # marks that hold as a pair
    unquote: dict[str, str] = field(default_factory=dict)
    saying: Phrases = ()  # verbs that open a clause; after one, "quote" needs no "unquote"
    item: Phrases = ()  # before the number of an item,
    lists: Phrases = ()  # which needs no pause in a list that one of these announces
    capitals: Phrases = ()  # before a word,
    writing: Phrases = ()  # but not soon after one of these
    capitals_on: Phrases = ()
    capitals_off: Phrases = ()
    idioms: Phrases = ()  # in which every word is meant as a word
    alphabet: Phrases = ()  # words that stand for their first letter
    double: Phrases = ()  # before a letter
    digits: Phrases = ()  # from 0 to 9
    conjunctions: Phrases = ()  # before the last of a list; the last of them is "or"
    after_time: Phrases = ()  # these alone show that "10.30" is a time,
    before_time: Phrases = ()  # and so does one of these,
    may_follow_time: Phrases = ()  # if no other word than one of these follows,
    events: Phrases = ()  # one of these is in the sentence,
    not_time: Phrases = ()  # and none of these is
    point: Phrases = ()  # in a decimal; with it, `numbers` must count up from ten
    code: Phrases = ()  # these show that a few digits are one number,
    code_is: Phrases = ()  # also with one of these between,
    code_for: Phrases = ()  # and before that, one of these with a few words
    before_list: Phrases = ()  # after one, a few digits are a list
    mail: Phrases = ()  # these show that "at" is "@",
    before_mailbox: Phrases = ()  # and so does one of these, two words before it
    word_domains: Phrases = ()  # top-level domains that are words too

    def is_common(self, word: str) -> bool:
        """Whether a word in lower case is one of the small ones, at which people stammer."""
        return word in self.never_twice or word in self.seldom_twice or word in self.often_twice

    def phrases(self, command: str) -> Phrases:
        """Return the ways to say a command."""
        return tuple(said for said, name in self.commands.items() if name == command)


def load_table(language: str, own_folder: Path) -> Table:
    """The user's file adds to the shipped one. A phrase that it sets to "" is dropped.

    It may give `commands` as `orders`, and list the phrases of `scratch` and `spell` apart.
    """
    content: dict[str, Any] = asdict(Table()) | {"scratch": (), "spell": ()}
    for folder in (Path(__file__).parent, Path(__file__).with_name("commands"), own_folder):
        if (path := folder / f"{language}.toml").is_file():
            for given, value in read_toml(path, FORMAT_VERSION, 'fillers = ["um"]').items():
                key = "commands" if given == "orders" else given
                content[key] = _extended(content, key, value, path)
    for name in ("scratch", "spell"):
        content["commands"] |= dict.fromkeys(content.pop(name), name)
    return Table(**content)


def _extended(content: dict[str, Any], key: str, value: Any, path: Path) -> object:
    if key not in content:
        raise OwnvoiceError(f'{path}: there is no key "{key}". Choose from: {", ".join(content)}.')
    if isinstance(known := content[key], dict):
        if isinstance(value, dict) and all(
            squeezed(said) and isinstance(written, str) for said, written in value.items()
        ):
            merged = known | {said.strip().lower(): written for said, written in value.items()}
            return {said: written for said, written in merged.items() if written}
        raise OwnvoiceError(f'{path}: under [{key}], write lines like: "full stop" = ". "')
    value = value.split() if isinstance(value, str) else value
    if isinstance(value, list) and all(isinstance(each, str) and squeezed(each) for each in value):
        return (
            *known,
            *(each.strip() if key == "favoured" else each.strip().lower() for each in value),
        )
    raise OwnvoiceError(f'{path}: give {key} a list of words, like: {key} = ["one", "two words"]')
