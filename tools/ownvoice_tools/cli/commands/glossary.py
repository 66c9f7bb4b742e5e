"""Keep names and phrases that the search should favour, and texts to write for a phrase.

`learn` reads what you have written, so that the search expects your words, and prints the names
and terms that it finds. It takes text, Word, PDF, mail and vCard files, and folders of them.
A running `dictate` or `serve` takes up a change at once.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.glossary import checked_entry, checked_replacement
from ownvoice.profiles.profile import Profile
from ownvoice.text.languages import Languages, system_language
from ownvoice.text.phrases import squeezed
from ownvoice.text.terms import Frequency
from ownvoice_tools.cli.options import DEFAULT_PROFILE
from ownvoice_tools.datasets.glossary_files import read_glossary
from ownvoice_tools.datasets.writings import name_of, read_documents
from ownvoice_tools.terminal import printable, say


def register(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    add = actions.add_parser("add", help="add entries, spelt as they should be written")
    remove = actions.add_parser("remove", help="remove entries, taught words or documents' terms")
    listed = actions.add_parser("list", help="one entry to a line")
    listed.add_argument("--terms", action="store_true", help="those found in documents instead")
    imported = actions.add_parser("import", help="add a list, a table's names, or contacts")
    learn = actions.add_parser("learn", help="expect the words of documents, mail or contacts")
    forget = actions.add_parser("forget", help="take such files or folders out again")
    for action in (learn, forget):
        action.add_argument("files", nargs="+", type=Path, metavar="FILE")
    for action in (add, remove):
        action.add_argument("phrases", nargs="+", metavar="PHRASE", help="quote one of many words")
    imported.add_argument("file", type=Path, metavar="FILE")
    imported.add_argument(
        "--column", action="append", metavar="C", help="its heading or number; repeat to join some"
    )
    add.add_argument("--heard", metavar="WORDS", help="write the text whenever you dictate these")
    for action in (add, imported, learn):
        action.add_argument("--model", help="for a new profile (default: auto)")
    for action in (add, remove, listed, imported, learn, forget):
        action.add_argument("--profile", default=DEFAULT_PROFILE, metavar="P", help="whose")


def run(arguments: Namespace) -> None:
    profile = Profile(arguments.profile)
    if arguments.action == "list" and arguments.terms:
        for term in profile.require().documents.terms():
            print(printable(term))
        return
    if arguments.action == "list":
        for phrase in profile.require().glossary.all():
            print(printable(phrase))
        for heard, text in profile.replacements.all().items():
            print(printable(text.replace("\n", "\\n")), f"heard: {printable(heard)}", sep="\t")
        return
    if arguments.action in ("learn", "forget"):
        if arguments.action == "learn":
            _learn(profile, arguments)
        else:
            _forget(profile, arguments.files)
        words = profile.documents.words()
        say(f'"{profile.name}" knows {sum(words.values()):,} words of {len(words)} documents.')
        return
    if arguments.action == "remove":
        known = {
            squeezed(each) for pair in profile.require().replacements.all().items() for each in pair
        }
        listed = {each.casefold() for each in profile.glossary.all()}
        profile.glossary.remove(
            [p for p in arguments.phrases if squeezed(p) not in known or p.casefold() in listed]
        )
        for phrase in arguments.phrases:
            profile.replacements.remove(phrase)
    elif arguments.action == "add" and arguments.heard is not None:
        heard, text = checked_replacement(arguments.heard, " ".join(arguments.phrases))
        _created(arguments).replacements.add(heard, text)
    elif arguments.action == "add":
        phrases = [*map(checked_entry, arguments.phrases)]
        _created(arguments).glossary.add(phrases)
    else:
        phrases = read_glossary(arguments.file, arguments.column or ())
        _created(arguments).glossary.add(phrases)
    entries = len(profile.glossary.all()) + len(profile.replacements.all())
    say(f'The glossary of "{profile.name}" has {entries} entries.')


def _learn(profile: Profile, arguments: Namespace) -> None:
    documents = read_documents(
        arguments.files, _frequency_for(profile), lambda error: say(f"warning: skipped: {error}")
    )
    _created(arguments).documents.add({e.name: (e.sentences, e.terms) for e in documents})
    found = {term.casefold() for each in documents for term in each.terms}
    terms = [each for each in profile.documents.terms() if each.casefold() in found]
    for term in terms:
        print(printable(term))
    say(f"Found {len(terms):,} names and terms. `ownvoice glossary remove TERM` strikes one out.")


def _forget(profile: Profile, paths: Sequence[Path]) -> None:
    """Take out each file, and all that was learnt from each folder, even if it is gone."""
    known, names = profile.require().documents.words(), list[str]()
    for name in map(name_of, paths):
        names += [each for each in known if Path(each).is_relative_to(name)] or [name]
    profile.documents.remove(names)


def _frequency_for(profile: Profile) -> Frequency | None:
    """Return a word's highest frequency in any of the profile's languages."""
    spoken = profile.basis().language if profile.exists() else system_language()
    lists = [*filter(None, map(frequencies_of, Languages.parse(spoken).codes))]
    return (lambda word: max(each(word) for each in lists)) if lists else None


def _created(arguments: Namespace) -> Profile:
    personal = AdaptedModel(arguments.profile, create=True, model=arguments.model)
    if not personal.stock.free_text:
        raise OwnvoiceError("a compact model has no glossary. Put the words in its grammar.")
    return personal.profile
