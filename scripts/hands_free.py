"""Write, mend and save an e-mail in real programs, with no key and no click.

    python scripts/hands_free.py [l3afpad] [chromium] [firefox] [rich] [writer] [xterm]

`ownvoice desktop` hears a synthetic voice through PulseAudio, on a private X server. So that every
run has the same three errors to mend, the voice says wrong words in their place. "rich" is an
editable page of paragraphs in Chromium. It needs Xvfb, xdotool, dbus-daemon, at-spi2-core and
PulseAudio, and takes about a minute and a half for each program.
"""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from websockets.sync.client import connect

from ownvoice.profiles.profile import Profile
from ownvoice_benchmarks.pulse import pulse_server
from ownvoice_benchmarks.synthesis import speak, write_audio
from ownvoice_tools.desktop.running import HOST, running

_SAID = (
    "Start listening.",
    "Good morning, Shivon.",
    "Select last word.",
    "Spell that, sierra india oscar bravo hotel alpha november.",
    "Go to end.",
    "New paragraph.",
    "The contact was signed on Monday.",
    "Please send the purple report today.",
    "Select contact.",
    "Agreement.",
    "Replace Monday with Thursday.",
    "Delete purple.",
    "Delete report.",
    "Undo that.",
    "Go to end.",
    "Thank you very much.",
)
_MEANT = (
    "Good morning, Siobhan.\n\nThe agreement was signed on Thursday. Please send the report today."
)
_MEANT += " Thank you very much."
_PAGE = """<title>the mail</title>{}<script>
const field = document.querySelector("#mail");
field.focus();
field.onkeydown = (event) => {{
  if (!event.ctrlKey || event.key !== "s") return;
  event.preventDefault();
  const lines = [...field.children].map((each) => each.textContent);
  fetch("/", {{ method: "POST", body: field.value ?? lines.join("\\n") }});
}};
</script>"""
_FIELDS = {
    "/plain": "<textarea id=mail cols=80 rows=9></textarea>",
    "/rich": "<div id=mail contenteditable><p><br></p></div>",
}
_WRITER = """<?xml version="1.0"?><office:document office:version="1.3"
xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
office:mimetype="application/vnd.oasis.opendocument.text">
<office:body><office:text/></office:body></office:document>"""
_WRITER_SETTINGS = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Common/Misc">
<prop oor:name="ShowTipOfTheDay"><value>false</value></prop></item></oor:items>"""
_FIREFOX_SETTINGS = {
    **{"browser.aboutwelcome.enabled": False, "datareporting.policy.dataSubmissionEnabled": False},
    **{"termsofuse.bypassNotification": True, "browser.preonboarding.enabled": False},
    **{"browser.shell.checkDefaultBrowser": False, "network.dns.disabled": True},
}
_CHROMIUM = (
    *("chromium", "--disable-gpu", "--disable-quic", "--disable-background-networking"),
    *("--no-first-run", "--disable-component-update", "--disable-sync", "--password-store=basic"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *["--no-sandbox"] * (os.geteuid() == 0),
)
_PATIENCE_S = 90


@contextmanager
def _started(*command: object) -> Iterator["subprocess.Popen[str]"]:
    """It ends with all that it has started."""
    words, quiet = [*map(str, command)], subprocess.DEVNULL
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=quiet, text=True, process_group=0
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)


def _line_of(process: "subprocess.Popen[str]") -> str:
    assert process.stdout
    return process.stdout.readline().strip()


def _waited(condition: Callable[[], object], patience_s: float = _PATIENCE_S) -> bool:
    deadline = time.monotonic() + patience_s
    while not (is_met := bool(condition())) and time.monotonic() < deadline:
        time.sleep(0.2)
    return is_met


def _served(saved: Path, stack: ExitStack) -> str:
    """Return the address of pages that save their field at Ctrl+S."""

    class Pages(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(_PAGE.format(_FIELDS.get(self.path, "")).encode())

        def do_POST(self) -> None:
            saved.write_bytes(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_: object) -> None:
            pass

    server = stack.enter_context(ThreadingHTTPServer((HOST, 0), Pages))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    stack.callback(server.shutdown)
    return f"http://{HOST}:{server.server_port}"


def _opening(program: str, saved: Path, stack: ExitStack) -> tuple[list[object], str]:
    """Return the command that opens an empty mail, and the title of its window."""
    (own := saved.with_name("settings")).mkdir()
    match program:
        case "l3afpad":
            return [program, saved], saved.name
        case "xterm":
            shell = f'read -e -r line; printf %s "$line" > {saved}; sleep 9'
            return [program, "-T", "the mail", "-e", "bash", "-c", shell], "the mail"
        case "writer":
            saved.write_text(_WRITER)
            (own / "user").mkdir()
            (own / "user/registrymodifications.xcu").write_text(_WRITER_SETTINGS)
            return [
                "soffice",
                f"-env:UserInstallation={own.as_uri()}",
                "--nologo",
                saved,
            ], saved.name
        case "firefox":
            lines = (f'user_pref("{k}", {json.dumps(v)});\n' for k, v in _FIREFOX_SETTINGS.items())
            (own / "user.js").write_text("".join(lines))
            return ["firefox-esr", "--profile", own, f"{_served(saved, stack)}/plain"], "the mail"
    page = f"{_served(saved, stack)}/{'rich' if program == 'rich' else 'plain'}"
    return [*_CHROMIUM, f"--user-data-dir={own}", f"--app={page}"], "the mail"


def _desktop(folder: Path, stack: ExitStack) -> None:
    for name in ("WAYLAND_DISPLAY", "AT_SPI_BUS_ADDRESS", "NO_AT_BRIDGE"):
        os.environ.pop(name, None)
    for kind in ("CONFIG_HOME", "DATA_HOME", "RUNTIME_DIR"):
        (folder / kind).mkdir(0o700)
        os.environ[f"XDG_{kind}"] = str(folder / kind)
    os.environ.update(stack.enter_context(pulse_server()), OWNVOICE_HOME=str(folder / "home"))
    os.environ.update(GSETTINGS_BACKEND="memory", SAL_USE_VCLPLUGIN="gtk3")
    screen = _started("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-noreset")
    os.environ["DISPLAY"] = f":{_line_of(stack.enter_context(screen))}"
    bus = _started("dbus-daemon", "--session", "--print-address")
    os.environ["DBUS_SESSION_BUS_ADDRESS"] = _line_of(stack.enter_context(bus))


def _focus(title: str) -> None:
    """There is no window manager to do that."""
    search = ["xdotool", "search", "--onlyvisible", "--name", title]
    _waited(lambda: subprocess.run(search, capture_output=True).stdout)
    time.sleep(4)
    subprocess.run([*search, "windowfocus", "--sync"], check=True)
    time.sleep(2)


def _text_of(saved: Path) -> str:
    text = saved.read_text()
    if saved.suffix == ".fodt":
        paragraphs = re.findall(r"(?s)<text:p\b[^>]*?(?:/>|>(.*?)</text:p>)", text)
        text = re.sub("<[^>]*>", "", re.sub("<text:s/>", " ", "\n".join(paragraphs)))
    return text.replace("\xa0", " ")


def _writes(program: str, folder: Path) -> bool:
    saved = folder / ("mail.fodt" if program == "writer" else "mail.txt")
    saved.touch()
    said, meant = [*_SAID, "Press control S."], _MEANT
    if program == "xterm":  # where a new line would end the input
        said = [*(each for each in _SAID if each != "New paragraph."), "Press enter."]
        meant = _MEANT.replace("\n\n", " ")
    with ExitStack() as stack:
        _desktop(folder, stack)
        flags = (
            "--hands-free",
            "--learn-edits",
            "--read-field",
            "--no-sounds",
            "--model",
            "base",
            "--threads",
            1,
        )
        stack.enter_context(_started(sys.executable, "-m", "ownvoice_tools", "desktop", *flags))
        _waited(running)
        app = running()
        assert app
        stack.enter_context(Profile("default").learning_turn())  # which keeps the learner waiting
        command, title = _opening(program, saved, stack)
        stack.enter_context(_started(*command))
        _focus(title)
        view = stack.enter_context(connect(f"ws://{HOST}:{app.port}/api/words?token={app.token}"))
        for text in said:
            subprocess.run(["paplay", write_audio(folder / "now.wav", speak(text))], check=True)
            shown = {}
            with suppress(TimeoutError):
                while True:
                    shown = json.loads(view.recv(2.0))
            print(f"  {text} -> {shown.get('heard', '')} {shown.get('message', '')}", flush=True)
        _waited(lambda: _text_of(saved) == meant, 8)
        print(f"{program}: {'right' if _text_of(saved) == meant else 'WRONG'}: {_text_of(saved)!r}")
        return _text_of(saved) == meant


def main() -> int:
    """Return 0 if every program has saved the text that was meant."""
    results = []
    for program in sys.argv[1:] or ("l3afpad", "chromium", "firefox", "rich", "writer", "xterm"):
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            results.append(_writes(program, Path(folder)))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
