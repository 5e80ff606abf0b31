"""``garchmd report``."""

import argparse
import textwrap
from pathlib import Path

from garchmd._checks import confidence
from garchmd._config import thread_count
from garchmd._display import WIDTH, number
from garchmd.cli import _options
from garchmd.cli._input import add_file_arguments, load
from garchmd.model._paths import entropy
from garchmd.report._analysis import Analysis, Options, analyse
from garchmd.report._findings import findings, notes
from garchmd.report._page import as_data, check_extras, render

EXAMPLES = """\
  garchmd report prices.csv
  garchmd report rates.csv --column USD --level 0.975 -o usd.html
  garchmd report prices.csv --json > findings.json
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    _options.add_method(parser, "qmle")
    add = parser.add_argument
    add("--level", type=float, default=0.99, metavar="P", help="of Value at Risk (default: 0.99)")
    add("--json", action="store_true", help="print the findings as JSON")
    _options.add_run_options(parser)
    add(
        "-o",
        "--output",
        metavar="PATH",
        help="for the page; - for standard output (default: <input name>-report.html)",
    )


def _default_output(file: str) -> str:
    name = "stdin" if file == "-" else Path(Path(file).name.removesuffix(".gz")).stem
    return f"{name}-report.html"


def _text(found: Analysis) -> str:
    def wrapped(text: str, indent: str = "") -> str:
        return textwrap.fill(
            number(text),
            WIDTH,
            initial_indent=indent,
            subsequent_indent=indent,
            break_on_hyphens=False,
        )

    parts = [f"{one.question} {one.answer}.\n{wrapped(one.text, '  ')}" for one in findings(found)]
    # Loading has already told of the reader's notes, which come first.
    parts += [wrapped(f"Note: {note}") for note in notes(found)[len(found.returns.notes) :]]
    return "\n\n".join(parts).replace("\N{MINUS SIGN}", "-")


def run(args: argparse.Namespace) -> None:
    """Write the page and print its findings."""
    check_extras()
    output = _default_output(args.file) if args.output is None else args.output
    if output == "-" and args.json:
        raise ValueError("--json and -o - would both write to standard output; drop one")
    _options.check_output(output, args.file)
    # Checked here, or a bad value would be reported on the page as a part that failed.
    entropy(args.seed)
    threads, level = thread_count(args.threads), confidence(args.level)
    options = Options(_options.estimator(args), args.mean, level, args.seed, threads, args.progress)
    found = analyse(load(args), options)
    page = render(found, args.file)
    if output == "-":
        # In ASCII the page is right whatever the encoding of standard output.
        _options.emit(page.encode("ascii", "xmlcharrefreplace").decode(), output)
        return
    _options.emit(page, output)
    print(
        _options.json_text("report", output=output, **as_data(found)) if args.json else _text(found)
    )
