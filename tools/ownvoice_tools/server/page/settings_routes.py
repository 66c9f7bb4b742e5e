"""The routes by which the usual settings are changed, and a profile is emptied."""

import subprocess
import sys
import time
from contextlib import suppress
from typing import Any

from aiohttp import web

from ownvoice.audio.microphone import input_devices
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.moving import moving_turn
from ownvoice.learning.offers import note_offer, open_offer, worded
from ownvoice.models.loading import stock_models
from ownvoice.profiles.deleting.forgetting import forget_all
from ownvoice.profiles.moves import Move
from ownvoice.profiles.profile import Profile
from ownvoice.recognition.pauses import checked_pause
from ownvoice.recognition.service import ProfileService
from ownvoice.text.languages import language_name
from ownvoice_tools.server.page.drafts import Drafts
from ownvoice_tools.server.page.requests import json_body, learning, text_in
from ownvoice_tools.server.service import Service
from ownvoice_tools.settings_file import change_table, settings_for

MODELS = tuple(each.name for each in stock_models())
KEYS = (*(f"f{number}" for number in range(1, 13)), "pause", "scroll_lock", "menu")
_WAYS = ("push-to-talk", "switch", "hands-free")  # of starting and stopping on the desktop
_COMMANDS = ("serve", "desktop")  # that show the page
_STARTING_S = 120  # for the process of a move to open both models


class SettingsRoutes:
    """All of these need a server that learns, as only that is one person's own."""

    def __init__(self, service: Service, drafts: Drafts) -> None:
        self._service, self._drafts = service, drafts

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/settings", self._read),
            web.post("/api/settings", self._write),
            web.post("/api/model", self._move),
            web.delete("/api/model", self._cancel_move),
            web.get("/api/model/offer", self._offer),
            web.delete("/api/model/offer", self._decline),
            web.delete("/api/profile", self._delete),
        ]

    async def _read(self, _request: web.Request) -> web.Response:
        live = learning(self._service)

        def read() -> dict[str, object]:
            move = _move_state(live.personal.profile)
            model = live.refresh()  # after that, as the move may just have ended
            desktop = settings_for("desktop")
            way = next((each for each in _WAYS if desktop.get(each)), "")
            key = desktop.get(way)
            return {
                "language": str(model.spoken),
                "languages": {code: language_name(code).title() for code in model.languages},
                "pause": self._service.pause_s,
                "model": model.manifest.name,
                "models": MODELS if model.free_text else (),
                "move": move,
                "device": str(desktop.get("device", "")),
                "devices": _devices(),
                "way": way if isinstance(key, str) or way == "hands-free" else "",
                "key": key if isinstance(key, str) else "f9",
                "keys": KEYS,
                "edits": bool(desktop.get("learn-edits") or desktop.get("read-field")),
            }

        return web.json_response(await self._service.run(read))

    async def _write(self, request: web.Request) -> web.Response:
        """Change the settings that are given. All are checked before any is changed."""
        live, given = learning(self._service), await json_body(request)

        def write() -> None:
            tables: dict[str, dict[str, object]] = {"serve": {}, "desktop": _for_desktop(given)}
            pause_s = checked_pause(given["pause"]) if given.get("pause") else None
            if language := text_in(given, "language").strip():
                language = str(live.personal.stock.with_language(language).spoken)
            for command in _COMMANDS:
                if "pause" in given:
                    tables[command]["pause"] = pause_s
                if language and "language" in settings_for(command):  # it overrides the profile's
                    tables[command]["language"] = language
                if tables[command]:
                    change_table(command, tables[command])
            if "pause" in given:
                self._service.pause_s = pause_s
            if language:
                live.personal.change_language(language)

        await self._service.run(write)
        return web.json_response({})

    async def _move(self, request: web.Request) -> web.Response:
        live, model = learning(self._service), text_in(await json_body(request), "model")
        if model not in MODELS:
            raise OwnvoiceError(f"choose one of the models {', '.join(MODELS)}.")
        await self._service.run(lambda: _run_move(live, f"--model={model}"))
        return web.json_response({})

    async def _cancel_move(self, _request: web.Request) -> web.Response:
        live = learning(self._service)
        await self._service.run(lambda: _run_move(live, "--cancel"))
        return web.json_response({})

    async def _offer(self, _request: web.Request) -> web.Response:
        """The page shows the offer of a better model until it is answered."""
        personal = learning(self._service).personal
        offer = await self._service.run(lambda: open_offer(personal, "page"))
        return web.json_response({"model": offer.name, "text": worded(offer)} if offer else {})

    async def _decline(self, _request: web.Request) -> web.Response:
        note_offer(learning(self._service).personal.profile)
        return web.json_response({})

    async def _delete(self, request: web.Request) -> web.Response:
        live = learning(self._service)
        profile = live.personal.profile
        if text_in(await json_body(request), "name").strip() != profile.name:
            raise OwnvoiceError(f'nothing was deleted. Type "{profile.name}" to delete it.')

        def delete() -> None:
            live.settle()
            forget_all(profile)
            self._drafts.catch_up()
            live.refresh()

        await self._service.run(delete)
        return web.json_response({})


def _for_desktop(given: dict[str, Any]) -> dict[str, object]:
    """Return the changes to the desktop's table."""
    table: dict[str, object] = {}
    if "device" in given:
        table["device"] = text_in(given, "device")[:200] or None
    if "edits" in given:
        table["learn-edits"] = given["edits"] is True
        table["read-field"] = given["edits"] is True  # the page's checkbox tells of both
    if "way" in given:
        way, key = text_in(given, "way"), text_in(given, "key")
        known = (*KEYS, *map(settings_for("desktop").get, _WAYS))
        if way not in ("", *_WAYS) or (way in _WAYS[:2] and key not in known):
            raise OwnvoiceError("choose a way and a key from the lists.")
        table |= dict.fromkeys(_WAYS) | ({way: way == "hands-free" or key} if way else {})
    return table


def _devices() -> list[str]:
    """Return the microphones' names, without the card's number, which changes."""
    with suppress(OwnvoiceError):  # a server need not have any sound
        return [*dict.fromkeys(each["name"].partition(" (hw:")[0] for each in input_devices())]
    return []


def _run_move(live: ProfileService, option: str) -> None:
    """Run `ownvoice profile move`, which checks the model and then goes on in the background."""
    command = [sys.executable, "-P", "-m", "ownvoice_tools", "--no-settings", "profile", "move"]
    done = subprocess.run(
        [*command, f"--profile={live.personal.profile.name}", option],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise OwnvoiceError(said.removeprefix("error: ") or "the change has stopped. Try again.")


def _move_state(profile: Profile) -> dict[str, object]:
    """Return how far a move is, whether its process runs, and the last word of that."""
    log = profile.path.with_suffix(".move.log")
    said = log.read_text("utf-8", "replace").strip().splitlines() if log.exists() else []
    is_running = log.exists() and not said and time.time() < log.stat().st_mtime + _STARTING_S
    try:
        with moving_turn(profile, wait_s=0):
            pass
    except OwnvoiceError:
        is_running = True
    progress = Move(profile).progress()
    state = {"said": "".join(said[1:][-1:]), "is_running": is_running}
    return state | (progress._asdict() if progress else {})
