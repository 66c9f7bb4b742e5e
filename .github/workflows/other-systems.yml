# The quick tests and a typing check on hosted Windows and macOS. actionlint has checked this file,
# but it has not been run. Linux's checks are in .ci/run.
name: Windows and macOS

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        include:
          - system: windows-latest
            script: scripts/windows.py
            # These end their servers with a signal that Windows cannot send.
            more: --ignore tests/tools/server/protocols/test_clients.py --ignore tests/tools/server/page/test_on_whisper.py
          - system: macos-latest
            script: scripts/macos.py
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      PYTHONUTF8: "1" # the tests' own files are in UTF-8
    steps:
      - run: git config --global core.autocrlf false # stored formats are compared byte for byte
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
      - uses: actions/cache@v4
        with:
          path: ~/.cache/huggingface
          key: models-${{ runner.os }}-${{ hashFiles('engine/ownvoice/models/whisper/stock.py') }}
      - name: Install
        id: install
        run: python -m pip install --editable ".[desktop,test]"
      - name: Type into a window
        run: python ${{ matrix.script }}
      - name: Run the quick tests
        if: ${{ !cancelled() && steps.install.outcome == 'success' }}
        # The files that are left out need Linux's desktops.
        run: >-
          python -m pytest -q -m "not slow" ${{ matrix.more }}
          --ignore tests/tools/desktop/test_app.py
          --ignore tests/tools/desktop/systems/wayland
