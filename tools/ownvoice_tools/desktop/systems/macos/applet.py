"""The launcher on macOS: an AppleScript applet, which every Mac can compile.

macOS gives permissions to a bundle's own executable and to its children. A shell script counts as
no executable, and is started under Rosetta. The applet is a real one, and lasts as ownvoice does.
"""

import platform
import plistlib
import shlex
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from xml.parsers.expat import ExpatError

from ownvoice.errors import OwnvoiceError

# A failure's message is what the command wrote to standard error. The listed statuses are those
# of a user's Cancel, and of the signals that end it in order.
_SCRIPT = """\
try
    do shell script "{}"
on error problem number status
    if status is not in {{-128, 129, 130, 143}} then
        activate
        display alert "ownvoice has stopped" message (last paragraph of problem) as critical
    end if
end try
"""


def write_applet(path: Path, identifier: str, command: list[str]) -> None:
    """Leave one that is right as it is, because a new signature would lose the permissions."""
    line = f"exec {shlex.join(command)} >/dev/null"
    script = _SCRIPT.format(line.replace("\\", "\\\\").replace('"', '\\"'))
    wanted = {
        "CFBundleName": path.stem,
        "CFBundleIdentifier": identifier,
        "LSArchitecturePriority": [platform.machine()],  # that of the installed packages
        "LSUIElement": True,
        "NSMicrophoneUsageDescription": "ownvoice writes down what you say, on this Mac.",
        "OwnvoiceScript": script,
    }
    with suppress(OSError, ValueError, ExpatError):
        if wanted.items() <= plistlib.loads((path / "Contents/Info.plist").read_bytes()).items():
            return
    with tempfile.TemporaryDirectory() as folder:
        new = Path(folder, path.name)
        _run("osacompile", "-o", new, "-e", script)
        info = new / "Contents/Info.plist"
        info.write_bytes(plistlib.dumps(plistlib.loads(info.read_bytes()) | wanted))
        _run("xattr", "-cr", new)  # which codesign would refuse
        _run("codesign", "--force", "--sign", "-", new)
        shutil.rmtree(path, ignore_errors=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(new, path)


def _run(program: str, *arguments: str | Path) -> None:
    done = subprocess.run(
        [f"/usr/bin/{program}", *arguments], capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise OwnvoiceError(
            f"cannot make the launcher, as {program} fails ({done.stderr.strip()}). "
            "Start `ownvoice desktop` in a terminal."
        )
