# Builds and tests the wheels of pyproject.toml's [tool.cibuildwheel]. A tag such as v0.2.0 also
# publishes them, for which PyPI must know this workflow as a trusted publisher.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: pipx run build --sdist
      - name: Check that the tag names this version
        if: github.ref_type == 'tag'
        run: test -f "dist/garchmd-${GITHUB_REF_NAME#v}.tar.gz"
      - uses: actions/upload-artifact@v6
        with:
          name: dist-source
          path: dist/*.tar.gz

  wheels:
    needs: sdist
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15, windows-2025, windows-11-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Install micromamba, which fetches libomp
        if: runner.os == 'macOS'
        uses: mamba-org/setup-micromamba@v3
        with:
          init-shell: none
      - name: Find the Windows SDK
        if: runner.os == 'Windows'
        uses: ilammy/msvc-dev-cmd@v1
        with:
          arch: ${{ runner.arch == 'ARM64' && 'arm64' || 'x64' }}
      # Visual Studio's own libomp may not be redistributed.
      - name: Put LLVM's compiler and OpenMP first
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $llvm = "$env:ProgramFiles\LLVM"
          Get-Item "$llvm\bin\clang-cl.exe", "$llvm\bin\libomp.dll", "$llvm\lib\libomp.lib"
          Add-Content $env:GITHUB_PATH "$llvm\bin"
          Add-Content $env:GITHUB_ENV "LIB=$llvm\lib;$env:LIB"
      - run: python -m pip install "cibuildwheel~=4.4.0"
      - run: python -m cibuildwheel --output-dir wheelhouse
      # A wheel reaches wheelhouse only after its tests, so keep those made before a failure.
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: dist-${{ matrix.os }}
          path: wheelhouse/*.whl
          overwrite: true

  # A platform that fails marks the run as failed, but does not hold back the other wheels.
  publish:
    if: ${{ !cancelled() && github.event_name == 'push' && needs.sdist.result == 'success' }}
    needs: [sdist, wheels]
    runs-on: ubuntu-24.04
    environment: pypi
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: dist-*
          merge-multiple: true
          path: dist
      - name: Check that some wheel passed its tests
        run: ls dist/*.whl
      - uses: pypa/gh-action-pypi-publish@release/v1
        with:
          skip-existing: true # so that running a failed job again adds its wheels
