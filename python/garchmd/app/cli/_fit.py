"""``garchmd fit``."""

import argparse
import math
from typing import Any

import numpy as np

from garchmd.app.cli import _options
from garchmd.app.cli._input import add_file_arguments, load, load_panel
from garchmd.app.cli._terms import Columns, add_terms, shared_terms
from garchmd.base import Note, Summary, Table
from garchmd.fitting import fit, fit_many, is_blend
from garchmd.io import csv_text
from garchmd.notes import without_errors
from garchmd.results import Fits, note_codes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    _options.add_method(parser, None)
    add_terms(parser)
    parser.add_argument("--all-columns", action="store_true", help="fit every series in the file")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON that Fit.from_json reads")
    form.add_argument("--csv", action="store_true", help="with --all-columns, print CSV")
    _options.add_output(parser)


def run(args: argparse.Namespace) -> None:
    """Fit and print."""
    _options.check_output(args.output, args.file)
    if args.all_columns:
        _options.emit(_fit_panel(args), args.output)
        return
    if args.csv:
        raise ValueError("--csv goes with --all-columns; for one series use --json")
    method, returns = _method(args), load(args, is_blend(args.model))
    terms = Columns.read(args, returns).for_fit
    # The native optimiser gives the same answer without the time it takes to load SciPy's.
    fitted = fit(returns, method, model=args.model, mean=args.mean, optimizer="native", **terms)
    _options.emit(fitted.to_json() if args.json else fitted.summary(), args.output)


def _method(args: argparse.Namespace) -> Any:
    """Return the estimator; for the blend, only if a flag names one."""
    return args.method if is_blend(args.model) and not args.lags else _options.estimator(args)


def _fit_panel(args: argparse.Namespace) -> str:
    method, panel = _method(args), load_panel(args, is_blend(args.model))
    panel, terms = shared_terms(args, panel)
    fits = fit_many(panel, method, model=args.model, mean=args.mean, **terms)
    columns = {"name": fits.names, **fits.to_columns(), "notes": list(map(note_codes, fits.notes))}
    if not (args.json or _options.wants_csv(args) or is_blend(args.model)):
        columns["notes"] = [note_codes(without_errors(notes, method)) for notes in fits.notes]
    # An unreadable series stays in the table, as an empty one with the reader's reason.
    columns = {key: np.asarray(values, object).tolist() for key, values in columns.items()}
    for name, why in panel.problems.items():
        row = {"name": name, "nobs": 0, "reason": why}
        row["notes"] = note_codes([Note("unreadable", why)])
        for key, values in columns.items():
            values.append(row.get(key, False if isinstance(values[0], bool) else math.nan))
    names, reasons = columns["name"], columns["reason"]
    rows = list(zip(*columns.values(), strict=True))
    if args.json:
        return _options.json_text("fits", fits=[dict(zip(columns, r, strict=True)) for r in rows])
    if _options.wants_csv(args):
        return csv_text(columns, (map(_options.blank_nan, row) for row in rows))
    shown, title = ["name", "nobs", "next_volatility", "members", "notes"], "Blend"
    if isinstance(fits, Fits):
        shown[2:-1] = *fits.params, "persistence", "converged", "on_boundary"
        title = fits.backend.setup.title
    table = Table(shown, list(zip(*(columns[name] for name in shown), strict=True)), digits=4)
    failures = [f"{name}: {why}" for name, why in zip(names, reasons, strict=True) if why]
    return Summary(f"{title}: {len(names):,} series", table, *failures)
