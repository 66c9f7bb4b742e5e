"""The routes by which the page dictates into its text, and edits that by hand."""

import asyncio
from collections.abc import Sequence
from functools import partial
from typing import Any

from aiohttp import web

from ownvoice.dictation.commands import undoing
from ownvoice.dictation.commands.edits import RefusedError
from ownvoice.dictation.document.history import Anchor
from ownvoice.dictation.events import Dictated
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.errors import OwnvoiceError
from ownvoice.results import Final, Partial
from ownvoice_tools.server.page.drafts import MOST_CHARACTERS, TALK, Drafts, Keystroke, PageText
from ownvoice_tools.server.page.requests import json_body, rate_of
from ownvoice_tools.server.service import Service, Stream
from ownvoice_tools.server.sockets import Socket, converse

EDIT_OVER_S = 4.0  # without a key; then an edit is learnt
_EDIT_BYTES = 12 * MOST_CHARACTERS  # two texts, in JSON
_SERIALS = range(1, 1 << 53)


class DictationRoutes:
    """A request names its browser with `?draft=`, and the number of a text with `?text=`."""

    def __init__(self, service: Service, drafts: Drafts) -> None:
        self._service = service
        self._drafts = drafts
        self._learning: asyncio.Task[None] | None = None
        self._dictations: dict[str, Dictation] = {}  # that are running, by their texts' names
        self.is_ending = False  # the server is, and its pages keep what was still being heard

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/listen", self._listen),
            web.post("/api/command-mode", self._toggle_commands),
            web.get("/api/draft", self._read),
            web.post("/api/draft", self._edit),
            web.post("/api/draft/{turn:undo|redo}", self._turn),
        ]

    async def close(self) -> None:
        """Learn the edit that was not over yet."""
        if self._learning:
            self._learning.cancel()
            await asyncio.gather(self._learning, return_exceptions=True)
            await self._service.run(self._drafts.learn_edits)
        if self._drafts.lessons:
            await self._service.run(self._drafts.lessons.settle)

    async def _read(self, request: web.Request) -> web.Response:
        """Answer with nothing if the page has `seen` this revision."""
        draft = await self._draft(request)

        def read() -> dict[str, object]:
            self._drafts.catch_up(draft)
            is_seen = request.query.get("seen") == f"{draft.name}.{draft.document.revision}"
            return {} if is_seen else self._shown(draft)

        return web.json_response(await self._service.run(read))

    async def _edit(self, request: web.Request) -> web.Response:
        """Take the `operations` of a hand, and the `selection` that it has left."""
        draft = await self._draft(request)
        given = await json_body(request, _EDIT_BYTES)
        try:
            keys = [_keystroke(**each) for each in given["operations"]]
            start, end = map(_anchor, given["selection"])
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise OwnvoiceError("that is no change of the text. Load the page again.") from error
        is_known = given.get("name") == draft.name or (
            self._drafts.outlasts and given.get("outlasts")
        )

        def edit() -> dict[str, object]:
            problem = ""
            if is_known:  # or else the page sees from the answer that it must send all of its text
                with draft.document.lock:
                    for key in keys:
                        try:
                            draft.type(key)
                        except OwnvoiceError as error:
                            problem = str(error)
                    draft.select(start, end)
                self._drafts.keep(draft)
            return self._shown(draft) | {"problem": problem}

        shown = await self._service.run(edit)
        if keys and draft.edited:
            if self._learning:
                self._learning.cancel()
            self._learning = asyncio.create_task(self._learn_later())
        return web.json_response(shown)

    async def _turn(self, request: web.Request) -> web.Response:
        draft = await self._draft(request)
        command = undoing.undo if request.match_info["turn"] == "undo" else undoing.redo

        def turn() -> dict[str, object]:
            self._drafts.catch_up(draft)
            try:
                with draft.document.lock:
                    done = command(draft.document, Dictated(""))
            except RefusedError as refusal:
                done = Dictated("", message=f"Nothing was done: {refusal}")
            self._drafts.keep(draft)
            if self._drafts.lessons:
                self._drafts.lessons.take(done.taught, done.untaught)
            return self._shown(draft) | {"message": done.message}

        return web.json_response(await self._service.run(turn))

    async def _toggle_commands(self, request: web.Request) -> web.Response:
        dictation = self._dictations.get((await self._draft(request)).name)
        if not dictation:
            raise OwnvoiceError("nothing is listening. Start dictating first.")
        dictation.only_commands = not dictation.only_commands
        dictation.asleep = False
        return web.json_response(dictation.mending())

    async def _learn_later(self) -> None:
        await asyncio.sleep(EDIT_OVER_S)
        await self._service.run(self._drafts.learn_edits)

    async def _listen(self, request: web.Request) -> web.WebSocketResponse:
        """Without `?draft=`, the stream writes a text that only its client has."""
        rate = rate_of(request)
        service = self._service
        live = service.live
        draft = await self._draft(request) if "draft" in request.query else PageText()

        async def talk(socket: Socket) -> None:
            draft.listener = socket
            dictation = Dictation(
                document=draft.document,
                replacements=lambda: live.personal.replacements if live else {},
                can_speak=True,
            )
            dictating = await service.run(
                lambda: DictationStream(
                    service.source, dictation, partials=True, pause_s=service.pause_s
                )
            )
            stream = Stream(service, dictation=dictating)
            await service.run(lambda: self._drafts.catch_up(draft))

            def hear(audio: bytes | None) -> list[dict[str, object]]:
                return answered(dictating.flush() if audio is None else dictating.push(audio, rate))

            def claim() -> list[dict[str, object]]:
                return answered(dictating.claim_other_voice())

            def answered(events: Sequence[Partial | Final]) -> list[dict[str, object]]:
                if dictation.asleep:  # what is overheard is not shown
                    events = [each for each in events if not isinstance(each, Partial)]
                answers = [*map(_answer, events)]
                if any(isinstance(each, Dictated) for each in events):
                    self._drafts.keep(draft)
                    answers[-1]["draft"] = self._shown(draft)
                if any(isinstance(each, Final) for each in events):
                    answers[-1]["mending"] = dictation.mending()
                return answers

            service.dictating.add(dictating)
            self._dictations[draft.name] = dictation
            try:
                async for message in socket:
                    is_replaced = draft.listener is not socket
                    if message == "mine" and not is_replaced:
                        for answer in await service.run(claim):
                            await socket.send(answer)
                        continue
                    audio = None
                    if isinstance(message, bytes) and not is_replaced:
                        audio = stream.whole(message)
                    for answer in await service.run(partial(hear, audio)):
                        await socket.send(answer)
                    if is_replaced:
                        raise OwnvoiceError(
                            "another tab is listening now, so this one has stopped."
                        )
                    if audio is None:
                        break
            finally:
                service.dictating.discard(dictating)
                if self._dictations.get(draft.name) is dictation:
                    del self._dictations[draft.name]
                if "draft" in request.query and not self.is_ending:
                    await service.run(partial(hear, None))  # as the page is reloaded in a sentence
            if dictating.lessons:
                await service.run(dictating.lessons.settle)
            if live:  # the page asks for the profile's state next
                await service.run(live.settle)

        return await converse(request, service, talk)

    async def _draft(self, request: web.Request) -> PageText:
        browser = request.query.get("draft", "")[:64]
        named = request.query.get("text", "")[:16]
        number = int(named) if named.isdecimal() else None
        return await self._service.run(lambda: self._drafts.of(browser, number))

    def _shown(self, draft: PageText) -> dict[str, object]:
        with draft.document.lock:
            state = draft.document.state
            revision = draft.document.revision
        return {
            "number": draft.number,
            "name": draft.name,
            "revision": revision,
            "passages": [
                (each.text, each.serial, _stored(each.utterances), each.is_doubtful)
                for each in state.history.standing
            ],
            "selection": state.selection,
            "can_undo": bool(state.history.done),
            "can_redo": bool(state.history.undone),
            "outlasts": self._drafts.outlasts and draft.number != TALK,
        }


def _stored(utterances: tuple[int, ...]) -> int | None:
    """Return the sentence that "Correct sentence" opens there."""
    return next((each for each in utterances if each > 0), None)


def _answer(event: Partial | Final) -> dict[str, object]:
    names = (
        "text",
        "is_sound",
        "utterance",
        "start",
        "is_command",
        "written",
        "message",
        "speaks",
        "copied",
    )
    answer = {name: getattr(event, name) for name in names if hasattr(event, name)}
    return {"type": type(event).__name__.lower(), **answer}


def _anchor(given: Any) -> Anchor:
    return Anchor(*map(int, given))


def _keystroke(after: Any, removed: Any, text: Any, serial: Any, kind: Any) -> Keystroke:
    if not (isinstance(text, str) and isinstance(serial, int) and serial in _SERIALS):
        raise TypeError
    serials = [range(first, first + count) for first, count in removed]
    return Keystroke(_anchor(after), serials, text, serial, str(kind))
