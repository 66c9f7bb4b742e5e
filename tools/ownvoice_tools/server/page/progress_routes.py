"""The routes that tell whether a profile is getting better, and choose among its versions."""

import threading
from contextlib import suppress
from dataclasses import asdict

from aiohttp import web

from ownvoice import machine
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.comparison import VersionComparison
from ownvoice.learning.rounds import COUNTED_UTTERANCES, round_is_due
from ownvoice.learning.teacher import missing_teacher, teacher_offer
from ownvoice.models.loading import Larger, download
from ownvoice.profiles.progress import now_right, verdict_on, writer_of, wrong_in_a_hundred
from ownvoice.profiles.store.timings import expected_s
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.recognition.service import ProfileService
from ownvoice.units import Seconds
from ownvoice_tools.server.page.requests import learning
from ownvoice_tools.server.service import Service


class ProgressRoutes:
    """Changes need a server that learns."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._comparison = VersionComparison(service.live.personal) if service.live else None
        self._hurried: threading.Thread | None = None
        self._download, self._download_note = threading.Lock(), ""

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.post(r"/api/versions/{number:\d{1,18}}", self._roll_back),
            web.get("/api/comparison", self._compare),
            web.post("/api/learning", self._learn_now),
            web.post("/api/set-aside", self._bring_back),
            web.post("/api/teacher", self._download_teacher),
            web.delete("/api/interim", self._drop_interim),
        ]

    def state(self, live: ProfileService) -> dict[str, object]:
        """Return what the page shows of a profile's progress."""
        profile = live.personal.profile
        waiting = profile.utterances.waiting() if live.learns else []
        return {
            "version": profile.versions.current().number,
            "versions": [
                asdict(each) | {"wrong": wrong_in_a_hundred(each.report)}
                for each in profile.versions.all()
            ],
            "interim": bool(profile.versions.interim()),
            "waiting": len(waiting),
            "set_aside": profile.utterances.count_set_aside(),
            "teacher": self._teacher(live),
            "verdict": verdict_on(profile),
            "writer": writer_of(profile),
            "now_right": now_right(profile) if live.learns else [],
            "learner": dict(zip(("state", "text"), self._learner(live, waiting), strict=True)),
        }

    async def _compare(self, _request: web.Request) -> web.Response:
        """Each request measures one more version, so the work ends when the page stops asking."""
        if not self._comparison:
            raise OwnvoiceError("this server has no profile. Start it with --learn.")
        figures = await self._service.run(self._comparison.measure_next)
        return web.json_response(figures._asdict())

    def _teacher(self, live: ProfileService) -> dict[str, object] | None:
        """Return the offer of a teacher that has yet to be downloaded."""
        larger = live.learns and missing_teacher(
            live.personal.stock, live.personal.profile.recipe()
        )
        if not larger:
            return None
        return larger._asdict() | {
            "offer": teacher_offer(larger),
            "busy": self._download.locked(),
            "note": self._download_note,
        }

    async def _download_teacher(self, _request: web.Request) -> web.Response:
        personal = learning(self._service).personal
        larger = await self._service.run(
            lambda: missing_teacher(personal.stock, personal.profile.recipe())
        )

        def fetch(larger: Larger) -> None:
            try:
                download(larger)
            except (OwnvoiceError, OSError) as error:
                self._download_note = f"That failed: {error}"
            finally:
                self._download.release()

        if larger and self._download.acquire(blocking=False):
            self._download_note = ""
            threading.Thread(target=fetch, args=[larger], daemon=True).start()
        return web.json_response({})

    def _learner(self, live: ProfileService, waiting: list[StoredUtterance]) -> tuple[str, str]:
        """Return whether it is learning, waiting or done, and a sentence that says so."""
        profile = live.personal.profile
        if not live.learns:
            return "off", "It does not learn, as the server was started without --learn."
        if not waiting:
            return "done", "It is done: nothing is waiting to be learnt."
        some = f"{len(waiting):,} sentence{'s' * (len(waiting) > 1)}"
        takes = _takes(expected_s(profile.path, len(waiting)))
        if (self._hurried and self._hurried.is_alive()) or profile.is_learning():
            return "learning", f"It is learning {some}. {takes}"
        if machine.on_battery() and not profile.recipe().on_battery:
            return "waiting", f"It waits for mains power to learn {some}. {takes}"
        known = [*{*waiting, *profile.utterances.all(most=COUNTED_UTTERANCES)}]
        if round_is_due(known, lull=True) or profile.versions.interim():
            return "waiting", f"It will learn {some} when you pause. {takes}"
        more = 1
        while not round_is_due([*known, *waiting[:1] * more], lull=True):
            more += 1
        return "waiting", f"It has {some} to learn, and waits for {more} more. {takes}"

    async def _learn_now(self, _request: web.Request) -> web.Response:
        live = learning(self._service)

        def learn() -> None:
            with live.only_warning("learn"), suppress(ValueError):  # as the learner is closed
                live.wait()

        if not (self._hurried and self._hurried.is_alive()):
            # The server's own threads are waited for at its end, and a round takes too long.
            self._hurried = threading.Thread(target=learn, daemon=True)
            self._hurried.start()
        return web.json_response({})

    async def _roll_back(self, request: web.Request) -> web.Response:
        live = learning(self._service)

        def roll_back() -> None:
            live.personal.profile.versions.roll_back(int(request.match_info["number"]))
            live.refresh()
            live.notify()

        await self._service.run(roll_back)
        return web.json_response({})

    async def _bring_back(self, _request: web.Request) -> web.Response:
        live = learning(self._service)
        await self._service.run(live.personal.profile.utterances.bring_back)
        await self._service.run(live.refresh)
        live.notify()
        return web.json_response({})

    async def _drop_interim(self, _request: web.Request) -> web.Response:
        live = learning(self._service)
        await self._service.run(live.personal.profile.versions.drop_interim)
        await self._service.run(live.refresh)
        return web.json_response({})


def _takes(seconds: Seconds | None) -> str:
    if seconds is None:
        return "How long that takes here is known after the first time."
    minutes = round(seconds / 60)
    about = f"about {minutes} minute{'s' * (minutes > 1)}" if seconds > 50 else "under a minute"
    return f"Going by earlier rounds, that takes {about}."
