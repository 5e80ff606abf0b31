"""The arguments that name and describe an input file, shared by the commands that read one."""

import argparse
import sys
import warnings
from dataclasses import replace
from typing import cast

from garchmd.base import GarchWarning, Note, collect_warnings
from garchmd.data import Returns
from garchmd.io import DATE_ORDERS, DUPLICATES, Keywords, Panel, read_panel, read_returns


def add_file_arguments(parser: argparse.ArgumentParser, several: bool = False) -> None:
    """Add FILE, the choice of series, and the flags that settle ambiguous files."""
    parser.add_argument(
        "file",
        metavar="PRICES" if several else "FILE",
        nargs="+" if several else None,
        help="a wide or long file, several files, or a folder"
        if several
        else "CSV, xlsx, Parquet, Feather or JSON; - for standard input",
    )
    add = parser.add_argument
    add("--column", metavar="NAME", help="the series, by heading or by position from 1")
    kind = parser.add_mutually_exclusive_group()
    for name, text in (
        ("prices", "the column holds prices: take 100 times the log difference"),
        ("returns", "the column holds returns: use them as they are"),
        ("differences", "the column holds a rate or a spread: take its changes, in its own units"),
    ):
        if several and name == "differences":
            text = argparse.SUPPRESS  # A portfolio refuses it, with advice on what to pass.
        kind.add_argument(
            f"--{name}", dest="kind", action="store_const", const=name, default="auto", help=text
        )
    add = parser.add_argument_group(
        "ambiguous files (the error names the flag to use)"
    ).add_argument
    add("--ticker", metavar="NAME", help="the series to take from a file that stacks several")
    add("--date-column", metavar="NAME", help="where the dates are; none to use the file's order")
    add("--date-order", choices=DATE_ORDERS, help="how to read 01/02/03")
    add("--decimal", metavar="MARK", help="point or comma")
    add("--separator", metavar="CHARACTER", help="or comma, semicolon, tab, pipe or space")
    add("--encoding", metavar="NAME", help="for text whose code page is guessed wrongly")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by position from 1")
    add("--sort", action="store_true", help="sort rows whose dates are out of order")
    add("--duplicates", choices=DUPLICATES, help="the row to keep where a date has two values")


def load(args: argparse.Namespace, ranges: bool = False) -> Returns:
    """Read the series, and print its description and notes; those on `ranges` only if asked."""
    with warnings.catch_warnings(action="ignore", category=GarchWarning):  # They are notes too.
        returns = read_returns(args.file, args.column, args.kind, **keywords(args))
    _say(returns.description)
    for note in _relevant(returns, ranges):
        _say(f"Note: {note}")
    return returns


def load_for_blend(args: argparse.Namespace) -> Returns:
    """Read the series with its ranges, unless --no-ranges declines them."""
    returns = load(args, args.ranges)
    if args.ranges:
        return returns
    return replace(returns, ranges=None, notes=tuple(_relevant(returns, False)))


def quiet_panel(args: argparse.Namespace, paths: str | list[str]) -> Panel:
    """Read every series, and leave it to the caller to tell of the notes."""
    with collect_warnings():
        return read_panel(paths, args.kind, column=args.column, **keywords(args))


def load_panel(args: argparse.Namespace, ranges: bool = False) -> Panel:
    """Read every series, and say on standard error what was read and what was not."""
    panel = quiet_panel(args, args.file)
    _say(panel.description)
    for name, problem in panel.problems.items():
        _say(f"Skipped {name!r}: {problem}")
    for returns in panel:
        for note in _relevant(returns, ranges):
            _say(f"Note on {returns.name!r}: {note}")
    return panel


def _relevant(returns: Returns, ranges: bool) -> list[Note]:
    return [note for note in returns.notes if ranges or not note.code.startswith("range_")]


def keywords(args: argparse.Namespace) -> Keywords:
    """Return the flags that settle an ambiguous file."""
    return cast(Keywords, {name: getattr(args, name) for name in Keywords.__annotations__})


def _say(text: str) -> None:
    print(text, file=sys.stderr)
