"""A private Wayland desktop, with windows that tell what was typed into them."""

import os
import random
import shutil
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

_NOBODY = 65534
_WORDS = """Please close the window, before you leave. It's 10:30; really? --help $(id) `id` \\n %s
    Größe ÉLAN naïve señor œuvre Łódź İstanbul tiếng Việt „so“ «oui» — … € ½ Жизнь щука Ελλάδα
    שלום مرحبا हिन्दी ไทย 日本語の文章です。 你好、世界 한국어 e\u0301 ZYX {a|b}~"""
# Finished lines leave the field, as Chromium would lay all of them out again for each key.
_PAGE = b"""<textarea autofocus spellcheck=false></textarea><script type=module>
const field = document.querySelector("textarea");
await new Promise((go) => (field.onkeydown = go));
let lines = "";
field.oninput = () => {
  if (field.value.endsWith("\\n")) [lines, field.value] = [lines + field.value, ""];
};
for (let sent; ; await new Promise((go) => setTimeout(go, 20)))
  if (lines !== sent) await fetch("/", { method: "POST", body: (sent = lines) });
</script>"""


def sentences(count):
    """The first has more different characters than a keyboard has keys. One in 20 has an emoji."""
    words, rng = _WORDS.split(), random.Random(0)
    ends = (" 😀 𠮷." if number % 20 == 0 else "." for number in range(count - 1))
    return [" ".join(words), *(" ".join(rng.sample(words, 10)) + end for end in ends)]


def need(*programs):
    if missing := [each for each in programs if not shutil.which(each)]:
        pytest.skip(f"{missing[0]} is not installed")


def settled(read, done=bool):
    """What `read` gives once that is `done`, or after a long time."""
    deadline = time.monotonic() + float(os.environ.get("OWNVOICE_TEST_PATIENCE_S", 120))
    while not done(found := read()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return found


@contextmanager
def started(*command, **settings):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **quiet | settings) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def sway(monkeypatch):
    """Headless. It refuses to run as root."""
    need("sway")
    with tempfile.TemporaryDirectory() as folder:
        user = {"user": _NOBODY, "group": _NOBODY} if os.geteuid() == 0 else {}
        if user:
            os.chown(folder, _NOBODY, _NOBODY)
        config = Path(folder, "config")
        config.write_text("xwayland disable\nswaybg_command -\noutput * mode 640x400\n")
        config.chmod(0o644)
        variables = {
            **{"PATH": os.environ["PATH"], "HOME": folder, "XDG_RUNTIME_DIR": folder},
            **{"WLR_BACKENDS": "headless", "WLR_RENDERER": "pixman"},
        }
        with started("sway", "--unsupported-gpu", "-c", config, env=variables, **user):
            (control,) = settled(lambda: [*Path(folder).glob("sway-ipc.*")])
            (display,) = settled(lambda: [*Path(folder).glob("wayland-?")])
            monkeypatch.setenv("XDG_RUNTIME_DIR", folder)
            monkeypatch.setenv("WAYLAND_DISPLAY", display.name)
            monkeypatch.setenv("SWAYSOCK", str(control))
            monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", f"unix:path={folder}/no-bus")
            monkeypatch.delenv("DISPLAY", raising=False)
            yield


@contextmanager
def foot(folder):
    """Yields a function that gives the lines that the terminal has got."""
    need("foot")
    typed, trace = folder / "typed", folder / "trace"
    shell = f"stty iutf8 -echo erase '^?'; cat > {typed}"
    with (
        trace.open("wb") as log,
        started(
            *("foot", "--config=/dev/null", "--term=xterm", "sh", "-c", shell),
            env=os.environ | {"WAYLAND_DEBUG": "client"},
            stderr=log,
        ),
    ):

        def is_ready():
            lines = trace.read_text(errors="replace").splitlines()
            return typed.exists() and any("wl_keyboard" in e and ".enter(" in e for e in lines)

        assert settled(is_ready), trace.read_text(errors="replace")[-2000:]
        yield lambda: typed.read_text("utf-8", "replace")


@contextmanager
def chromium(folder, press):
    """The same for a text area. A new page drops keys, so it calls `press` until one arrives."""
    need("chromium")
    posted = {}

    class Page(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(_PAGE)

        def do_POST(self):
            posted["text"] = self.rfile.read(int(self.headers["Content-Length"])).decode()
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Page) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        flags = [
            *("--ozone-platform=wayland", "--disable-gpu", "--disable-quic", "--no-first-run"),
            *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            *("--password-store=basic", f"--user-data-dir={folder}/chromium"),
            *["--no-sandbox"] * (os.geteuid() == 0),
        ]
        try:
            with started("chromium", *flags, f"--app=http://127.0.0.1:{server.server_port}"):
                assert settled(lambda: "text" in posted or press())
                yield lambda: posted["text"]
        finally:
            server.shutdown()
