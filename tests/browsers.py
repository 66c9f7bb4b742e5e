"""Chromium through Playwright, and Firefox through WebDriver BiDi, behind one small interface.

Playwright can drive only its own build of Firefox, which no distribution ships.
"""

import json
import os
import re
import shutil
import subprocess
import time
from base64 import b64decode
from contextlib import contextmanager
from itertools import count

from playwright.sync_api import sync_playwright
from websockets.sync.client import connect

from private_desktop import CHROMIUM, CHROMIUM_FLAGS

FIREFOX = os.environ.get("OWNVOICE_TEST_FIREFOX") or shutil.which("firefox-esr")
PATIENCE_S = float(os.environ.get("OWNVOICE_TEST_PATIENCE", "60"))
_PREFERENCES = {
    "media.navigator.permission.disabled": True,
    "media.navigator.streams.fake": False,
    "media.autoplay.default": 0,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
}
_ALL = "[document.body.innerText, document.querySelector('textarea')?.value]"
_KEYS = {"Enter": "\ue007", "Tab": "\ue004", "Escape": "\ue00c"}


class Tab:
    """Clicks and keys are real input events. Every dialog is accepted."""

    def wait(self, expression):
        deadline = time.monotonic() + PATIENCE_S
        while not (found := self.js(expression)):
            assert time.monotonic() < deadline, f"{expression[-160:]}\n{self.js(_ALL)}"
            time.sleep(0.03)
        return found

    def text(self, css):
        """What the user sees of an element; None if it is not shown."""
        return self.js(_shown(css))

    def shows(self, css, part):
        self.wait(f"{_shown(css)}?.includes({json.dumps(part)})")

    def holds(self, css, text):
        self.wait(f"{_shown(css)} === {json.dumps(text)}")

    def click(self, css):
        self.wait(f"{_shown(css)} !== null")
        self.click_at(
            *self.js(f"""(e => {{
                e.scrollIntoView({{block: "nearest"}});
                const box = e.getBoundingClientRect();
                return [box.x + box.width / 2, box.y + box.height / 2].map(Math.round);
            }})({element(css)})""")
        )

    def select(self, css, part):
        self.js(f"""(e => {{
            const start = e.value.indexOf({json.dumps(part)});
            e.focus();
            e.setSelectionRange(start, start + {json.dumps(part)}.length);
        }})({element(css)})""")

    def choose(self, css, value):
        self.js(f"""(e => {{
            e.value = {json.dumps(value)};
            e.dispatchEvent(new Event("change", {{bubbles: true}}));
        }})({element(css)})""")

    def is_in_window(self, css):
        return self.js(f"""(box => box.height > 0 && box.top >= -1 && box.bottom <= innerHeight + 1
            )({element(css)}.getBoundingClientRect())""")


def element(css):
    return f"document.querySelector({json.dumps(css)})"


def _shown(css):
    text = "e.matches('textarea, input') ? e.value : e.options ? e.textContent : e.innerText"
    return f"(e => e?.checkVisibility() ? ({text}) : null)({element(css)})"


class _ChromiumTab(Tab):
    def __init__(self, context, faults):
        self.page = page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: dialog.accept())
        self.js, self.go, self.reload, self.close = (
            page.evaluate,
            page.goto,
            page.reload,
            page.close,
        )
        self.click_at, self.type = page.mouse.click, page.keyboard.type
        self.press, self.front, self.picture = (
            page.keyboard.press,
            page.bring_to_front,
            page.screenshot,
        )

    def size(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})


class _FirefoxTab(Tab):
    def __init__(self, ask):
        self._ask, self._id = ask, ask("browsingContext.create", type="tab")["context"]

    def _do(self, method, **given):
        return self._ask(method, context=self._id, **given)

    def js(self, expression):
        code = f"(async () => JSON.stringify(await ({expression}) ?? null))()"
        answer = self._ask(
            "script.evaluate", expression=code, target={"context": self._id}, awaitPromise=True
        )
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def go(self, url):
        self._do("browsingContext.navigate", url=url, wait="complete")

    def reload(self):
        self._do("browsingContext.reload", wait="complete")

    def close(self):
        self._do("browsingContext.close")

    def front(self):
        self._do("browsingContext.activate")

    def size(self, width, height):
        self._do("browsingContext.setViewport", viewport={"width": width, "height": height})

    def picture(self):
        return b64decode(self._do("browsingContext.captureScreenshot")["data"])

    def click_at(self, x, y):
        steps = [{"type": each, "button": 0} for each in ("pointerDown", "pointerUp")]
        self._act("pointer", [{"type": "pointerMove", "x": x, "y": y}, *steps])

    def type(self, text):
        self._act("key", [{"type": t, "value": c} for c in text for t in ("keyDown", "keyUp")])

    def press(self, key):
        self.type(_KEYS[key])

    def _act(self, kind, steps):
        self._do("input.performActions", actions=[{"type": kind, "id": kind, "actions": steps}])


@contextmanager
def chromium(_folder, environment, faults):
    """Yield a function that opens a tab. Uncaught errors of its scripts go into `faults`."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM,
            args=[*CHROMIUM_FLAGS, "--use-fake-ui-for-media-stream"],
            ignore_default_args=["--mute-audio"],
            env=environment,
        )
        context = browser.new_context()
        yield lambda: _ChromiumTab(context, faults)
        browser.close()


@contextmanager
def firefox(folder, environment, faults):
    """As `chromium`."""
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in _PREFERENCES.items())
    (folder / "user.js").write_text("\n".join(lines))
    command = [FIREFOX, "--headless", "--no-remote", "--profile", folder]
    numbers, log = count(), folder / "log"

    def ask(method, **given):
        socket.send(
            json.dumps({"id": (number := next(numbers)), "method": method, "params": given})
        )
        while (answer := json.loads(socket.recv(PATIENCE_S))).get("id") != number:
            if answer["params"].get("type") == "javascript":
                faults.append(answer["params"]["text"])
        assert answer["type"] == "success", answer
        return answer["result"]

    with (
        log.open("w") as messages,
        subprocess.Popen(
            [*command, "--remote-debugging-port=0"],
            stdout=messages,
            stderr=messages,
            env=environment | {"HOME": str(folder)},
        ) as process,
    ):
        try:
            while not (found := re.search(r"listening on (ws://\S+)\n", log.read_text())):
                assert process.poll() is None, log.read_text()
                time.sleep(0.1)
            with connect(f"{found[1]}/session", max_size=None, proxy=None) as socket:
                accepting = {"unhandledPromptBehavior": {"default": "accept"}}
                ask("session.new", capabilities={"alwaysMatch": accepting})
                ask("session.subscribe", events=["log.entryAdded"])
                yield lambda: _FirefoxTab(ask)
        finally:
            process.terminate()


BROWSERS = {"chromium": (CHROMIUM, chromium), "firefox": (FIREFOX, firefox)}
