"""The flags and the TOML file that describe what to simulate."""

import argparse
import tomllib
from typing import Any

from garchmd.base import FileError
from garchmd.model import BURN
from garchmd.studies import MODEL_KEYS, check_keys, parse_process

DEFAULT_MODEL = {"omega": 0.05, "alpha": 0.08, "beta": 0.88}
DEFAULTS = {"n": 2000, "burn": BURN, "seed": None, "replications": 1000, "mean": "constant"}
MAX_BYTES = 2**22


def add_process_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the design file, and the flags that override it."""
    add = parser.add_argument
    add("design", nargs="?", metavar="DESIGN", help="a TOML file; flags override its values")
    for name, value in {**DEFAULT_MODEL, "mu": 0}.items():
        add(f"--{name}", type=float, metavar="X", help=f"(default: {value})")
    add("--dist", metavar="D", help="normal (the default), t:NU, ged:NU, chi2:DF or gamma:SHAPE")
    add("-n", "--n", type=int, metavar="N", help=f"returns in a path (default: {DEFAULTS['n']})")
    add("--burn", type=int, metavar="N", help=f"steps thrown away first (default: {BURN})")


def _read(path: str) -> dict[str, Any]:
    try:
        with open(path, "rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise OSError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise FileError(f"{path} is too large to be a design", "bad_design")
    utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    # A design's own words are ASCII, so at worst a label has a byte that UTF-8 lacks.
    try:
        text = content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise FileError(f"{path} is not valid TOML: {error}", "bad_design") from None


def read_design(args: argparse.Namespace) -> dict[str, Any]:
    """Merge the defaults, the file and the flags. The process comes back built."""
    design: dict[str, Any] = {"process": DEFAULT_MODEL}
    if args.design is not None:
        design = check_keys(args.design, _read(args.design), (*DEFAULTS, "process", "methods"))
    given = {name: value for name, value in vars(args).items() if value is not None}
    process = design.get("process", {})
    if isinstance(process, dict):
        process = process | {name: given[name] for name in MODEL_KEYS if name in given}
    flags = {name: given[name] for name in (*DEFAULTS, "methods") if name in given}
    return DEFAULTS | design | flags | {"process": parse_process(process)}
