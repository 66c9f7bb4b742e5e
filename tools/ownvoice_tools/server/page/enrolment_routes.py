"""The routes by which given sentences are read aloud."""

from functools import partial

import numpy as np
from aiohttp import web

from ownvoice.audio.convert import Converter, to_samples
from ownvoice.audio.endpoints import LONGEST_S, Endpointer, utterances_of
from ownvoice.audio.levels import levelled
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.progress import SITTING, is_held_out
from ownvoice.profiles.store.history import count_readings
from ownvoice.profiles.store.utterances import StoredUtterance, StoreOptions
from ownvoice.units import SAMPLE_RATE
from ownvoice.utterance import Utterance
from ownvoice_tools.enrolment import (
    COMMANDS,
    READING_PAUSE_S,
    SHORT,
    is_partial,
    judged,
    our_items,
    our_languages,
    sentences_for,
    starts_sentence,
)
from ownvoice_tools.server.page.requests import body_of, learning, rate_of
from ownvoice_tools.server.service import Service
from ownvoice_tools.server.sockets import Socket, converse

_EVIDENCE = 2000  # the latest utterances, which show what has been read and misheard
_LONGEST_READING_S = 2 * LONGEST_S  # with its pauses, which are taken out


class EnrolmentRoutes:
    """The profile's readings are the count, so it is the same in every tab and after a reload."""

    def __init__(self, service: Service) -> None:
        self._service = service

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/readings", self._state),
            web.post("/api/readings", self._take),
            web.get("/api/readings/listen", self._listen),
        ]

    def sentences(self, kind: str = "") -> list[str]:
        """Return what to read next: sentences, or another `kind` of item."""
        model = self._service.model()
        own = our_items(model, kind) if kind in (SHORT, COMMANDS) else []
        count = len(own) if kind == COMMANDS else SITTING
        return sentences_for(model, count, self._stored(), own)

    def _stored(self) -> list[StoredUtterance]:
        if not ((live := self._service.live) and live.learns):
            return []
        utterances = live.personal.profile.utterances
        kinds = (utterances.all(source=e, most=_EVIDENCE) for e in ("transcript", "correction"))
        return sorted((each for some in kinds for each in some), key=lambda each: each.id)

    async def _state(self, request: web.Request) -> web.Response:
        path = learning(self._service).personal.profile.path

        def read() -> dict[str, object]:
            model = self._service.model()
            has_kinds = model.free_text and model.language in our_languages()
            return {
                "read": count_readings(path),
                "enough": SITTING,
                "has_kinds": has_kinds,
                "sentences": self.sentences(request.query.get("kind", "") * has_kinds),
            }

        return web.json_response(await self._service.run(read))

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
            reading, believed = judged(
                model, speech, text, self._stored(), again="again" in request.query
            )
            if not (believed or "trust" in request.query):
                whole, starts = not is_partial(model, reading), starts_sentence(model, reading)
                return {
                    "fits": False,
                    "heard": reading.final.text,
                    "whole": whole,
                    "starts": starts,
                }
            held = request.query.get("kind") != COMMANDS and is_held_out(live.personal.profile)
            number = live.reserve()
            live.store(reading, StoreOptions(reserved=number, held=held, trusted=True))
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
            pause_s = max(READING_PAUSE_S, service.pause_s or 0)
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
