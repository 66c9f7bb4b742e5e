"""Whether the page opens more slowly on a large profile than on a small one.

The time runs from the navigation until Chromium has drawn the text, the history and the cards.
This needs Chromium and Playwright.
"""

import shutil
import statistics
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.database import transaction
from ownvoice.profiles.drafts import Passage
from ownvoice.recipe import Recipe
from ownvoice.recognition.service import ProfileService
from ownvoice_benchmarks.corpus import Corpus, print_machine, print_table
from ownvoice_benchmarks.corrections import SIZES, filled
from ownvoice_tools.cli.commands.demo import CLIPS
from ownvoice_tools.datasets import read_manifest
from ownvoice_tools.server.access import Access
from ownvoice_tools.server.beside import serving_beside
from ownvoice_tools.server.service import Service

_OPENINGS = 25
_DRAWN = """new Promise((resolve) => {
    const look = () => ["#utterances li", "#known", "#marks", ".comparison"]
        .every((each) => document.querySelector(each)?.textContent)
        ? resolve(performance.now()) : requestAnimationFrame(look);
    look();
})"""


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    try:
        from playwright.sync_api import sync_playwright
    except ImportError as error:
        raise OwnvoiceError("this needs Playwright: `pip install playwright`.") from error
    if not (chromium := shutil.which("chromium")):
        raise OwnvoiceError("this needs Chromium. On Debian: `sudo apt install chromium`.")
    words = [word for clip in read_manifest(CLIPS) for word in clip.text.split()]
    with ExitStack() as stack:
        times = {_served(stack, size, words, arguments): list[float]() for size in SIZES}
        browser = stack.enter_context(sync_playwright()).chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        tab = browser.new_page()
        for _ in range(_OPENINGS):  # in turns, so that the machine's load falls on both alike
            for port, found in times.items():
                tab.goto(f"http://127.0.0.1:{port}/", wait_until="commit")
                found.append(tab.evaluate(_DRAWN))
        browser.close()
    medians = [*map(statistics.median, times.values())]
    print_machine()
    print_table(
        ["utterances", "opening the page, ms", "ratio"],
        ([n, ms, f"{ms / medians[0]:.2f}"] for n, ms in zip(SIZES, medians, strict=True)),
    )


def _served(stack: ExitStack, size: int, words: list[str], arguments: Namespace) -> int:
    """Serve a profile whose utterances were all dictated, and return the port."""
    personal = filled(size, words, arguments)
    stack.callback(personal.profile.delete)
    with transaction(personal.profile.path, write=True) as db:
        db.execute(
            "UPDATE utterances SET source = 'heard', heard = text, text = '' "
            "WHERE source = 'transcript'"
        )
    personal.profile.drafts.update(0, lambda _: [Passage(" ".join(words))])
    live = ProfileService(personal, Recipe(), record=True)
    stack.callback(live.close, finish=False)
    return stack.enter_context(serving_beside(Service(live, 8), Access(), "127.0.0.1", None))
