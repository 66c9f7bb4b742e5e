"""List, show, roll back, copy or delete profiles, or change their model."""

import json
import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.compact.grammar import WordGraph
from ownvoice.profiles.deleting.erasing import kept_before
from ownvoice.profiles.deleting.forgetting import delete_profile
from ownvoice.profiles.partner import first_adapters
from ownvoice.profiles.profile import Profile, profile_names
from ownvoice.profiles.progress import progress_lines
from ownvoice.profiles.store.versions import Report
from ownvoice.profiles.transfer import export_profile, read_backup, restore
from ownvoice.text.corrections import described
from ownvoice_tools.cli import moving
from ownvoice_tools.cli.options import DEFAULT_PROFILE, positive
from ownvoice_tools.terminal import confirm, printable, say

_SHOWN = 5


def register(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    actions.add_parser("list", help="every profile, with how much it has learnt")
    show = actions.add_parser(
        "show", help="what was learnt, from how much, and what the guard refused"
    )
    show.add_argument(
        "--last", type=positive, default=_SHOWN, metavar="N", help="how many utterances to list"
    )
    rollback = actions.add_parser("rollback", help="go back to an earlier version")
    rollback.add_argument(
        "--to",
        type=int,
        metavar="N",
        help="this version; 0 is the stock model (default: the one before)",
    )
    relearn = actions.add_parser("relearn", help="learn all that rollbacks have set aside")
    delete = actions.add_parser("delete", help="remove a profile with its audio and its sessions")
    delete.add_argument("--yes", action="store_true", help="do not ask")
    export = actions.add_parser("export", help="write a profile as one file, for another machine")
    imported = actions.add_parser("import", help="read such a file (default name: the file's)")
    imported.add_argument(
        "--replace", action="store_true", help="delete all that a profile of that name holds"
    )
    imported.add_argument("--model", metavar="FOLDER", help="where its model is, if in a folder")
    move = actions.add_parser("move", help="learn again for another model, and switch if better")
    moving.register(move)
    for action in (show, rollback, relearn, delete, export, imported, move):
        if action in (export, imported):
            action.add_argument("file", type=Path, metavar="FILE")
        named = action.add_mutually_exclusive_group(required=action is delete)
        named.add_argument("name", nargs="?", metavar="P")
        named.add_argument("--profile", metavar="P", help="the same as P")


def run(arguments: Namespace) -> None:
    if arguments.action == "list":
        _list()
        return
    given = [name for name in (arguments.name, arguments.profile) if name is not None]
    if arguments.action == "import":
        stem = re.sub(r" ?\(\d+\)$", "", arguments.file.stem)  # as browsers number downloads
        profile = Profile(given[0] if given else stem)
        backup = read_backup(arguments.file)
        for number in restore(profile, backup, replace=arguments.replace, model=arguments.model):
            say(f"warning: version {number} is damaged in that file, and is left out.")
        print(
            f'Imported the profile "{profile.name}", made for {printable(profile.basis().model)}.'
        )
        return
    profile = Profile(given[0] if given else DEFAULT_PROFILE).require()
    if arguments.action == "show":
        _show(profile, arguments.last)
    elif arguments.action == "move":
        moving.run(profile, arguments)
    elif arguments.action == "export":
        export_profile(profile, arguments.file)
        print(f"Wrote {arguments.file}. It holds recordings of your voice.")
    elif arguments.action == "rollback":
        number = profile.versions.roll_back(arguments.to).number
        print(f'Profile "{profile.name}" is at version {number}.')
        _mention_set_aside(profile)
    elif arguments.action == "relearn":
        count = profile.utterances.bring_back()
        print(f"{count} utterances are back, and are learnt while you dictate.")
    else:
        for path in kept_before(profile.path):
            say(f'The profile "{path.stem}" goes too, as it holds what this one had learnt.')
        confirm(f'Delete the profile "{profile.name}" and its sessions for good?', arguments.yes)
        delete_profile(profile)
        print(f'Deleted the profile "{profile.name}" and its sessions.')


def _list() -> None:
    if not profile_names():
        say("There are no profiles yet. `ownvoice dictate` makes one.")
    for name in profile_names():
        try:
            profile = Profile(name)
            current = profile.versions.current()
            model, speech = profile.basis().model, _speech(current.report)
            print(f"{name}\t{model}\tversion {current.number}\t{speech}")
        except OwnvoiceError as error:
            print(f"{name}\tunreadable: {error}")


def _show(profile: Profile, utterances: int) -> None:
    basis, stored = profile.basis(), profile.utterances.all()
    current, of_both = profile.versions.in_use()
    adapters = first_adapters(of_both)
    print(f'Profile "{profile.name}", in {profile.path}')
    print(f"Model: {basis.model}, language {basis.language}, front end {basis.frontend}")
    print(f"Version: {current.number}" + ("" if current.number else " (the stock model)"))
    if profile.versions.interim():
        print(
            "  It has learnt speech that is deleted, and stays until the rest is learnt again. "
            "`ownvoice forget --now` drops it."
        )
    print(f"Learnt from: {_speech(current.report)}")
    print(*map(printable, progress_lines(profile)), sep="\n")
    if adapters:
        numbers = sum(values.size for values in adapters.values())
        places = {name.partition("/")[0] for name in adapters}
        print(f"Adapters: {len(places)}, with {numbers:,} parameters")
    if (settings := profile.model_settings()) and "arcs" in settings:
        print(f"Grammar: {len({arc.word for arc in WordGraph.from_json(settings).arcs})} words")
    if changes := profile.recipe().changes():
        print(f"Recipe: {printable(json.dumps(changes))}")
    if words := profile.utterances.lexicon():
        print(f"Rare words: {printable(', '.join(words))}")
    if phrases := profile.glossary.all():
        print(f"Glossary: {len(phrases)} entries")
    for name, count in profile.documents.words().items():
        print(f"Document: {printable(name)}, {count:,} words")
    if state := moving.state(profile):
        print(f"Move: {state}")
    waiting = sum(each.is_new for each in stored)
    print(f"Stored for rehearsal: {len(stored)} utterances, of which {waiting} wait to be learnt")
    if guests := sum(each.guest for each in stored):
        print(f"Left out as other voices: {guests} utterances")
    _mention_set_aside(profile)
    for title, some in {
        "Corrections that are not learnt": [each for each in stored if each.refused],
        "Corrections of which only the spelling is learnt": [e for e in stored if e.doubted],
    }.items():
        if some:
            lines = [f"{each.id}  {printable(described(each.heard, each.text))}" for each in some]
            print(title, *lines, sep="\n  ")
    refusals = profile.versions.refusals()
    sections = {
        "Versions kept (UTC)": [
            f"{v.number}  {v.created}  {v.report.guard}" for v in profile.versions.all()
        ],
        f"Refused by the guard: {len(refusals)}": [
            f"{when}  {why}" for when, why in refusals[-_SHOWN:]
        ],
        "Latest utterances": [
            f"{u.id}  {u.source}  {printable(u.text or u.heard)}"
            for u in profile.utterances.all(textless=True)[-utterances:]
        ],
    }
    for title, lines in sections.items():
        print(title, *lines, sep="\n  ")


def _mention_set_aside(profile: Profile) -> None:
    if aside := profile.utterances.count_set_aside():
        print(
            f"Set aside by a rollback: {aside} utterances. "
            "`ownvoice profile relearn` brings them back."
        )


def _speech(report: Report) -> str:
    return (
        f"{report.speech_s / 60:.1f} minutes of speech ({report.heard} utterances without text, "
        f"{report.transcripts} transcripts, {report.corrections} corrections)"
    )
