"""``garchmd report``."""

import argparse
import re
import textwrap
import zlib
from pathlib import Path

from garchmd.app.cli import _options
from garchmd.app.cli._input import add_file_arguments, load_for_blend
from garchmd.app.report import (
    UNITS,
    Analysis,
    Options,
    analyse,
    as_data,
    check_extras,
    findings,
    notes,
    render,
    units,
)
from garchmd.base import WIDTH, check_level, number, thread_count
from garchmd.processes import seed_number

DEFAULT_METHOD = "mde-auto"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    _options.add_method(parser, DEFAULT_METHOD)
    parser.set_defaults(method=None)  # A method that was asked for is never replaced.
    _options.add_no_ranges(parser)
    _options.add_keep_spikes(parser)
    _options.add_side(parser)
    add = parser.add_argument
    add("--level", type=float, default=0.99, metavar="P", help="of Value at Risk (default: 0.99)")
    text = "of a column of returns: one percent is 1, 0.01 or 100; file leaves them as they are"
    add("--units", choices=UNITS, help=f"{text} (default: told by their size)")
    add("--title", metavar="TEXT", help="of the page (default: the series and the file)")
    add("--json", action="store_true", help="print the findings as JSON")
    _options.add_run_options(parser)
    text = "for the page; - for standard output (default: <input>[-<column>]-report.html)."
    add("-o", "--output", metavar="PATH", help=f"{text} NAME.json gets the findings and no page")


def _in_a_name(text: str) -> str:
    """Make a choice safe for a file's name. A checksum keeps apart those that it would merge."""
    safe = re.sub(r"[^\w.-]", "_", text)[:24]
    if text in (safe, safe.replace("_", " ")):
        return safe
    return f"{safe}-{zlib.crc32(text.encode('utf-8', 'backslashreplace')):08x}"


def _default_output(args: argparse.Namespace) -> str:
    """Name the page after the file and all that picks a series from it."""
    file = re.sub(r"(?i)\.(gz|bz2|xz|zip)$", "", Path(args.file).name)
    stem = "stdin" if args.file == "-" else Path(file).stem
    kind = "differences" if args.kind == "differences" else None
    choices = args.sheet, args.ticker, args.column, kind
    return "-".join([stem, *map(_in_a_name, filter(None, choices)), "report.html"])


def _text(analysis: Analysis) -> str:
    """Write the findings and the notes for a terminal."""

    def wrapped(text: str, indent: str = "") -> str:
        lines = textwrap.wrap(number(text), WIDTH - len(indent), break_on_hyphens=False)
        return "\n".join(indent + line for line in lines)

    parts = [
        f"{one.question} {one.answer}.\n{wrapped(one.text, '  ')}" for one in findings(analysis)
    ]
    # Loading has already told of the reader's notes, which come first.
    remarks = notes(analysis)[len(analysis.returns.notes) :]
    parts += [wrapped(f"Note: {note}") for note in remarks]
    if analysis.scale.guessed:
        parts.append(wrapped(f"Note: {units(analysis)}"))
    return "\n\n".join(parts).replace("\N{MINUS SIGN}", "-")


def run(args: argparse.Namespace) -> None:
    """Write the page and print its findings."""
    check_extras()
    output = _default_output(args) if args.output is None else args.output
    if output == "-" and args.json:
        raise ValueError("--json and -o - would both write to standard output; drop one")
    _options.check_output(output, args.file)
    ending = _options.ending_of(output)
    if ending in ("csv", *_options.UNWRITTEN):
        raise ValueError(
            f"cannot write {output}: the report is a page, so end the name in .html, or in .json "
            "for its findings. For a table, use garchmd risk or garchmd breaks with --csv"
        )
    # Checked here, or a bad value would be reported on the page as a part that failed.
    seed_number(args.seed)
    threads, level = thread_count(args.threads), check_level(args.level)
    may_fall_back = args.method is None and args.lags is None
    blend_leads = _options.is_unnamed(args)
    args.method = args.method or DEFAULT_METHOD
    method, returns = _options.estimator(args), load_for_blend(args)
    flags = _options.values_of(args, "mean", "seed", "progress", "units", "side", "keep_spikes")
    options = Options(method, level, threads, may_fall_back, blend_leads, **flags)
    _options.say_if_long(args, returns, "Analysing")
    analysis = analyse(returns, options)
    if ending == "json":
        _options.emit(_options.json_text("report", output=None, **as_data(analysis)), output)
    elif output == "-":
        # In ASCII the page is right whatever the encoding of standard output.
        page = render(analysis, args.file, args.title).encode("ascii", "xmlcharrefreplace")
        _options.emit(page.decode(), output)
    else:
        _options.emit(render(analysis, args.file, args.title), output)
        if args.json:
            print(_options.json_text("report", output=output, **as_data(analysis)))
        else:
            print(_text(analysis))
