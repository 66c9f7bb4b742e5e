"""The routes by which earlier dictations are found, heard, corrected and deleted."""

import io
import wave

from aiohttp import web

from ownvoice.dictation.correction import CorrectionSession, as_written
from ownvoice.dictation.document.history import Author, Step
from ownvoice.dictation.tables import load_table
from ownvoice.dictation.writing.spoken import is_stock_phrase
from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.profiles.deleting.forgetting import forget, select
from ownvoice.profiles.review import pass_over, worth_correcting
from ownvoice.profiles.store.history import Entry, dictated
from ownvoice.recognition.corrections import Corrections
from ownvoice.storage.home import config_path
from ownvoice.units import SAMPLE_RATE, to_pcm
from ownvoice_tools.server.page.drafts import Drafts
from ownvoice_tools.server.page.requests import body_of, learning
from ownvoice_tools.server.service import Service

_AT_ONCE = 30  # utterances of the history
_MOST = 3000
_ONE = r"/api/utterances/{id:\d{1,18}}"


class HistoryRoutes:
    """All of these need a server that learns."""

    def __init__(self, service: Service, drafts: Drafts) -> None:
        self._service, self._drafts = service, drafts

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/utterances", self._list),
            web.get("/api/review", self._worth_correcting),
            web.post(f"{_ONE}/pass", self._pass_over),
            web.get(_ONE, self._one),
            web.get(f"{_ONE}/audio", self._audio),
            web.get(f"{_ONE}/choices", self._choices),
            web.post(f"{_ONE}/text", self._correct),
            web.post(f"{_ONE}/undo", self._undo),
            web.delete(_ONE, self._delete),
        ]

    async def _list(self, request: web.Request) -> web.Response:
        path, asked = learning(self._service).personal.profile.path, request.query.get("most", "")
        most = min(int(asked[:9]), _MOST) if asked.isdecimal() else _AT_ONCE
        matching = request.query.get("matching", "")

        def find() -> list[dict[str, object]]:
            in_text = self._drafts.spoken()
            found = dictated(path, most + 1, matching, in_text)
            return [_entry(each, in_text.get(each.stored.id, "")) for each in found]

        found = await self._service.run(find)
        return web.json_response(
            {"utterances": found[:most], "more": most < min(len(found), _MOST)}
        )

    async def _worth_correcting(self, _request: web.Request) -> web.Response:
        live = learning(self._service)

        def find() -> list[dict[str, object]]:
            live.settle()
            found = worth_correcting(live.personal)
            return [{"id": each.id, "text": self._session(each.id).text} for each in found]

        return web.json_response({"utterances": await self._service.run(find)})

    async def _pass_over(self, request: web.Request) -> web.Response:
        profile, number = learning(self._service).personal.profile, int(request.match_info["id"])
        await self._service.run(lambda: pass_over(profile, number))
        return web.json_response({})

    async def _one(self, request: web.Request) -> web.Response:
        number = self._being_corrected(request)
        text = await self._service.run(lambda: self._session(number).text)
        return web.json_response({"text": text})

    async def _audio(self, request: web.Request) -> web.Response:
        number = self._being_corrected(request)

        def read() -> bytes:
            samples = self._session(number).samples
            with wave.open(buffer := io.BytesIO(), "wb") as file:
                file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
                file.writeframes(to_pcm(samples))
            return buffer.getvalue()

        return web.Response(body=await self._service.run(read), content_type="audio/wav")

    async def _choices(self, request: web.Request) -> web.Response:
        number = self._being_corrected(request)
        choices = await self._service.run(lambda: self._session(number).choices())
        return web.json_response({"choices": choices})

    async def _correct(self, request: web.Request) -> web.Response:
        live = learning(self._service)
        number = self._being_corrected(request)
        text = (await body_of(request, 10_000)).decode(errors="replace").strip()

        def correct() -> dict[str, object]:
            session = self._session(number)
            accepted = session.accept(text, force="force" in request.query)
            live.notify()
            self._rewrite(Step(Author.CORRECTION, number), [(session.text, text)])
            table = load_table(live.model().language, config_path("languages"))
            repeated = [  # each with whether it would hold only where it is said by itself
                (heard, new, is_stock_phrase(heard, {heard: new}, table))
                for heard, new in accepted.replacements
            ]
            return {"fits": True, "message": accepted.message, "repeated": repeated}

        try:
            return web.json_response(await self._service.run(correct))
        except UnrelatedTextError:
            return web.json_response({"fits": False})

    async def _undo(self, request: web.Request) -> web.Response:
        """Take an utterance's corrections back. What was typed into the text itself stays."""
        live = learning(self._service)
        number = self._being_corrected(request)

        def undo() -> None:
            corrections = live.personal.profile.corrections.all()
            given = [e for e in corrections if e.before.id == number and e.origin == "given"]
            corrected = as_written(live.personal.profile.utterances.find(number))
            undone = Corrections(live).undo(number)
            if given:
                histories = [text.document.history for text in self._drafts.holding(number)]
                mends = histories[0].corrections_of(number) if histories else []
                changes = [(mend.new, mend.old) for mend in reversed(mends)]
                beyond_history = [(corrected, as_written(undone.before))]
                self._rewrite(Step(Author.HAND, number), changes or beyond_history)
            live.refresh()

        await self._service.run(undo)
        return web.json_response({})

    async def _delete(self, request: web.Request) -> web.Response:
        live, number = learning(self._service), self._being_corrected(request)

        def delete() -> None:
            live.settle()
            try:
                speech = select(live.personal.profile, [number])
            except OwnvoiceError as error:
                raise OwnvoiceError("that sentence has been deleted already.") from error
            forget(live.personal.profile, speech, at_once=False)
            self._drafts.catch_up()
            live.notify()

        await self._service.run(delete)
        return web.json_response({})

    def _rewrite(self, step: Step, changes: list[tuple[str, str]]) -> None:
        for text in self._drafts.holding(step.utterance):
            with text.document.change(step):
                for old, new in changes:
                    text.document.rewrite(step.utterance, old, new)
                text.edited.discard(step.utterance)
            self._drafts.keep(text)

    def _session(self, number: int) -> CorrectionSession:
        live = learning(self._service)
        live.settle()
        if not live.personal.profile.utterances.separate(number):
            raise OwnvoiceError("that recording is not kept any more. Edit the text instead.")
        return CorrectionSession(live.personal, number, self._drafts.spoken().get(number, ""))

    def _being_corrected(self, request: web.Request) -> int:
        """Return the ID of the request's utterance, which no later speech replaces any more."""
        self._service.leave_as_written(number := int(request.match_info["id"]))
        return number


def _entry(entry: Entry, in_text: str) -> dict[str, object]:
    stored, states = entry.stored, {}
    states["aside"] = entry.set_aside
    states["doubted"] = stored.doubted
    states["refused"] = bool(stored.refused and not stored.learnt)
    states["corrected"] = stored.source == "correction"
    state = next((name for name, holds in states.items() if holds), "")
    text = in_text or as_written(stored)
    return {"id": stored.id, "text": text, "time": entry.created, "state": state}
