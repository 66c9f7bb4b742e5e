"""The routes by which given sentences are read aloud."""

from functools import partial

import numpy as np
from aiohttp import web

from ownvoice.audio.convert import Converter, to_samples
from ownvoice.audio.endpoints import LONGEST_S, Endpointer, utterances_of
from ownvoice.audio.levels import levelled
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.deleting.forgetting import forget, select
from ownvoice.profiles.store.first_hour import keep_first_hour, read_first_hour
from ownvoice.profiles.store.history import is_learnt
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.units import SAMPLE_RATE
from ownvoice.utterance import Utterance
from ownvoice_tools.enrolment import READING_PAUSE_S, is_partial, judged, starts_sentence
from ownvoice_tools.enrolment.pace import PATIENT_PAUSE_S, longest_pause
from ownvoice_tools.server.page.courses import PACE, Courses
from ownvoice_tools.server.page.requests import body_of, learning, rate_of
from ownvoice_tools.server.service import Service
from ownvoice_tools.server.sockets import Socket, converse

_LONGEST_READING_S = 2 * LONGEST_S  # with its pauses, which are taken out


class EnrolmentRoutes:
    """All of these need a server that learns."""

    def __init__(self, service: Service) -> None:
        self._service = service

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/readings", self._state),
            web.post("/api/readings", self._take),
            web.delete(r"/api/readings/{id:\d{1,18}}", self._take_back),
            web.get("/api/readings/listen", self._listen),
        ]

    def courses(self) -> Courses:
        """Return what there is to read now."""
        live = self._service.live
        profile = live.personal.profile if live and live.learns else None
        return Courses(self._service.model(), profile)

    async def _state(self, request: web.Request) -> web.Response:
        learning(self._service)

        def read() -> dict[str, object]:
            courses = self.courses()
            course = courses.of(request.query.get("kind", ""))
            return course._asdict() | {"has_kinds": courses.has_kinds}

        return web.json_response(await self._service.run(read))

    async def _take_back(self, request: web.Request) -> web.Response:
        """Delete a reading, unless that would cost a version or the round that is making one."""
        live = learning(self._service)
        profile = live.personal.profile
        number = int(request.match_info["id"])

        def take_back() -> bool:
            live.settle()
            if profile.is_learning() or is_learnt(profile.path, number):
                return False
            forget(profile, select(profile, [number]), at_once=False)
            return True

        return web.json_response({"deleted": await self._service.run(take_back)})

    async def _take(self, request: web.Request) -> web.Response:
        live, rate, text = learning(self._service), rate_of(request), request.query.get("text", "")
        data = await body_of(request, 2 * rate * _LONGEST_READING_S)

        def take() -> dict[str, object]:
            model, samples = live.model(), to_samples(data, rate)
            if not (parts := [*utterances_of([samples])]):
                return {"fits": False, "heard": "", "whole": False}
            speech = levelled(np.concatenate([each.samples for each in parts]))
            if len(speech) > (LONGEST_S + 1) * SAMPLE_RATE:
                raise OwnvoiceError(f"a reading can have {LONGEST_S} s of speech. Skip this one.")
            courses = self.courses()
            reading, believed = judged(
                model, speech, text, courses.stored, again="again" in request.query
            )
            if not (believed or "trust" in request.query):
                whole, starts = not is_partial(model, reading), starts_sentence(model, reading)
                return {
                    "fits": False,
                    "heard": reading.final.text,
                    "whole": whole,
                    "starts": starts,
                }
            held = courses.holds_out(text)
            number = live.reserve()
            live.store(reading, StoreOptions(reserved=number, held=held, trusted=True))
            if request.query.get("kind") == PACE:
                state = read_first_hour(live.personal.profile.path)
                pauses_s = (*state.pauses_s, longest_pause(samples))
                keep_first_hour(live.personal.profile.path, state._replace(pauses_s=pauses_s))
            return {"fits": True, "utterance": number}

        return web.json_response(await self._service.run(take))

    async def _listen(self, request: web.Request) -> web.WebSocketResponse:
        """Tell the page from when to when it has heard speech, in seconds. Nothing is kept.

        Any text ends the speech that is going on, and is answered with "ended".
        """
        rate, service = rate_of(request), self._service
        learning(service)

        async def talk(socket: Socket) -> None:
            converter = Converter(rate)
            least_s = PATIENT_PAUSE_S if request.query.get("kind") == PACE else READING_PAUSE_S
            pause_s = max(least_s, service.pause_s or 0)
            endpointer = await service.run(lambda: Endpointer(pause_s))

            def hear(message: str | bytes) -> list[Utterance]:
                if isinstance(message, str):
                    return endpointer.finish()
                return endpointer.push(converter.push(message))

            async for message in socket:
                found = await service.run(partial(hear, message))
                await socket.send(
                    {
                        "speech": [(e.start / SAMPLE_RATE, e.end / SAMPLE_RATE) for e in found],
                        "quiet_until": endpointer.quiet_until / SAMPLE_RATE,
                        "ended": isinstance(message, str),
                    }
                )

        return await converse(request, service, talk)
