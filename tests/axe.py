"""axe-core, which `npm install axe-core` provides. OWNVOICE_TEST_AXE names its axe.min.js."""

import os
from pathlib import Path

import pytest

_USUAL = Path(__file__).parents[1] / "node_modules/axe-core/axe.min.js"
AXE = Path(os.environ.get("OWNVOICE_TEST_AXE", _USUAL))
needs_axe = pytest.mark.skipif(not AXE.exists(), reason="axe-core is not installed")


def violations(page):
    """Of all its rules, and of the contrast in the dark scheme too."""
    page.evaluate(AXE.read_text("utf-8"))
    found = []
    for scheme, rules in (("dark", {"runOnly": "color-contrast"}), ("light", {})):
        page.emulate_media(color_scheme=scheme)
        result = page.evaluate("options => axe.run(options)", {"preload": False, **rules})
        assert result["passes"]
        found += [(v["id"], n["html"]) for v in result["violations"] for n in v["nodes"]]
    return found
