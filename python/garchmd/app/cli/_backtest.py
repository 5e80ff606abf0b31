"""``garchmd backtest``."""

import argparse
import sys
from dataclasses import asdict
from typing import Any

from garchmd.app.cli import _options
from garchmd.app.cli._input import add_file_arguments, keywords
from garchmd.base import check_level
from garchmd.evaluation import backtest
from garchmd.io import Options, read_forecasts
from garchmd.results import note_codes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    add = parser.add_argument
    add("--var-column", metavar="NAME", help="the Value at Risk for the return in the same row")
    add("--es-column", metavar="NAME", help="the expected shortfall, at the same level")
    add("--negative", action="store_true", help="the file gives losses as negative numbers")
    add("--level", type=float, metavar="P", help="(default: as the heading says, or 0.99)")
    add("--horizon", type=int, metavar="N", help="returns in each forecast (default: 1)")
    _options.add_side(parser)
    _options.add_forms(parser, "one row")
    _options.add_output(parser)


def run(args: argparse.Namespace) -> None:
    """Test the file's forecasts and print the result."""
    _options.check_output(args.output, args.file)
    form, options = _options.form(args), Options(args.kind, column=args.column, **keywords(args))
    level = args.level and check_level(args.level)
    sign = -1 if args.negative else 1
    returns, var, shortfall, level = read_forecasts(
        args.file, options, args.var_column, args.es_column, level, args.horizon
    )
    print(returns.description, file=sys.stderr)
    shortfall = None if shortfall is None else sign * shortfall
    horizon = 1 if args.horizon is None else args.horizon
    test = backtest(returns, sign * var, shortfall, level, horizon=horizon, side=args.side)
    about: dict[str, Any] = _options.source(args, returns) | asdict(test)
    about["conclusion"] = test.conclusion
    if form == "csv":
        tests = ["kupiec", "independence", "christoffersen"]
        tests += ["dynamic_quantile", "shortfall", "acerbi_szekely"]
        about |= {f"{name}_pvalue": about.pop(name)["pvalue"] for name in tests}
        text = _options.table_text([about | {"notes": note_codes(test.notes)}])
    else:
        text = _options.json_text("backtest", **about) if form == "json" else test.summary()
    _options.emit(text, args.output)
