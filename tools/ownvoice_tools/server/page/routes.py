"""What the page asks of the server. These routes are the page's own, and may change with it."""

import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from aiohttp import web

from ownvoice.profiles.store.first_hour import read_first_hour
from ownvoice.profiles.store.history import dictated
from ownvoice.recognition.corrections import Corrections
from ownvoice_tools.server.page.backup_routes import BackupRoutes
from ownvoice_tools.server.page.dictation_routes import DictationRoutes
from ownvoice_tools.server.page.drafts import Drafts
from ownvoice_tools.server.page.enrolment_routes import EnrolmentRoutes
from ownvoice_tools.server.page.first_hour_routes import FirstHourRoutes
from ownvoice_tools.server.page.history_routes import HistoryRoutes
from ownvoice_tools.server.page.knowledge_routes import KnowledgeRoutes
from ownvoice_tools.server.page.progress_routes import ProgressRoutes
from ownvoice_tools.server.page.settings_routes import SettingsRoutes
from ownvoice_tools.server.page.sound_routes import SoundRoutes
from ownvoice_tools.server.page.talk_routes import TalkRoutes
from ownvoice_tools.server.page.text_routes import TextRoutes
from ownvoice_tools.server.service import Service

_SHOWN_UTTERANCES = 30
_COARSEST_CLOCK_S = 2  # of a file system: within that time, a second change would not show
_STORING_S = 0.3  # for which the state waits to hold what has just been said


class PageRoutes:
    """This class gathers the routes of every view, and has that of the state."""

    def __init__(self, service: Service, desktop: Callable[[], object] | None = None) -> None:
        """`desktop` gives what the page shows of `ownvoice desktop`."""
        self._service = service
        self._desktop = desktop
        self._drafts = Drafts(service.live)
        self._dictation = DictationRoutes(service, self._drafts)
        self._enrolment, self._progress = EnrolmentRoutes(service), ProgressRoutes(service)

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/state", self._state),
            *BackupRoutes(self._service, self._drafts).routes(),
            *self._dictation.routes(),
            *self._enrolment.routes(),
            *self._progress.routes(),
            *FirstHourRoutes(self._service).routes(),
            *HistoryRoutes(self._service, self._drafts).routes(),
            *KnowledgeRoutes(self._service).routes(),
            *SoundRoutes(self._service).routes(),
            *SettingsRoutes(self._service, self._drafts).routes(),
            *TalkRoutes(self._service).routes(),
            *TextRoutes(self._service, self._drafts).routes(),
        ]

    async def begin_to_close(self, _app: web.Application) -> None:
        """Note that the sockets which end from now on were not closed by their pages."""
        self._dictation.is_ending = True

    async def close(self, _app: web.Application) -> None:
        """Finish what the page has left, as the server ends."""
        await self._dictation.close()

    async def _state(self, request: web.Request) -> web.Response:
        """Answer without the sentences to read and the latest utterances if it is to be `brief`."""

        def read() -> dict[str, object]:
            model, live = self._service.model(), self._service.live
            state: dict[str, object] = {
                "model": model.manifest.name,
                "learns": bool(live and live.learns),
                "language": model.spoken.tag(model.language),
                "dictates": model.free_text,
                "command": self._service.command,
            }
            if live:
                live.settle(_STORING_S)
                latest = Corrections(live).latest() if live.learns else []
                state |= self._progress.state(live) | {
                    "profile": live.personal.profile.name,
                    "forgotten": live.personal.profile.versions.forgotten(),
                    "first_hour": read_first_hour(live.personal.profile.path).step,
                    "records": live.record,
                    "changed": _stamp(live.personal.profile.path),
                    "learnt": [{"id": each.before.id, "summary": each.summary} for each in latest],
                }
            if "brief" not in request.query:
                state["sentences"] = self._enrolment.courses().of("").sentences
            if "brief" not in request.query and live:
                said = dictated(live.personal.profile.path, _SHOWN_UTTERANCES * live.learns)
                state["utterances"] = [asdict(e.stored) for e in reversed(said) if not e.set_aside]
            return state | {"desk": self._desktop()} if self._desktop else state

        return web.json_response(await self._service.run(read))


def _stamp(path: Path) -> float:
    """Return a number that differs once a profile has changed, so that the page can ask less."""
    changed, now = path.stat().st_mtime, time.time()
    return changed if now > changed + _COARSEST_CLOCK_S else now
