"""Keep names and phrases that the search should favour, and texts to write for a phrase.

`learn` reads what you have written, so that the search expects your words, and prints the names
and terms that it finds. It takes text, Word, PDF, mail and vCard files, and folders of them.
A running `dictate` or `serve` takes up a change at once.
"""

import unicodedata
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.words.excerpts import frequency_in
from ownvoice.profiles.words.glossary import checked_entry, checked_replacement
from ownvoice.text.languages import system_language
from ownvoice.text.phrases import squeezed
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
        _remove(profile.require(), arguments.phrases)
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


def _remove(profile: Profile, phrases: Sequence[str]) -> None:
    """Remove all or none. Of a word that is both, the term goes and the user's own entry stays."""
    terms = {each.casefold() for each in profile.documents.terms()}
    own = {each.casefold() for each in (*profile.glossary.all(), *profile.utterances.lexicon())}
    replacements = profile.replacements.all()
    struck, entries, spoken = list[str](), list[str](), list[str]()
    for phrase in phrases:
        key = " ".join(unicodedata.normalize("NFC", phrase).split()).casefold()
        said = [heard for heard in replacements if squeezed(heard) == squeezed(phrase)]
        written = [heard for heard, text in replacements.items() if squeezed(text) == squeezed(key)]
        if key in terms:
            struck.append(key)
            if key in own or said or written:
                say(f'Your own "{printable(phrase)}" stays. To remove that too, run this again.')
        elif said:
            spoken += said
        elif key in own:
            entries.append(key)
        elif written:
            spoken += written
        else:
            raise OwnvoiceError(
                f'"{phrase}" is not in the glossary. `ownvoice glossary list` shows it.'
            )
    profile.documents.strike(struck)
    profile.glossary.remove(entries)
    profile.glossary.remove_taught(entries)
    for heard in spoken:
        profile.replacements.remove(heard)


def _learn(profile: Profile, arguments: Namespace) -> None:
    spoken = profile.basis().language if profile.exists() else system_language()
    documents = read_documents(
        arguments.files, frequency_in(spoken), lambda error: say(f"warning: skipped: {error}")
    )
    stored = _created(arguments).documents
    known = stored.words()
    for name in stored.add(documents):
        if name in known:
            say(f"{name} has been read again, and takes the place of its earlier version.")
    found = {term.casefold() for each in documents for term in each.terms}
    terms = [each for each in stored.terms() if each.casefold() in found]
    for term in terms:
        print(printable(term))
    say(f"Found {len(terms):,} names and terms. `ownvoice glossary remove TERM` strikes one out.")


def _forget(profile: Profile, paths: Sequence[Path]) -> None:
    """Take out each file or folder, even if it is gone, or else the document of that name."""
    documents = profile.require().documents
    found = (documents.names_from(name_of(path)) or [str(path)] for path in paths)
    documents.remove([name for names in found for name in names])


def _created(arguments: Namespace) -> Profile:
    personal = AdaptedModel(arguments.profile, create=True, model=arguments.model)
    if not personal.stock.free_text:
        raise OwnvoiceError("a compact model has no glossary. Put the words in its grammar.")
    return personal.profile
