"""Whether the system's privacy settings keep the microphone from this program."""

import sys
from contextlib import suppress
from importlib import import_module

_AV_FOUNDATION = "/System/Library/Frameworks/AVFoundation.framework"
_AUDIO, _RESTRICTED, _DENIED = "soun", 1, 2  # AVMediaTypeAudio, and two of AVAuthorizationStatus
_CONSENT = r"Software\Microsoft\Windows\CurrentVersion\CapabilityAccessManager\ConsentStore"
_WINDOWS_SWITCHES = (
    ("HKEY_LOCAL_MACHINE", "microphone", "Microphone access"),
    ("HKEY_CURRENT_USER", "microphone", "Let apps access your microphone"),
    ("HKEY_CURRENT_USER", r"microphone\NonPackaged", "Let desktop apps access your microphone"),
)


def macos_remedy(pane: str = "Microphone") -> str:
    """How to give one of macOS's permissions."""
    return (
        f"In System Settings > Privacy & Security > {pane}, allow ownvoice, or the program that "
        "starts it, such as Terminal. Then start that again."
    )


def refusal() -> str | None:
    """The cause and its remedy, if they do."""
    ask = {"darwin": _on_macos, "win32": _on_windows}.get(sys.platform)
    return ask() if ask else None


def _on_macos() -> str | None:
    with suppress(Exception):  # PyObjC has errors of its own
        objc = import_module("objc")
        objc.loadBundle("AVFoundation", {}, bundle_path=_AV_FOUNDATION, scan_classes=False)
        status = objc.lookUpClass("AVCaptureDevice").authorizationStatusForMediaType_(_AUDIO)
        if status in (_RESTRICTED, _DENIED):
            return f"macOS withholds the microphone. {macos_remedy()}"
    return None


def _on_windows() -> str | None:
    winreg = import_module("winreg")
    for root, name, switch in _WINDOWS_SWITCHES:
        with suppress(OSError), winreg.OpenKey(getattr(winreg, root), rf"{_CONSENT}\{name}") as key:
            if winreg.QueryValueEx(key, "Value")[0] == "Deny":
                return (
                    "Windows withholds the microphone. In Settings > Privacy & "
                    f'security > Microphone, switch on "{switch}".'
                )
    return None
