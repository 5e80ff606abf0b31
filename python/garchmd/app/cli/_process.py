"""The flags and the TOML file that describe what to simulate."""

import argparse
import tomllib
from collections.abc import Collection, Iterable
from typing import Any

from garchmd.app.cli import _options
from garchmd.base import FileError
from garchmd.fitting import as_family
from garchmd.models import EWMA
from garchmd.processes import BURN, MAX_ORDERS, MODEL_CLASSES, Process
from garchmd.studies import check_keys, parse_process

DEFAULT_MODEL = {"omega": 0.05, "alpha": 0.08, "beta": 0.88, "decay": EWMA.decay}
LAGGED = [f"{name}{lag}" for lag in range(2, MAX_ORDERS + 1) for name in ("alpha", "beta")]
_OF_MODELS = dict.fromkeys(name for kind in MODEL_CLASSES.values() for name in kind.BOUNDS)
PARAMETERS = [*_OF_MODELS, *LAGGED, "mu"]
DEFAULTS = {"n": 2000, "burn": BURN, "seed": None, "replications": 1000, "mean": "constant"}
MAX_BYTES = 2**22  # far above any design, so that a file of data is refused unread


def add_process_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the design file, and the flags that override it."""
    add = parser.add_argument
    add("design", nargs="?", metavar="DESIGN", help="a TOML file; flags override its values")
    add("--model", metavar="NAME", help=f"{_options.MODELS} (default: garch)")
    for name in PARAMETERS:
        default = {**DEFAULT_MODEL, "mu": 0}.get(name)
        help_ = "for the models that have it" if default is None else f"(default: {default})"
        if name in LAGGED:
            help_ = f"and --{name[:-1]}3 and so on" if name in LAGGED[:2] else argparse.SUPPRESS
        add(f"--{name}", type=float, metavar="X", help=help_)
    densities = "normal (the default), t:NU, ged:NU, skewt:NU:SKEW, chi2:DF or gamma:SHAPE"
    add("--dist", metavar="D", help=densities)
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
    names = as_family(args.model or "garch").bounds
    design: dict[str, Any] = {"process": {k: v for k, v in DEFAULT_MODEL.items() if k in names}}
    if args.design is not None:
        keys = (*DEFAULTS, "process", "methods", "model")
        design = check_keys(args.design, _read(args.design), keys)
    given = {name: value for name, value in vars(args).items() if value is not None}
    process = design.get("process", {})
    if isinstance(process, dict):  # parse_process refuses anything else
        process |= {name: given[name] for name in (*PARAMETERS, "dist", "model") if name in given}
        design.setdefault("model", process.get("model", "garch"))
    flags = {name: given[name] for name in (*DEFAULTS, "methods") if name in given}
    built = parse_process(process) if args.design else _from_flags(process, given)
    return DEFAULTS | design | flags | {"process": built}


def _from_flags(values: dict[str, Any], given: Collection[str]) -> Process:
    """Build a model without a design, where every fault can be put in terms of flags."""
    family = as_family(values.get("model", "garch"))
    if family.kind.IS_MIXTURE:
        raise ValueError(
            f"a switching model is given in a design file: under [process], model = "
            f'"{family.name}" and {", ".join(family.bounds)}'
        )
    if foreign := [n for n in PARAMETERS if n in given and n not in (*family.bounds, "mu")]:
        raise ValueError(
            f"{family.title} has no {_flags(foreign, 'or')}, only {_flags(family.bounds)}; "
            "choose the model with --model"
        )
    if absent := [name for name in family.bounds if name not in values]:
        raise ValueError(f"{family.title} needs {_flags(absent)}")
    process = parse_process(values)
    model: Any = process
    # GARCH(1,1)'s defaults leave little room for further weights.
    assumed = [name for name in ("alpha", "beta") if name in values and name not in given]
    if assumed and not (family.is_garch11 or family.kind.IS_INTEGRATED or model.weakly_stationary):
        raise ValueError(
            f"with the default {_flags(assumed)}, this {family.title} has a persistence of "
            f"{model.persistence:.3g} and no finite variance; give {_flags(assumed)} too"
        )
    return process


def _flags(names: Iterable[str], joint: str = "and") -> str:
    *first, last = (f"--{name}" for name in names)
    return f"{', '.join(first)} {joint} {last}" if first else last
