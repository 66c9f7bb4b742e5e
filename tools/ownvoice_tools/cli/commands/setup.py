"""Get ready to dictate into any window, guided by the page through a first hour.

With --terminal, or when answers are piped in, it asks here for the microphone, model, language,
hot key and login. Return takes the answer in brackets. Run it again to go on, or with --undo.
"""

import json
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ownvoice.audio.microphone import Microphone, input_devices, look_for_devices
from ownvoice.errors import OwnvoiceError
from ownvoice.models.adaptable import adaptable
from ownvoice.models.base import Model
from ownvoice.models.loading import in_system_language, stock_models
from ownvoice.profiles.adapted import AdaptedModel, utterances_in
from ownvoice.profiles.profile import Profile
from ownvoice.recipe import Recipe
from ownvoice.storage.home import data_folder, make_private
from ownvoice_tools.cli import moving, options, privacy, settings
from ownvoice_tools.cli.levels import advice, bar, blocks, peaks
from ownvoice_tools.cli.teacher import offer_teacher
from ownvoice_tools.cli.trial import dictated_line
from ownvoice_tools.desktop import launchers
from ownvoice_tools.desktop.fields import open_fields, system_setting
from ownvoice_tools.desktop.input.hot_keys import held_key, require_hot_keys
from ownvoice_tools.desktop.input.switch import Switch
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.platforms import desktop, is_freedesktop
from ownvoice_tools.desktop.running import Running, running
from ownvoice_tools.desktop.systems.keyboard import NotOfferedError
from ownvoice_tools.terminal import printable, say, show_partial

FORMAT_VERSION = 1
_TABLE = "desktop"
_METER_S = 2
_SENTENCE_S = 7
_WAYS = {  # by their settings
    "push-to-talk": "Hold a key while you speak",
    "switch": "Press a key, or a switch, to start and to stop",
    "hands-free": 'Say "start listening" and "stop listening"; the microphone stays open',
    "": "Bind `ownvoice toggle` to a key in the desktop's own settings",
}
_ROLES = """\
ownvoice asks each program what kind of thing has the focus, so that it types only into text
fields and keeps no password. That reads no text. Speech into a terminal is not kept."""
_EDITS = """\
It can also read the text that it has typed, and a few words around it, to learn from your fixes.
It never reads password fields, terminals or other windows."""
_WHOLE_FIELD = """\
It can also read the whole focused field while you dictate, with the text that it did not write:
to fit new text in, and to edit any of it by voice. It stores only what you said."""

Answer = TypeVar("Answer")


def register(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--undo", action="store_true", help="take back all that it did; your profile stays"
    )
    parser.add_argument(
        "--terminal", action="store_true", help="ask the questions here, and open no page"
    )
    options.add_model_options(parser, options.DEFAULT_PROFILE)


def run(arguments: Namespace) -> None:
    if arguments.undo:
        _undo()
    elif arguments.terminal or not (sys.stdin and sys.stdin.isatty()):
        _ask_all(arguments)
    else:
        _open_first_hour(arguments)


def _open_first_hour(arguments: Namespace) -> None:
    """Take the usual answers, start ownvoice, and leave the rest to its page."""
    record = _record()
    chosen = settings.table_of(_TABLE)
    say(f"Typing works: {open_keyboard().name}.")
    say("Getting the model ready. Its first download takes some minutes.")
    privacy.tell_once(options.adapted_from(arguments, create=True).profile)
    chosen["profile"] = None if arguments.profile == options.DEFAULT_PROFILE else arguments.profile
    if record is None and not any(map(chosen.get, _WAYS)) and _has_keys():
        chosen["push-to-talk"] = "f9"
    _install(chosen, record, at_login=launchers.places()[1].exists())
    desk = running()
    if arguments.language or not (desk and desk.profile == arguments.profile):
        desk = _start()
    desk.ask("page", view="first-hour")
    say("Go on in your browser. If none opens, `ownvoice setup --terminal` asks here instead.")


def _ask_all(arguments: Namespace) -> None:
    record = _record()
    chosen = settings.table_of(_TABLE)
    say(f"Typing works: {open_keyboard().name}.")
    chosen["device"] = _microphone(chosen.get("device"))
    personal = _profile(arguments)
    chosen["profile"] = None if arguments.profile == options.DEFAULT_PROFILE else arguments.profile
    way = _way(chosen)
    if not chosen["push-to-talk"] and sys.stdin.isatty():  # a held key tells the voice by itself
        _own_voice(personal, chosen["device"])
    _reading(chosen)
    at_login = _agrees("\nStart at login?", record is None or launchers.places()[1].exists())
    _install(chosen, record, at_login=at_login)
    if _agrees("\nStart it now?", bool(sys.stdin and sys.stdin.isatty())):
        _start()
        say(f"\n{way}. Try it here, and then press Enter.")
        if dictated_line():
            say("That is all. It works so in every window.")
    say("`ownvoice setup --undo` takes this back.")


def _install(chosen: dict[str, Any], record: dict[str, Any] | None, *, at_login: bool) -> None:
    """Write the settings and the launchers, and a `record` of how things were."""
    record = record or {"table": settings.table_text(_TABLE), "accessibility": None}
    try:
        was_on = system_setting(True)
    except OwnvoiceError as error:
        say(f"warning: nothing that you dictate is kept or learnt from, as {error}")
    else:
        if record["accessibility"] is None:
            record["accessibility"] = was_on
        if was_on is False:
            say("Restart your browser if it is open. It shows its fields from its next start.")
    if chosen.get("learn-edits") or chosen.get("read-field"):
        open_fields([])
    _keep(record)
    settings.replace_table(_TABLE, settings.as_table(_TABLE, chosen))
    for path in (settings.settings_path(), *launchers.install(at_login=at_login)):
        print(f"Wrote {path}", flush=True)


def _microphone(known: object) -> str | None:
    say("\nMicrophones:")
    for each in input_devices():
        say(f"  {each['index']}  {printable(each['name'])}")

    def tried(answer: str) -> str | None:
        loudest = -100.0
        if not answer.isdigit():  # it may have been plugged in since the list was shown
            look_for_devices()
        with Microphone(None if answer == "system" else answer) as microphone:
            say(f'Say a few words into "{microphone.name}".')
            for peak in peaks(microphone, _METER_S):
                loudest = max(loudest, peak)
                show_partial(bar(peak))
        show_partial("")
        say(f"{bar(loudest)}  {advice(loudest)}".rstrip())
        # Numbers change when devices come and go, and so does the card's number in a name.
        return None if answer == "system" else microphone.name.partition(" (hw:")[0]

    return _ask("Which one?", str(known or "system"), tried)


def _profile(arguments: Namespace) -> AdaptedModel:
    profile = Profile(arguments.profile)

    def opened(name: str | None) -> Model:
        arguments.model = name
        model = options.stock_from(arguments)
        adaptable(model).trainer(Recipe())  # a bundle cannot learn
        return model

    if profile.exists():
        stock = options.adapted_from(arguments).stock
        known = profile.basis().language
    else:
        names = ", ".join(each.name for each in reversed(stock_models()))
        question = f"\nModel: {names}, or auto for the best that this machine bears"
        stock = opened(arguments.model) if arguments.model else _ask(question, "auto", opened)
        known = str(in_system_language(stock).spoken)
    if not arguments.language:
        question = "\nYour language, such as en, de or en-GB, or several with commas"
        arguments.language = _ask(question, known, lambda to: str(stock.with_language(to).spoken))
    personal = options.adapted_from(arguments, create=True)
    say(f'The profile "{profile.name}" uses {stock.manifest.name}.')
    if not moving.offer(personal, arguments.model, asks=True):
        offer_teacher(stock, profile.recipe())
    privacy.tell_once(profile)
    return personal


def _own_voice(personal: AdaptedModel, device: str | None) -> None:
    """Keep a sentence that is surely the owner's, so that a television is never taken for them."""
    if any(each.by_owner for each in personal.profile.utterances.all()):
        return
    model = personal.refresh().load()
    with Microphone(device) as microphone:
        say("\nSo that it learns only your voice, say any sentence now.")
        said = utterances_in(model, blocks(microphone, _SENTENCE_S))
    heard = [replace(each, final=model.listener()(each.samples), by_owner=True) for each in said]
    text = printable(" ".join(each.final.text for each in heard)).strip()
    if text and _agrees(f'It heard "{text}" Was that you, and nobody else?', True):
        for each in heard:
            personal.store(each)
    else:
        say("Your first correction will tell it your voice.")


def _way(chosen: dict[str, Any]) -> str:
    """Set how listening starts, and return that as an instruction."""
    say("\nHow do you want to start and stop?")
    for number, way in enumerate(_WAYS.values(), 1):
        say(f"  {number}  {way}")

    def listed(answer: str) -> str:
        if answer not in ("1", "2", "3", "4"):
            raise OwnvoiceError("give a number from 1 to 4.")
        if answer in ("1", "2") and not has_keys:
            raise OwnvoiceError("this desktop does not show its keys to programs. Choose 3 or 4.")
        return [*_WAYS][int(answer) - 1]

    def key(answer: str) -> str:
        held_key(answer.lower())
        return answer.lower()

    known = next((n for n, name in enumerate(_WAYS, 1) if chosen.get(name)), 1)
    has_keys = _has_keys()
    name = _ask("Which way?", str(known if has_keys or known > 2 else 4), listed)
    old = chosen.get("push-to-talk") or chosen.get("switch")
    chosen |= dict.fromkeys(filter(None, _WAYS))
    if name in ("push-to-talk", "switch"):
        if desktop() != "wayland":  # which keeps a hot key from the windows
            say("To dictate into terminals, choose pause or ctrl_r: f1 to f12 leave marks there.")
        chosen[name] = _ask("Which key?", old if isinstance(old, str) else "f9", key)
        return _WAYS[name].replace("a key", chosen[name].upper())
    chosen |= {name: True} if name else {}
    return _WAYS[name]


def _reading(chosen: dict[str, Any]) -> None:
    """Set how much of a field may be read. A yes to one question is no yes to the other."""
    say(f"\n{_ROLES}\n{_EDITS}")
    chosen["learn-edits"] = _agrees("Learn from your edits?", bool(chosen.get("learn-edits")))
    say(f"\n{_WHOLE_FIELD}")
    chosen["read-field"] = _agrees("Read the whole field?", bool(chosen.get("read-field")))
    if chosen["learn-edits"] or chosen["read-field"]:
        alone = chosen.get("leave-alone", [])
        known = alone if isinstance(alone, str) else ", ".join(alone)
        names = _ask("Programs to leave alone, with commas, or none", known or "none", str)
        alone = [each.strip() for each in names.split(",") if each.strip() not in ("", "none")]
        chosen["leave-alone"] = alone or None


def _has_keys() -> bool:
    try:
        require_hot_keys()
    except NotOfferedError:
        return False
    return True


def _ask(question: str, default: str, taken: Callable[[str], Answer]) -> Answer:
    """Ask until an answer is good. At the end of the input, the default has to be."""
    while True:
        print(f"{question} [{default}] ", end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        if not sys.stdin.isatty():
            say(line.strip())
        try:
            return taken(line.strip() or default)
        except OwnvoiceError as error:
            if not line:
                raise
            say(f"That does not work: {error}")


def _agrees(question: str, default: bool) -> bool:
    def taken(answer: str) -> bool:
        if answer.lower() not in ("y", "yes", "n", "no"):
            raise OwnvoiceError("answer yes or no.")
        return answer.lower() in ("y", "yes")

    return _ask(question, "yes" if default else "no", taken)


def _start() -> Running:
    _quit()
    with tempfile.TemporaryFile() as messages:
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(
            launchers.start_command(),
            stdin=quiet,
            stdout=quiet,
            stderr=messages,
            start_new_session=True,
        )
        while not (desk := running()):
            if process.poll() is not None:
                messages.seek(0)
                last = messages.read().decode(errors="replace").strip().rpartition("\n")[2]
                why = (
                    last.removeprefix("error: ") or "start it from the list of programs to see why."
                )
                raise OwnvoiceError(f"it did not start: {why}")
            time.sleep(0.1)
    return desk


def _quit() -> None:
    if desk := running():
        desk.ask("quit")
        Switch().wait_for_release()


def _undo() -> None:
    if (record := _record()) is None:
        raise OwnvoiceError("there is nothing to undo: `ownvoice setup` has not been run.")
    _quit()
    for path in (*launchers.remove(), *_forget_portals()):
        print(f"Removed {path}")
    settings.replace_table(_TABLE, record["table"])
    print(f"Restored {settings.settings_path()}")
    if record["accessibility"] is False:
        with suppress(OwnvoiceError):
            system_setting(False)
    data_folder("setup.json").unlink()
    say("Your profile and its model stay. `ownvoice profile delete` removes the profile.")


def _forget_portals() -> list[Path]:
    if not is_freedesktop():
        return []
    from ownvoice_tools.desktop.systems.wayland.portal import forget  # only Linux has its library

    return forget()


def _record() -> dict[str, Any] | None:
    """How things were before the first setup."""
    if not (path := data_folder("setup.json")).exists():
        return None
    try:
        found = json.loads(path.read_bytes())
        if found["version"] > FORMAT_VERSION:
            raise OwnvoiceError(f"{path} is from a newer ownvoice. Upgrade to use it.")
        return {"table": str(found["table"]), "accessibility": found["accessibility"]}
    except (ValueError, KeyError, TypeError) as error:
        raise OwnvoiceError(f"{path} is damaged. Delete it, and run the setup again.") from error


def _keep(record: dict[str, Any]) -> None:
    make_private((path := data_folder("setup.json")).parent)
    path.write_text(json.dumps({"version": FORMAT_VERSION, **record}) + "\n", "utf-8")
