"""Flags and output that several commands share."""

import argparse
import json
import os
import sys
from dataclasses import replace
from typing import Any

from garchmd.estimators._base import Estimator
from garchmd.estimators._blocks import MEANS
from garchmd.estimators._mde import MDE
from garchmd.estimators._methods import NAMED
from garchmd.io._returns import Returns
from garchmd.io._write import write_atomically


def _lags(text: str) -> int | str:
    try:
        return "auto" if text.lower() == "auto" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a whole number or auto, not {text!r}") from None


def add_method(parser: argparse.ArgumentParser, default: str) -> None:
    """Add --method, --lags and --mean."""
    parser.add_argument(
        "--method",
        type=str.lower,
        choices=NAMED,
        default=default,
        metavar="M",
        help=f"one of {', '.join(NAMED)} (default: {default})",
    )
    parser.add_argument(
        "--lags", type=_lags, metavar="N", help="for mde (N or auto), gmm1 and gmm3"
    )
    parser.add_argument("--mean", choices=MEANS, default="constant", help="(default: constant)")


def estimator(args: argparse.Namespace) -> Estimator:
    """Return the estimator that those flags ask for."""
    method = NAMED[args.method]
    if args.lags is None:
        return method
    if not method._lags or (args.lags == "auto" and not isinstance(method, MDE)):
        raise ValueError(f"--lags {args.lags} does not apply to --method {args.method}")
    return replace(method, lags=args.lags)


def add_run_options(parser: argparse.ArgumentParser, seed: int | None = 0) -> None:
    """Add --seed, --threads and --progress."""
    default = "a new one" if seed is None else seed
    add = parser.add_argument
    add("--seed", type=int, default=seed, metavar="N", help=f"for simulation (default: {default})")
    add("--threads", type=int, metavar="N", help="(default: all CPUs)")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal)",
    )


def add_output(parser: argparse.ArgumentParser) -> None:
    """Add --output."""
    parser.add_argument(
        "-o", "--output", metavar="PATH", help="write there, not to standard output"
    )


def check_output(output: str | None, *inputs: str | None) -> None:
    """Before any work, refuse an output that cannot be written or would destroy an input."""
    if output in (None, "-") or output is None:
        return
    if os.path.isdir(output) or not os.path.isdir(os.path.dirname(output) or "."):
        cause = "it is a folder" if os.path.isdir(output) else "its folder does not exist"
        raise ValueError(f"cannot write {output}: {cause}")
    if any(path and os.path.realpath(path) == os.path.realpath(output) for path in inputs):
        raise ValueError(f"--output would overwrite the input, {output}; choose another path")


def wants_csv(args: argparse.Namespace) -> bool:
    """Whether --csv, or the output's name, asks for CSV."""
    return bool(args.csv or (args.output or "").lower().endswith(".csv"))


def emit(text: str, output: str | None) -> None:
    """Write a result to standard output, or atomically to a file."""
    text = text if text.endswith("\n") else text + "\n"
    if output is None or output == "-":
        sys.stdout.write(text)
    else:
        write_atomically(output, text)
        print(f"Wrote {output}", file=sys.stderr)


def json_text(name: str, **content: Any) -> str:
    """Format a command's result as strict JSON."""
    from garchmd.fitting._json import plain

    return json.dumps(
        plain({"format": f"garchmd.{name}", "version": 1, **content}), allow_nan=False
    )


def units(returns: Returns) -> str:
    """Name the units of a file's returns."""
    names = {"prices": "percent (100 x log return)", "differences": "the column's own units"}
    return names.get(returns.kind, "the units of the returns")
