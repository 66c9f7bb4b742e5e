# Some images set this. Every process would then compile its libraries again, as pip is told not to.
unset PYTHONDONTWRITEBYTECODE

# prepare FOLDER REQUIREMENT: make a virtual environment, unless it matches pyproject.toml already.
prepare() {
  cmp -s pyproject.toml "$1/pyproject.toml" && return
  python=${PYTHON:-python3}
  if ! "$python" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
    echo "error: ownvoice needs Python 3.11 or later, with venv (on Debian: sudo apt install" \
      "python3-venv). Set PYTHON to choose an interpreter." >&2
    exit 1
  fi
  echo "Installing into $1. This happens once." >&2
  "$python" -m venv "$1"
  "$1/bin/python" -m pip install --quiet --no-compile --editable "$2" >&2
  cp pyproject.toml "$1/pyproject.toml"
}
