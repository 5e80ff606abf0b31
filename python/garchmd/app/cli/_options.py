"""Flags and output that several commands share."""

import argparse
import json
import math
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from garchmd.app.cli._terms import has_terms
from garchmd.data import Returns, date_text
from garchmd.estimators import MDE, MEANS, NAMED, Estimator
from garchmd.fitting import as_family, setup_of
from garchmd.forecast import SIDES
from garchmd.io import csv_text, write_atomically
from garchmd.processes import MODEL_CLASSES, parse_mean
from garchmd.storage import to_plain

# Names that promise a format which no command writes.
UNWRITTEN = ("tsv", "xls", "xlsx", "ods", "parquet", "feather", "pdf", "png", "gz", "zip")
MODELS = ", ".join([*MODEL_CLASSES, "switching(3)", "arch(p)"])
WITH_RANGE = "add +range to garch, gjr or tarch for the file's high and low"
LONG = 100_000  # returns, from which a command says that it will take a while


def _garch11(text: str) -> str:
    try:
        as_family(text).require_garch11("this command", "; fit and risk take any model")
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def _lags(text: str) -> int | str:
    try:
        return "auto" if text.lower() == "auto" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a whole number or auto, not {text!r}") from None


class _StoreModel(argparse.Action):
    """Store --model, and note in `has_model` that the user gave it."""

    def __call__(self, _: object, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        args.model, args.has_model = value, True


def add_method(parser: argparse.ArgumentParser, default: str | None) -> None:
    """Add --model, --method, --lags and --mean.

    A command that gives a `default` method fits only GARCH(1,1), so its --model is hidden from the
    help. With None the command takes any model and mean, and the method depends on the model.
    """
    parser.set_defaults(model="garch", has_model=False)
    add = parser.add_argument
    if default is None:
        add("--model", action=_StoreModel, metavar="NAME", help=f"blend, {MODELS}; {WITH_RANGE}")
    else:
        add("--model", action=_StoreModel, type=_garch11, help=argparse.SUPPRESS)
    usual = default or "mde-auto for garch, and qmle for other models"
    methods = f"one of {', '.join(NAMED)} (default: {usual})"
    add("--method", type=str.lower, choices=NAMED, default=default, metavar="M", help=methods)
    add("--lags", type=_lags, metavar="N", help="for mde (N or auto), gmm1 and gmm3")
    if default is None:
        add_mean(parser)
    else:
        add("--mean", choices=MEANS, default="constant", help="(default: constant)")


def _mean(text: str) -> str:
    try:
        parse_mean(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def add_mean(parser: argparse.ArgumentParser, default: str | None = "constant") -> None:
    """Add --mean, for a command that takes any model of the mean."""
    text = "constant (the default), zero, ar(p), ma(q) or arma(p,q)"
    parser.add_argument("--mean", type=_mean, default=default, metavar="NAME", help=text)


def estimator(args: argparse.Namespace) -> Estimator:
    """Return the estimator that the flags of `add_method` ask for."""
    named = args.method or ("qmle" if has_terms(args) else None)
    method = setup_of(named, args.model, args.mean, False).estimator
    if args.lags is None:
        return method
    if not method.lag_count or (args.lags == "auto" and not isinstance(method, MDE)):
        raise ValueError(f"--lags {args.lags} does not apply to --method {method.label}")
    return replace(method, lags=args.lags)


def add_no_ranges(parser: argparse.ArgumentParser) -> None:
    """Add --no-ranges."""
    text = "ignore the file's high and low"
    parser.add_argument("--no-ranges", dest="ranges", action="store_false", help=text)


def add_keep_spikes(parser: argparse.ArgumentParser) -> None:
    """Add --keep-spikes."""
    text = "let the recommended figure keep a move that looks like a bad tick"
    parser.add_argument("--keep-spikes", action="store_true", help=text)


def check_ranges(args: argparse.Namespace, models: list[str]) -> None:
    """Refuse --no-ranges beside a model that is named for the ranges, such as gjr+range."""
    for name in models:
        if not args.ranges and name.lower().endswith("+range"):
            raise ValueError(f"{name} uses the high and low, which --no-ranges declines; drop one")


def add_side(parser: argparse.ArgumentParser) -> None:
    """Add --side."""
    text = "of the position (default: long)"
    parser.add_argument("--side", choices=SIDES, default="long", help=text)


def is_unnamed(args: argparse.Namespace) -> bool:
    """Whether the flags name neither a model nor a method, so that the recommended one is used."""
    return args.method is None and args.lags is None and not (args.has_model or has_terms(args))


def add_run_options(parser: argparse.ArgumentParser, seed: int | None = 0) -> None:
    """Add --seed, --threads and --progress."""
    default = "a new one" if seed is None else seed
    add = parser.add_argument
    add("--seed", type=int, default=seed, metavar="N", help=f"for simulation (default: {default})")
    add("--threads", type=int, metavar="N", help="(default: all CPUs)")
    text = "show a progress bar (default: on a terminal)"
    add("--progress", action=argparse.BooleanOptionalAction, help=text)


def add_output(parser: argparse.ArgumentParser) -> None:
    """Add --output."""
    text = "write there, not to standard output"
    parser.add_argument("-o", "--output", metavar="PATH", help=text)


def values_of(args: argparse.Namespace, *flags: str) -> dict[str, Any]:
    """Return the values of some flags, to pass on as keywords of the same names."""
    return {flag: getattr(args, flag) for flag in flags}


def check_output(output: str | None, *inputs: str | None) -> None:
    """Before any work, refuse an output that cannot be written or would destroy an input."""
    if output is None or output == "-":
        return
    if os.path.isdir(output) or not os.path.isdir(os.path.dirname(output) or "."):
        cause = "it is a folder" if os.path.isdir(output) else "its folder does not exist"
        raise ValueError(f"cannot write {output}: {cause}")
    if any(path and os.path.realpath(path) == os.path.realpath(output) for path in inputs):
        raise ValueError(f"--output would overwrite the input, {output}; choose another path")


def wants_csv(args: argparse.Namespace) -> bool:
    """Whether --csv, or the output's name, asks for CSV."""
    return bool(args.csv or (args.output or "").lower().endswith(".csv"))


def add_forms(parser: argparse.ArgumentParser, table: str) -> None:
    """Add --json and --csv. `table` says what the rows of the CSV are."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print JSON, as -o NAME.json does")
    add("--csv", action="store_true", help=f"print {table} as CSV, as -o NAME.csv does")


def form(args: argparse.Namespace) -> str:
    """Return "json", "csv" or "text": what a flag asks for, or else the output's name."""
    if args.json or args.csv:
        return "json" if args.json else "csv"
    ending = ending_of(args.output)
    if ending in UNWRITTEN:
        raise ValueError(
            f"cannot write {args.output}: .{ending} files are not written; end the name in .csv, "
            ".json or .txt"
        )
    return ending if ending in ("json", "csv") else "text"


def ending_of(output: str | None) -> str:
    """Return a file name's extension, in lower case and without its dot."""
    return os.path.splitext(output or "")[1][1:].lower()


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
    document = {"format": f"garchmd.{name}", "version": 1, **content}
    return json.dumps(to_plain(document), allow_nan=False)


def table_text(rows: Sequence[dict[str, Any]]) -> str:
    """Format records as CSV. What one of them lacks, or is not finite, is an empty cell."""
    header = list(dict.fromkeys(name for row in rows for name in row))
    return csv_text(header, ([to_plain(row.get(name)) for name in header] for row in rows))


def blank_nan(cell: object) -> object:
    """Turn NaN into an empty cell of a CSV file. Unlike `table_text`, this keeps infinity."""
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def units(returns: Returns) -> str:
    """Name the units of a file's returns."""
    names = {"prices": "percent (100 x log return)", "differences": "the column's own units"}
    return names.get(returns.kind, "the units of the returns")


def source(args: argparse.Namespace, returns: Returns) -> dict[str, Any]:
    """Say what a result is about, for its JSON or CSV. The date is that of the last return."""
    return {
        "file": None if args.file == "-" else os.path.basename(args.file),
        "series": returns.name,
        "date": None if returns.dates is None else date_text(returns.dates[-1]),
        "nobs": len(returns),
    }


def identity(args: argparse.Namespace, returns: Returns) -> dict[str, Any]:
    """Say what a result is about, as `source` does, and which model and method were fitted."""
    fitted = {"method": estimator(args).label, "model": as_family(args.model).name}
    return source(args, returns) | fitted


def say_if_long(args: argparse.Namespace, returns: Returns, work: str) -> None:
    """Tell of long work beforehand, since a log shows no progress bar."""
    if len(returns) >= LONG and args.progress is not False:
        print(f"{work} {len(returns):,} returns; this takes a while.", file=sys.stderr)
