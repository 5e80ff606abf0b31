"""``garchmd portfolio``."""

import argparse
import os
import sys
from dataclasses import asdict, fields, replace
from typing import Any

from garchmd.app.cli import _options
from garchmd.app.cli._input import add_file_arguments, quiet_panel
from garchmd.app.report import check_extras, render_portfolio
from garchmd.base import DataError, Note, check_int, check_level, collect_warnings, number
from garchmd.estimators import NAMED
from garchmd.evaluation import Backtest
from garchmd.forecast import LONGEST_HORIZON
from garchmd.io import Panel, Weights, advice_for_portfolios, files_in, read_weights
from garchmd.portfolios import RETURN_UNITS, Figures, PortfolioBacktest, portfolio
from garchmd.processes import seed_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser, several=True)
    add = parser.add_argument
    add("--weights", required=True, metavar="FILE", help="holdings, as weights, money or shares")
    add("--weight-column", metavar="NAME", help="the weights, by heading or by position from 1")
    add("--weight-quantity", metavar="NAME", help="the numbers of shares, in the same way")
    add("--weight-sheet", action="append", metavar="NAME", help="repeat it to add up several")
    add("--weight-decimal", metavar="MARK", help="point or comma, in the weights")
    add("--skip-unpriced", action="store_true", help="leave out options and names without prices")
    add("--level", type=float, default=0.99, metavar="P", help="of Value at Risk (default: 0.99)")
    add("--horizon", type=int, default=1, metavar="N", help="days to hold (default: 1)")
    add("--until", metavar="DATE", help="the last day to use, such as 2024-12-31")
    add("--model", default="gjr", metavar="NAME", help=f"blend, {_options.MODELS} (default: gjr)")
    add("--method", type=str.lower, choices=NAMED, default="qmle-t", metavar="M", help="as in fit")
    add("--mean", choices=("constant", "zero"), default="constant", help="of each asset")
    add("--units", choices=RETURN_UNITS, help="of log returns (default: told by their size)")
    add("--backtest", action=argparse.BooleanOptionalAction, help="default: yes, except for CSV")
    add("--window", type=int, metavar="N", help="of the backtest (default: 1000, or half the rows)")
    add("--step", type=int, default=20, metavar="N", help="between its refits (default: 20)")
    _options.add_forms(parser, "a row for each position")
    add("--html", action="store_true", help="print the page, as -o NAME.html does")
    add("--title", metavar="TEXT", help="of the page (default: the weights' file)")
    _options.add_run_options(parser)
    _options.add_output(parser)


def _form(args: argparse.Namespace) -> str:
    if args.html and (args.json or args.csv):
        raise ValueError("--html goes with neither --json nor --csv; drop one")
    is_named = _options.ending_of(args.output) in ("html", "htm") and not (args.json or args.csv)
    return "html" if args.html or is_named else _options.form(args)


def _load(args: argparse.Namespace) -> tuple[Panel, Weights]:
    """Read the prices and the weights, and say on standard error what was read."""
    if args.weights == "-" and "-" in args.file:
        raise ValueError("the prices and the weights cannot both come from standard input")
    # The weights may lie in the prices' folder.
    files = [os.fspath(path) for path in files_in(args.file)]
    files = [f for f in files if os.path.realpath(f) != os.path.realpath(args.weights)] or files
    _options.check_output(args.output, args.weights, *files)
    try:
        panel = quiet_panel(args, files)
    except ValueError as error:
        raise ValueError(advice_for_portfolios(str(error))) from None
    print(number(panel.description), file=sys.stderr)
    options = {key: getattr(args, f"weight_{key}") for key in ("quantity", "sheet", "decimal")}
    options |= {"until": args.until, "skip_unpriced": args.skip_unpriced}
    weights = read_weights(args.weights, panel, args.weight_column, **options)
    print(number(weights.description), file=sys.stderr)
    return panel, weights


def _on_panel(panel: Panel, weights: Weights) -> list[Note]:
    """Return the notes on series that could not be read, and on the holidays of those held."""
    unread = [note for note in panel.notes if note.code == "unreadable"]
    notes = [Note(note.code, advice_for_portfolios(note.message)) for note in unread]
    part = replace(panel, series=tuple(one for one in panel if weights.get(one.name)))
    return notes + [note for note in part.notes if note.code == "holidays"]


def _tested(test: PortfolioBacktest) -> dict[str, Any]:
    plain = Backtest(*(getattr(test, field.name) for field in fields(Backtest)))
    about = {"window": test.window, "step": test.step, "conclusion": test.conclusion}
    return asdict(plain) | about | {"rate": test.rate, "notes": list(map(vars, test.notes))}


def _about(figures: Figures) -> dict[str, Any]:
    return {name: getattr(figures, name) for name in ("date", "level", "horizon")}


def _json(args: argparse.Namespace, figures: Figures, test: PortfolioBacktest | None) -> str:
    names = ("value_at_risk", "expected_shortfall", "net", "gross", "nobs")
    return _options.json_text(
        "portfolio_risk",
        **_about(figures),
        model=args.model,
        method=args.method,
        units=f"positive losses in the units of the weights, which look like {figures.kind}",
        **{name: getattr(figures, name) for name in names},
        positions=list(map(asdict, figures.parts)),
        backtest=test and _tested(test),
        notes=list(map(vars, figures.notes)),
    )


def _table(args: argparse.Namespace, figures: Figures, test: PortfolioBacktest | None) -> str:
    # The totals are columns and no row, so that a column's sum is the total.
    shared = _about(figures) | {
        "portfolio_value_at_risk": figures.value_at_risk,
        "portfolio_expected_shortfall": figures.expected_shortfall,
        "notes": " ".join(dict.fromkeys(note.code for note in figures.notes)),
    }
    if test:
        shared |= {"forecasts": test.nobs, "exceptions": test.exceptions}
        shared |= {"kupiec_pvalue": test.kupiec.pvalue, "traffic_light": test.traffic_light}
    return _options.table_text([asdict(part) | shared for part in figures.parts])


def _text(args: argparse.Namespace, figures: Figures, test: PortfolioBacktest | None) -> str:
    return figures.summary() + (f"\n\n{test.summary()}" if test else "")


def _page(args: argparse.Namespace, figures: Figures, test: PortfolioBacktest | None) -> str:
    page = render_portfolio(figures, test, args.file, args.weights, args.title, args.seed)
    # In ASCII the page is right whatever the encoding of standard output.
    return page.encode("ascii", "xmlcharrefreplace").decode()


def run(args: argparse.Namespace) -> None:
    """Compute the risk and its parts, test it, and write them."""
    if (form := _form(args)) == "html":
        check_extras()
    level = check_level(args.level)
    horizon = check_int("--horizon", args.horizon, 1, LONGEST_HORIZON)
    seed, (panel, weights), test = seed_number(args.seed), _load(args), None
    running = _options.values_of(args, "threads", "progress")
    options = {"mean": args.mean, "units": args.units or "auto", "until": args.until}
    with collect_warnings():  # They are notes too.
        book = portfolio(panel, weights, args.model, args.method, **options, **running)
    figures = book.figures(level, horizon, seed, args.threads)
    notes = [*figures.notes, *weights.notes, *_on_panel(panel, weights)]
    if form != "csv" if args.backtest is None else args.backtest:
        try:
            test = book.backtest(args.level, window=args.window, step=args.step, **running)
        except DataError as error:
            if args.backtest or args.window:
                raise
            notes.append(Note("no_backtest", f"There is no backtest: {error}."))
    figures = replace(figures, notes=tuple(notes))
    write = {"json": _json, "csv": _table, "text": _text, "html": _page}[form]
    _options.emit(write(args, figures, test), args.output)
    if form == "html" and args.output not in (None, "-"):
        print(figures.summary())
    elif form != "text" or args.output not in (None, "-"):
        for note in notes:
            print(number(f"Note: {note}"), file=sys.stderr)
