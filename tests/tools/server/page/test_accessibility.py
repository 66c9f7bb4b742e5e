"""The page and the correction window in Chromium, beside a desk that the test plays."""

from unittest.mock import Mock

import pytest
from playwright.sync_api import expect, sync_playwright

from axe import needs_axe, violations
from listening import wait_for
from ownvoice import Final, OwnvoiceError, Word
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recognition.service import ProfileService
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.desktop.running import HOST, Running
from ownvoice_tools.desktop.ui.window_state import WindowState
from ownvoice_tools.server.access import Access
from ownvoice_tools.server.background import serving_in_background
from ownvoice_tools.server.page.desktop_routes import DesktopRoutes
from ownvoice_tools.server.service import Service
from private_desktop import CHROMIUM, CHROMIUM_FLAGS
from speech import SENTENCES

pytestmark = [needs_axe, pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")]
expect.set_options(timeout=180_000)
MISHEARD = "Please close the widow before you leave."


@pytest.mark.slow
def test_both_pass_axe_and_work_by_their_roles(tiny, monkeypatch):
    monkeypatch.setattr("ownvoice.profiles.adapted.open_model", lambda *_, **__: tiny)
    personal = AdaptedModel("me", create=True, model="tiny")
    access = Access(token="secret", automatic=True)
    for _ in range(2):
        personal.store(Utterance(speak(SENTENCES[0]), final=Final(MISHEARD)))
    personal.correct(SENTENCES[0], 1)
    live = ProfileService(personal, None, record=False)
    live.learns = True  # without a learner's process
    others = [SENTENCES[0], "<b>Markup</b>"]
    choosing = WindowState(2, MISHEARD, [Word("widow", 0, 1, 0.2)], True, True, others=others)
    desk = Mock(window=choosing.view, **{"act.return_value": {}})
    learnt = [{"id": 1, "summary": "“window”, not “widow”"}]
    desk.view.return_value = {"state": "paused", "title": "Paused", "learnt": learnt}
    service = Service(live, 4)
    with (
        serving_in_background(service, access, HOST, DesktopRoutes(service, desk)) as port,
        sync_playwright() as playwright,
    ):

        def asked(*request):
            wait_for(lambda: request in [call.args for call in desk.act.call_args_list])

        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=CHROMIUM_FLAGS)
        page = browser.new_page()
        page.set_default_timeout(180_000)
        page.goto(f"http://{HOST}:{port}/#{(ticket := access.tickets.issue())}")
        page.get_by_role("button", name=MISHEARD).press("Enter")
        page.get_by_role("textbox", name="What you really said").fill(SENTENCES[0])
        page.keyboard.press("Enter")
        offer = page.get_by_role("status").get_by_role("button", name="Always write “window”")
        expect(offer).to_be_visible()
        assert violations(page) == []
        offer.press("Enter")
        wait_for(lambda: personal.replacements == {"widow": "window"})
        page.get_by_role("button", name="Undo “window”").press("Enter")
        asked("undo", {"utterance": 1})

        page.goto(f"http://{HOST}:{port}/window.html")
        expect(page.get_by_role("textbox", name="Type what you said")).to_be_focused()
        expect(page.get_by_role("textbox")).to_have_accessible_description("Doubtful: widow")
        expect(page.get_by_role("status")).to_contain_text("2 other texts")
        for keys, role, name in (("Shift+Tab", "button", "Cancel"), ("Tab", "textbox", "Type")):
            page.keyboard.press(keys)  # the focus goes round, as leaving would forbid retyping
            assert page.get_by_role(role, name=name).evaluate("e => e === document.activeElement")
        page.get_by_role("textbox").fill("A fix.")
        asked("draft", {"text": "A fix."})
        page.get_by_role("textbox").fill(MISHEARD)
        page.keyboard.press("Alt+2")
        asked("choose", {"name": "2"})
        choosing.problem, choosing.doubted = "That does not sound like it.", MISHEARD
        expect(page.get_by_role("alert")).to_have_text(choosing.problem)
        page.get_by_role("button", name="Accept anyway").press("Enter")
        asked("choose", {"name": "accept", "text": MISHEARD})
        choosing.scan_s, choosing.is_shown = 1e6, True
        expect(page.get_by_role("button", name=f"1 {SENTENCES[0]}")).to_be_focused()
        expect(page.get_by_role("button", name="2 <b>Markup</b>")).to_be_visible()
        assert violations(page) == []
        browser.close()
        asked("closed", {})

        with pytest.raises(OwnvoiceError, match="used up"):
            access.tickets.redeem(ticket)
        with pytest.raises(OwnvoiceError, match="token is missing or wrong"):
            Running(port, "guess", "me").ask("quit")
    live.close(finish=False)
