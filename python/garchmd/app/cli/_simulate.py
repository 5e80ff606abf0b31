"""``garchmd simulate``."""

import argparse
import sys
from datetime import date

import numpy as np

from garchmd.app.cli import _options
from garchmd.app.cli._process import add_process_arguments, read_design
from garchmd.base import MAX_LENGTH, MAX_PATHS, check_int
from garchmd.processes import seed_number

MAX_CELLS = 20_000_000  # the whole table is built as text in memory
MAX_LOG_PRICE = 600  # exp overflows a little above 700


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_process_arguments(parser)
    add = parser.add_argument
    add("--paths", type=int, default=1, metavar="N", help="columns to write (default: 1)")
    add("--prices", action="store_true", help="write prices from 100; the returns are in percent")
    add("--start", metavar="YYYY-MM-DD", help="date the rows, on weekdays from this one")
    add("--seed", type=int, metavar="N", help="(default: a new one)")
    _options.add_output(parser)


def run(args: argparse.Namespace) -> None:
    """Simulate and write CSV."""
    _options.check_output(args.output, args.design)
    design = read_design(args)
    n = check_int("n", design["n"], 1, MAX_LENGTH)
    paths = check_int("paths", args.paths, 1, MAX_PATHS)
    if n * paths > MAX_CELLS:
        raise ValueError(f"-n times --paths must be at most {MAX_CELLS:,}; for more, use Python")
    seed = seed_number(design["seed"])
    values = design["process"].simulate(n, paths, design["burn"], seed)
    if args.prices:
        logs = np.vstack([np.zeros(paths), values.cumsum(axis=0) / 100])
        if np.abs(logs).max() > MAX_LOG_PRICE:
            raise ValueError("the prices leave the range of numbers; lower -n, --mu or --omega")
        values = 100 * np.exp(logs)
    name = "Close" if args.prices else "return"
    header = [name] if paths == 1 else [f"{name}_{i}" for i in range(paths)]
    lines = [",".join(header), *(",".join(map(repr, row.tolist())) for row in values)]
    if args.start is not None:
        dates = ["Date", *_weekdays(args.start, len(values))]
        lines = [f"{day},{line}" for day, line in zip(dates, lines, strict=True)]
    print(f"Simulated {design['process']!r} with seed {seed}", file=sys.stderr)
    _options.emit("\n".join(lines), args.output)


def _weekdays(start: str, count: int) -> list[str]:
    try:
        first = date.fromisoformat(start)
    except ValueError:
        raise ValueError(f"--start must be a date such as 2015-01-31, not {start!r}") from None
    dates = np.busday_offset(np.full(count, np.datetime64(first)), np.arange(count), roll="forward")
    if dates[-1] > np.datetime64(date.max):
        raise ValueError("the dates would pass the year 9999; leave out --start")
    return [str(day) for day in dates]
