"""Build one file that installs ownvoice on Debian and Ubuntu, into dist/.

    python scripts/deb/build.py

It needs Debian or Ubuntu, micromamba and uv. The package has a Python of its own in /opt/ownvoice,
so one file serves every release that has glibc 2.28. PyAV and FFmpeg are conda-forge's LGPL build,
as PyAV's wheel holds x264 and x265, which are under the GPL.
"""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_PYTHON, _GLIBC = "3.13", "2.28"
_PREFIX, _LIBRARY = Path("opt/ownvoice"), f"lib/python{_PYTHON}"
_WHOLE = ("python", "av")  # of conda-forge's other packages, only the libraries that these load
# The system's PortAudio needs the system's sound libraries, and would get ours in their place.
_FROM_THE_SYSTEM = ("alsa-lib", "pulseaudio-client")
_UNUSED_MODULES = ("readline", "_curses", "_tkinter", "_test")
_UNDER_THE_GPL = re.compile(r"lib(x26[45]|readline|postproc)\b.*")
_PRUNED = (
    *("bin/*", "conda-meta", "etc", "include", "share", "man", "*-conda-linux-gnu", "ssl"),
    *("compiler_compat", "lib/*.a", "lib/cmake", "lib/pkgconfig", "lib/python3.1"),
    *(f"{_LIBRARY}/{each}" for each in ("config-*", "ensurepip", "idlelib", "test", "tkinter")),
    *(f"{_LIBRARY}/lib-dynload/{each}*" for each in _UNUSED_MODULES),
)
_LICENCE_WITH = {"libfreetype6": "freetype"}  # another package of the same project
_WITHOUT_A_FILE = {
    "libgcc": "GPL-3.0 with the GCC Runtime Library Exception 3.1",
    "libstdcxx": "GPL-3.0 with the GCC Runtime Library Exception 3.1",
    "libsqlite": "public domain",
    "tokenizers": "Apache-2.0",
}
_CONTROL = """\
Package: ownvoice
Version: {version}
Architecture: {architecture}
Maintainer: The ownvoice maintainers
Installed-Size: {kilobytes}
Depends: libc6 (>= {glibc}), libportaudio2, libasound2, libpulse0, ca-certificates, tzdata
Recommends: libasound2-plugins, xdotool, wl-clipboard, at-spi2-core, espeak-ng
Section: sound
Priority: optional
Description: {description}
 Start "Set up ownvoice" from the list of programs, or run `ownvoice setup`.
 Audio and text never leave the computer.
"""
_SETUP_ENTRY = """\
[Desktop Entry]
Type=Application
Name=Set up ownvoice
Comment=Dictation that learns your voice
Exec=sh -c "ownvoice setup || { echo Press Enter to close this window.; read -r line; }"
Icon=ownvoice
Terminal=true
Categories=Utility;Accessibility;
"""
_COPYRIGHT = """\
ownvoice is under the MIT licence, which follows. This package also holds the works that are listed
after it, each under its own terms. Their licences are in the folder `licences` beside this file,
and in /usr/share/common-licenses. Some of them are under the GNU LGPL.

"""


@dataclass(frozen=True)
class Work:
    """Somebody else's work in the package."""

    name: str
    source: str  # where to get it
    licences: list[Path]


def run(*command: object, folder: Path | None = None) -> str:
    """Return a command's output. Its failure ends the build."""
    words = [*map(str, command)]
    done = subprocess.run(words, cwd=folder, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        sys.exit(f"error: `{' '.join(words[:3])}` has failed. The lines above say why.")
    return done.stdout.strip()


def write(path: Path, text: str) -> Path:
    """Write a file, and make its folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def install_python(prefix: Path) -> Iterator[Work]:
    """Install conda-forge's Python and PyAV, and yield the packages that are kept."""
    place = ("--prefix", prefix, "--relocate-prefix", "/" / _PREFIX, "--always-copy", "--no-pyc")
    channel = ("--override-channels", "--channel", "conda-forge")
    wanted = (f"python={_PYTHON}", "av", "ffmpeg=*=lgpl*")
    os.environ["CONDA_OVERRIDE_GLIBC"] = _GLIBC
    run("micromamba", "create", "--yes", "--quiet", *channel, *place, *wanted)
    packages = [json.loads(path.read_bytes()) for path in sorted(prefix.glob("conda-meta/*.json"))]
    for package in packages:
        if package["name"] in _FROM_THE_SYSTEM:
            for name in package["files"]:
                (prefix / name).unlink()
    infos = {each["name"]: Path(each["extracted_package_dir"], "info") for each in packages}
    loaded = loaded_libraries(prefix)
    for package in packages:
        files = {prefix / name for name in package["files"]}
        kept = files if package["name"] in _WHOLE else files & loaded
        for path in files - kept:
            path.unlink(missing_ok=True)
        if kept:
            info = infos[_LICENCE_WITH.get(package["name"], package["name"])]
            home = json.loads((info / "about.json").read_bytes()).get("home", "conda-forge")
            licences = [each for each in info.glob("licenses/**/*") if each.is_file()]
            source = f"{package['version']}, conda-forge's build {package['build']}, {home}"
            yield Work(package["name"], source, licences)
    remove_empty_folders(prefix)


def loaded_libraries(prefix: Path) -> set[Path]:
    """Return the libraries that Python's modules and PyAV load, with the links to them."""
    modules = [
        *(prefix / _LIBRARY).glob("lib-dynload/*.so"),
        *(prefix / _LIBRARY).glob("site-packages/av/**/*.so"),
    ]
    listing = run("ldd", *(each for each in modules if not each.name.startswith(_UNUSED_MODULES)))
    libraries = {Path(name).resolve() for name in re.findall(r"=> (/.*) \(0x", listing)}
    return {path for path in prefix.glob("lib/**/*.so*") if path.resolve() in libraries}


def remove_empty_folders(prefix: Path) -> None:
    """Remove what is left of the packages that are not kept."""
    for path in sorted(prefix.rglob("*"), reverse=True):
        if path.is_dir() and not any(path.iterdir()):
            path.unlink() if path.is_symlink() else path.rmdir()


def install_wheels(prefix: Path, scratch: Path) -> Iterator[Work]:
    """Install ownvoice, and yield it and what it depends on."""
    python, packages = prefix / f"bin/python{_PYTHON}", prefix / _LIBRARY / "site-packages"
    system = f"{platform.machine()}-manylinux_{_GLIBC.replace('.', '_')}"
    run("uv", "build", "--quiet", "--wheel", "--out-dir", scratch, _ROOT)
    wanted = ("--python", python, "--python-platform", system, "--only-binary", ":all:")
    run("uv", "pip", "install", "--quiet", "--link-mode", "copy", *wanted, *scratch.glob("*.whl"))
    for path in packages.glob("ownvoice-*.dist-info/*.json"):  # they name the build's folders
        path.unlink()
    for each in sorted(distributions(path=[str(packages)]), key=lambda each: each.name.lower()):
        if each.name in _WHOLE:
            continue
        files = [Path(str(file.locate())) for file in each.files or ()]
        named = r"(?i)\.dist-info/licenses/|(licen[cs]e|copying|notices?)[^/]*(?<!\.py)$"
        licences = [path for path in files if re.search(named, path.as_posix())]
        origin = "with the models in it" if each.name == "ownvoice" else "from PyPI"
        yield Work(each.name, f"{each.version}, {origin}", licences)


def refuse_gpl(prefix: Path) -> None:
    """End the build if a library has come in that we could not pass on without its source."""
    for path in prefix.rglob("*.so*"):
        if _UNDER_THE_GPL.fullmatch(path.name):
            sys.exit(f"error: {path} is under the GPL. Find a build of its package without it.")


def write_licences(works: list[Work], folder: Path) -> None:
    """Copy each work's licences. A work that has none ends the build."""
    lines = []
    for work in works:
        if not work.licences and work.name not in _WITHOUT_A_FILE:
            sys.exit(f"error: {work.name} comes without a licence. Name it in _WITHOUT_A_FILE.")
        if work.licences:
            texts = (
                f"==> {each.name} <==\n\n{each.read_text('utf-8', 'replace')}"
                for each in work.licences
            )
            write(folder / f"licences/{work.name}.txt", "\n\n".join(texts))
        terms = "" if work.licences else f" ({_WITHOUT_A_FILE[work.name]})"
        lines.append(f"{work.name}{terms}: {work.source}\n")
    own = (_ROOT / "LICENSE").read_text("utf-8")
    write(folder / "copyright", f"{_COPYRIGHT}{own}\n{''.join(lines)}")


def finish_python(prefix: Path) -> None:
    """Leave only what runs ownvoice, and keep the user's own Python packages out of it."""
    python = prefix / "bin/python3"
    interpreter = python.resolve().read_bytes()
    for path in [path for pattern in _PRUNED for path in prefix.glob(pattern)]:
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
    remove_empty_folders(prefix)
    python.parent.mkdir()
    python.write_bytes(interpreter)
    python.chmod(0o755)
    # With this file, Python looks nowhere else, whatever PYTHONPATH or the user's home holds.
    folders = (f"../{_LIBRARY}/{each}\n" for each in ("", "lib-dynload", "site-packages"))
    write(python.with_name("python3._pth"), "".join(folders))
    script = "import sys\n\nfrom ownvoice_tools.cli import main\n\nsys.exit(main())\n"
    write(python.with_name("ownvoice"), f"#!/{_PREFIX}/bin/python3\n{script}").chmod(0o755)
    (prefix / "ssl").mkdir()
    for name in ("cert.pem", "cacert.pem"):
        (prefix / "ssl" / name).symlink_to("/etc/ssl/certs/ca-certificates.crt")
    # Users cannot write there, and dpkg's times are not the build's.
    how = ("-q", "-f", "--invalidation-mode=unchecked-hash", "-s", prefix, "-p", "/" / _PREFIX)
    run(python, "-W", "ignore", "-m", "compileall", *how, prefix / _LIBRARY)


def add_entries(tree: Path) -> None:
    """Add the command, the entry in the list of programs, and the manual."""
    (tree / "usr/bin").mkdir(parents=True)
    (tree / "usr/bin/ownvoice").symlink_to("/" / _PREFIX / "bin/ownvoice")
    write(tree / "usr/share/applications/ownvoice-setup.desktop", _SETUP_ENTRY)
    icon = (_ROOT / "tools/ownvoice_tools/server/page/static/icon.svg").read_text("utf-8")
    write(tree / "usr/share/icons/hicolor/scalable/apps/ownvoice.svg", icon)
    shutil.copytree(_ROOT / "docs", tree / "usr/share/doc/ownvoice/docs")
    for name in ("README.md", "LICENSE"):
        shutil.copyfile(_ROOT / name, tree / "usr/share/doc/ownvoice" / name)


def build(scratch: Path) -> Path:
    """Return the package's path."""
    project = tomllib.loads((_ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    tree, architecture = scratch / "tree", run("dpkg", "--print-architecture")
    (prefix := tree / _PREFIX).parent.mkdir(parents=True)
    works = [*install_python(prefix), *install_wheels(prefix, scratch)]
    refuse_gpl(prefix)
    write_licences(works, tree / "usr/share/doc/ownvoice")
    finish_python(prefix)
    add_entries(tree)
    kilobytes = run("du", "--summarize", "--block-size=1K", tree).split()[0]
    fields = project | {"architecture": architecture, "glibc": _GLIBC, "kilobytes": kilobytes}
    write(tree / "DEBIAN/control", _CONTROL.format(**fields))
    run("chmod", "-R", "u+w,go-w,a+rX", tree)
    (target := _ROOT / f"dist/ownvoice_{project['version']}_{architecture}.deb").parent.mkdir(
        exist_ok=True
    )
    run("dpkg-deb", "--root-owner-group", "-Zxz", "-z2", "--build", tree, target)
    return target


if __name__ == "__main__":
    if sys.argv[1:] or not all(map(shutil.which, ("micromamba", "uv", "dpkg-deb", "ldd"))):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        print(build(Path(temporary).resolve()))
