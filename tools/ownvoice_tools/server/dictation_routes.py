"""The routes by which the page dictates into its text, and edits that by hand."""

import asyncio
from dataclasses import asdict
from functools import partial

from aiohttp import web

from ownvoice.dictation.events import Dictated
from ownvoice.dictation.page import Page
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.errors import OwnvoiceError
from ownvoice.results import Final, Partial
from ownvoice_tools.server.asking import json_body, rate_of, text_in
from ownvoice_tools.server.draft import MOST_CHARACTERS, Draft
from ownvoice_tools.server.drafts import Drafts
from ownvoice_tools.server.service import Service, Stream
from ownvoice_tools.server.sockets import Socket, converse

EDIT_OVER_S = 4.0  # without a key; then an edit is learnt
_EDIT_BYTES = 2 * 6 * MOST_CHARACTERS  # two texts, in JSON


class DictationRoutes:
    """A request names its browser with `?draft=`."""

    def __init__(self, service: Service, drafts: Drafts) -> None:
        self._service, self._drafts = service, drafts
        self._learning: asyncio.Task[None] | None = None
        self.is_ending = False  # the server is, and its pages keep what was still being heard

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/listen", self._listen),
            web.get("/api/draft", self._read),
            web.post("/api/draft", self._edit),
        ]

    async def close(self) -> None:
        """Learn the edit that was not over yet."""
        if self._learning:
            self._learning.cancel()
            await asyncio.gather(self._learning, return_exceptions=True)
            await self._service.run(self._drafts.learn_edits)

    async def _read(self, request: web.Request) -> web.Response:
        """Answer with nothing if the page has `seen` this revision."""
        draft = self._draft(request)

        def read() -> dict[str, object]:
            self._drafts.catch_up()
            is_seen = request.query.get("seen") == f"{draft.name}.{draft.revision}"
            return {} if is_seen else self._shown(draft)

        return web.json_response(await self._service.run(read))

    async def _edit(self, request: web.Request) -> web.Response:
        """Take the `text` that hands have made of `base`, which need not be the newest."""
        draft, given = self._draft(request), await json_body(request, _EDIT_BYTES)
        base, text = text_in(given, "base"), text_in(given, "text")
        match given.get("selection"):
            case [int(start), int(end)]:
                selection = start, end
            case _:
                raise OwnvoiceError("give the selection as two numbers.")
        if given.get("name") != draft.name and not (
            self._drafts.outlasts and given.get("outlasts")
        ):
            base = ""  # this server has never held the page's text

        def edit() -> dict[str, object]:
            if not draft.revision:
                self._drafts.catch_up()
            with draft.lock:
                draft.edited |= (touched := draft.merge(base, text, selection))
            for number in touched:
                self._service.leave_as_written(number)
            self._drafts.keep()
            return self._shown(draft)

        shown = await self._service.run(edit)
        if base != text and draft.edited:
            if self._learning:
                self._learning.cancel()
            self._learning = asyncio.create_task(self._learn_later())
        return web.json_response(shown)

    async def _learn_later(self) -> None:
        await asyncio.sleep(EDIT_OVER_S)
        await self._service.run(self._drafts.learn_edits)

    async def _listen(self, request: web.Request) -> web.WebSocketResponse:
        """Without `?draft=`, the stream writes a text that only its client has."""
        rate, service, live = rate_of(request), self._service, self._service.live
        draft = self._draft(request) if "draft" in request.query else Draft()

        async def talk(socket: Socket) -> None:
            dictation = Dictation(replacements=lambda: live.personal.replacements if live else {})
            dictating = await service.run(
                lambda: DictationStream(
                    service.source, dictation, partials=True, pause_s=service.pause_s
                )
            )
            stream, writing = Stream(service, dictation=dictating), _Writing(draft, dictating)
            await service.run(self._drafts.catch_up)

            def hear(audio: bytes | None) -> list[dict[str, object]]:
                writing.show()
                events = dictating.flush() if audio is None else dictating.push(audio, rate)
                answers = [*map(writing.take, events)]
                if any(isinstance(each, Dictated) for each in events):
                    writing.attribute()
                    self._drafts.keep()
                    answers[-1]["draft"] = self._shown(draft)
                return answers

            service.dictating.add(dictating)
            try:
                async for message in socket:
                    audio = None if isinstance(message, str) else stream.whole(message)
                    for answer in await service.run(partial(hear, audio)):
                        await socket.send(answer)
                    if audio is None:
                        break
            finally:
                service.dictating.discard(dictating)
                if "draft" in request.query and not self.is_ending:
                    await service.run(partial(hear, None))  # as the page is reloaded in a sentence
            if dictating.lessons:
                await service.run(dictating.lessons.settle)
            if live:  # the page asks for the profile's state next
                await service.run(live.settle)

        return await converse(request, service, talk)

    def _draft(self, request: web.Request) -> Draft:
        return self._drafts.of(request.query.get("draft", "")[:64])

    def _shown(self, draft: Draft) -> dict[str, object]:
        with draft.lock:
            return {
                "name": draft.name,
                "revision": draft.revision,
                "passages": draft.passages(),
                "selection": draft.view[1:],
                "outlasts": self._drafts.outlasts,
            }


class _Writing:
    """One stream's dictation into a draft."""

    def __init__(self, draft: Draft, stream: DictationStream) -> None:
        self.draft, self._stream, self._dictation = draft, stream, stream.dictation
        self._page = Page()
        self._known = -1  # the draft's revision that the dictation has
        self._utterances: dict[int, int] = {}  # their IDs, by their starts in the stream

    def show(self) -> None:
        """Tell the dictation what others have made of the draft."""
        with self.draft.lock:
            if self._known != self.draft.revision:
                self._dictation.show(*self.draft.view)
                self._known = self.draft.revision

    def take(self, event: Partial | Final) -> dict[str, object]:
        """Carry an event out, and return it with the old and new text of each part it changes."""
        message = {"type": type(event).__name__.lower(), **asdict(event)}
        if not isinstance(event, Dictated):
            return message
        starts = [start for start in self._utterances if start >= event.since]
        replaced = {self._utterances.pop(start) for start in starts}
        if event.utterance:
            self._utterances[event.start] = event.utterance
        with self.draft.lock:
            is_known = self._known == self.draft.revision
            self.draft.write(event, replaced)
            if is_known and self.draft.view == event.change.result:
                self._known = self.draft.revision
        old = self._page.parts()
        self._page(event)
        new = self._page.parts()
        parts = ((start, old.get(start, ""), new.get(start, "")) for start in old | new)
        for name in ("change", "taught", "untaught"):  # the whole text, and the profile's lessons
            del message[name]
        return message | {"parts": [p for p in parts if p[1] != p[2] or p[0] == event.start]}

    def attribute(self) -> None:
        """Give text that a command has brought back to its utterance again."""
        state = self._dictation.document.state
        self._utterances |= self._stream.numbers
        with self.draft.lock:
            for start, first, last in state.parts if state.text == self.draft.view.text else ():
                if start in self._utterances:
                    self.draft.attribute((first, last), self._utterances[start])
