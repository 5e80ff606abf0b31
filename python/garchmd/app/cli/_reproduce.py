"""``garchmd reproduce``."""

import argparse
import sys
from pathlib import Path

from garchmd.app.cli import _options
from garchmd.app.papers import CSV_HEADER, Reproduction, check_data, load, names, reproduce
from garchmd.io import csv_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help='what to reproduce, or "all" (default: list them)')
    add("-r", "--replications", type=int, metavar="N", help="(default: as listed)")
    add("--data", type=Path, metavar="FOLDER", help="where the S&P 500 and DEM/USD files are")
    add("--csv", action="store_true", help="print CSV, a row for each cell and set-up")
    _options.add_run_options(parser)
    _options.add_output(parser)


def _listing(as_csv: bool) -> str:
    designs = [load(name) for name in names()]
    if as_csv:
        rows = [(d.name, d.replications or None, " ".join(d.files), d.title) for d in designs]
        return csv_text(("name", "replications", "data", "title"), rows)
    lines = [("name", "replications", "what it shows")]
    lines += [(d.name, "--data" if d.files else f"{d.replications:,}", d.title) for d in designs]
    width = max(len(name) for name, _, _ in lines)
    return "\n".join(f"{name:{width}}  {runs:>12}  {title}" for name, runs, title in lines)


def _chosen(asked: list[str], folder: Path | None) -> list[Reproduction]:
    known = names()
    for name in asked:
        if name not in (*known, "all"):
            raise ValueError(f"there is no reproduction {name!r}; choose from {', '.join(known)}")
    designs = []
    for design in map(load, known if "all" in asked else dict.fromkeys(asked)):
        if design.files and folder is None and design.name not in asked:
            print(f"Skipping {design.name}, which needs --data.", file=sys.stderr)
        else:
            check_data(design, folder)  # now, and not after minutes of other work
            designs.append(design)
    return designs


def run(args: argparse.Namespace) -> None:
    """List the reproductions, or run those that are named."""
    as_csv = _options.wants_csv(args)
    if args.data and not args.data.is_dir():
        raise ValueError(f"--data must be a folder, which {args.data} is not")
    designs = _chosen(args.names, args.data)
    _options.check_output(args.output, *(str(args.data / f) for d in designs for f in d.files))
    if not designs:
        _options.emit(_listing(as_csv), args.output)
        return
    flags = _options.values_of(args, "replications", "seed", "threads", "progress")
    results = (reproduce(design, folder=args.data, **flags) for design in designs)
    if as_csv:
        rows = (row for result in results for row in result.csv_rows())
        _options.emit(csv_text(CSV_HEADER, rows), args.output)
    elif args.output in (None, "-"):
        for i, result in enumerate(results):  # each as it ends, since all of them take minutes
            print(f"\n{result.summary()}" if i else result.summary(), flush=True)
    else:
        _options.emit("\n\n".join(result.summary() for result in results), args.output)
