"""``garchmd breaks``."""

import argparse

from garchmd._series import date_text
from garchmd.breaks._find import find_breaks
from garchmd.cli import _options
from garchmd.cli._input import add_file_arguments, load

EXAMPLES = """\
  garchmd breaks prices.csv
  garchmd breaks prices.csv --level 0.01 --resamples 999 --min-length 250
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    _options.add_method(parser, "qmle")
    add = parser.add_argument
    add("--level", type=float, default=0.05, metavar="P", help="of each test (default: 0.05)")
    add("--resamples", type=int, default=199, metavar="N", help="for each test (default: 199)")
    add("--min-length", type=int, default=125, metavar="N", help="of a segment (default: 125)")
    add("--json", action="store_true", help="print JSON")
    _options.add_run_options(parser)
    _options.add_output(parser)


def run(args: argparse.Namespace) -> None:
    """Find the breaks and print them."""
    _options.check_output(args.output, args.file)
    names = ("level", "mean", "resamples", "seed", "min_length", "threads", "progress")
    options = {name: getattr(args, name) for name in names}
    found = find_breaks(load(args), method=_options.estimator(args), **options)
    if not args.json:
        _options.emit(found.summary(), args.output)
        return
    results = ("statistic", "pvalue", "level", "positions", "pvalues", "plateau", "conclusion")
    text = _options.json_text(
        "breaks",
        **{name: getattr(found, name) for name in results},
        persistence_full=found.persistence_full,
        persistence_within=found.persistence_within,
        dates=found.dates and [date_text(date) for date in found.dates],
        segments=[
            {"nobs": fit.nobs, "params": fit.params, "converged": fit.converged}
            for fit in found.segments
        ],
    )
    _options.emit(text, args.output)
