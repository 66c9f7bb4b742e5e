"""Build one file that installs ownvoice on Debian and Ubuntu, into dist/.

    python scripts/deb/build.py

It needs Debian or Ubuntu, micromamba and uv. The package has a Python of its own in /opt/ownvoice,
so one file serves every release that has glibc 2.28.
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
# conda-forge's packages that come with Python, and that ownvoice lacks nothing without
_UNUSED = r"pip|tk|readline|ncurses|ld_impl.*|libgcc|libgomp|_openmp_mutex|libpython|python_abi"
_FROM_THE_SYSTEM = "ca-certificates|tzdata"
_PRUNED = (
    *("bin/*", "conda-meta", "etc", "include", "share", "man", "*-conda-linux-gnu", "ssl"),
    *("compiler_compat", "lib/*.a", "lib/cmake", "lib/pkgconfig", "lib/python3.1"),
    *(f"{_LIBRARY}/{each}" for each in ("config-*", "ensurepip", "idlelib", "test", "tkinter")),
    *(f"{_LIBRARY}/lib-dynload/{each}*" for each in ("readline", "_curses", "_tkinter", "_test")),
)
# PyAV's wheel holds these libraries without their licences, which Debian's packages of them have.
_IN_PYAV = {
    r"libav.*|libsw.*": "libavutil-dev libmp3lame-dev",  # FFmpeg has LAME linked in
    r"libnettle|libhogweed": "nettle-dev",
    r"libwebp.*|libsharpyuv": "libwebp-dev",
    r"libxcb.*": "libxcb1-dev",
    "libasound": "libasound2-dev",
    "libgnutls": "libgnutls28-dev",
    "libSvtAv1Enc": "libsvtav1enc-dev",
    "libtasn1": "libtasn1-6-dev",
    "libXau": "libxau-dev",
    "libvmaf": "",  # Debian lacks it, so its licence lies beside this file
}
_WITHOUT_A_FILE = {"libsqlite": "public domain", "tokenizers": "Apache-2.0"}
_CONTROL = """\
Package: ownvoice
Version: {version}
Architecture: {architecture}
Maintainer: The ownvoice maintainers
Installed-Size: {kilobytes}
Depends: libc6 (>= {glibc}), libstdc++6, libportaudio2, ca-certificates, tzdata
Recommends: libasound2-plugins, xdotool, wl-clipboard, at-spi2-core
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
Exec=sh -c "ownvoice setup; echo Press Enter to close this window.; read -r line"
Icon=ownvoice
Terminal=true
Categories=Utility;Accessibility;
"""
_COPYRIGHT = """\
ownvoice is under the MIT licence, which follows. This package also holds the works that are listed
after it, each under its own terms. Their licences are in the folder `licences` beside this file,
and in /usr/share/common-licenses. Some of them are under the GNU GPL or LGPL.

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
    """Install conda-forge's Python, and yield the packages that are kept."""
    place = ("--prefix", prefix, "--relocate-prefix", "/" / _PREFIX, "--always-copy", "--no-pyc")
    channel = ("--override-channels", "--channel", "conda-forge")
    os.environ["CONDA_OVERRIDE_GLIBC"] = _GLIBC
    run("micromamba", "create", "--yes", "--quiet", *channel, *place, f"python={_PYTHON}")
    for path in sorted(prefix.glob("conda-meta/*.json")):
        package = json.loads(path.read_bytes())
        if re.fullmatch(f"{_UNUSED}|{_FROM_THE_SYSTEM}", package["name"]):
            for name in package["files"]:
                (prefix / name).unlink(missing_ok=True)
            continue
        info = Path(package["extracted_package_dir"], "info")
        home = json.loads((info / "about.json").read_bytes()).get("home", "conda-forge")
        licences = [each for each in info.glob("licenses/**/*") if each.is_file()]
        yield Work(package["name"], f"{package['version']}, {home}", licences)


def install_wheels(prefix: Path, scratch: Path) -> Iterator[Work]:
    """Install ownvoice, and yield it and what it depends on."""
    python, packages = prefix / f"bin/python{_PYTHON}", prefix / _LIBRARY / "site-packages"
    system = f"{platform.machine()}-manylinux_{_GLIBC.replace('.', '_')}"
    shutil.rmtree(packages)
    run("uv", "build", "--quiet", "--wheel", "--out-dir", scratch, _ROOT)
    wanted = ("--python", python, "--python-platform", system, "--only-binary", ":all:")
    run("uv", "pip", "install", "--quiet", "--link-mode", "copy", *wanted, *scratch.glob("*.whl"))
    for path in packages.glob("ownvoice-*.dist-info/*.json"):  # they name the build's folders
        path.unlink()
    for each in sorted(distributions(path=[str(packages)]), key=lambda each: each.name.lower()):
        files = [Path(str(file.locate())) for file in each.files or ()]
        named = r"(?i)\.dist-info/licenses/|(licen[cs]e|copying|notices?)[^/]*(?<!\.py)$"
        licences = [path for path in files if re.search(named, path.as_posix())]
        origin = "with the models in it" if each.name == "ownvoice" else "from PyPI"
        yield Work(each.name, f"{each.version}, {origin}", licences)


def inside_pyav(prefix: Path, scratch: Path) -> Iterator[Work]:
    """Yield FFmpeg and the libraries that it uses."""
    names = set()
    for path in prefix.glob(f"{_LIBRARY}/site-packages/av.libs/*"):
        library = path.name.rpartition("-")[0]
        known = (value for key, value in _IN_PYAV.items() if re.fullmatch(key, library))
        names |= {*next(known, f"{library}-dev").split()}
    run("apt-get", "download", "-qq", "-o", "APT::Sandbox::User=root", *names, folder=scratch)
    built_by = "inside PyAV's wheel; see https://github.com/PyAV-Org/pyav-ffmpeg"
    for name in sorted(names):
        (package,) = scratch.glob(f"{name}_*.deb")
        run("dpkg-deb", "--extract", package, scratch / name)
        project = (run("dpkg-deb", "--field", package, "Source") or name).split()[0]
        yield Work(project, built_by, [*(scratch / name).glob("usr/share/doc/*/copyright")])
    yield Work("vmaf", built_by, [Path(__file__).with_name("vmaf.LICENSE")])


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
    for path in sorted(prefix.rglob("*"), reverse=True):
        if path.is_dir() and not any(path.iterdir()):
            path.rmdir()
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
    icon = (_ROOT / "tools/ownvoice_tools/server/page/icon.svg").read_text("utf-8")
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
    write_licences([*works, *inside_pyav(prefix, scratch)], tree / "usr/share/doc/ownvoice")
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
    if sys.argv[1:] or not all(map(shutil.which, ("micromamba", "uv", "dpkg-deb", "apt-get"))):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        print(build(Path(temporary)))
