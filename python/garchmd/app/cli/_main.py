"""The ``garchmd`` command: choosing a subcommand, and ending politely."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from garchmd.app.cli._status import BAD_INPUT, CLOSED_PIPE, INTERRUPTED, LOST_CLUSTER, ClusterError
from garchmd.base import GarchWarning, MissingExtraError, command_line

# Each has a module of its name with EXAMPLES, add_arguments(parser) and run(args). Only the one
# asked for is loaded.
COMMANDS = {
    "report": "write one HTML page on volatility, persistence, breaks and risk",
    "fit": "fit a GARCH model to a file of prices or returns",
    "risk": "compute Value at Risk and expected shortfall, and backtest them",
    "portfolio": "compute the risk of many positions, who contributes to it, and its backtest",
    "backtest": "test anyone's Value at Risk and shortfall against the returns that followed",
    "compare": "test which model has forecast a series best",
    "breaks": "test whether the persistence comes from structural breaks",
    "simulate": "write simulated returns or prices as CSV",
    "study": "run a Monte Carlo study of the estimators",
    "reproduce": "set our figures beside the source papers' tables",
}
EXAMPLES = """\
  garchmd report prices.csv
  garchmd fit prices.csv --model gjr --method qmle-t
  garchmd risk prices.csv --level 0.975 --horizon 10
  garchmd portfolio prices/ --weights book.csv -o risk.html
  garchmd fit --help
"""


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="garchmd",
        description="Fast GARCH volatility models.",
        epilog=f"examples:\n{EXAMPLES}",
        formatter_class=layout,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        # No abbreviations: a new flag would break the scripts that rely on one.
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            formatter_class=layout,
            allow_abbrev=False,
        )
        if name in argv[:1]:
            module = import_module(f"garchmd.app.cli._{name}")
            command.epilog = f"examples:\n{module.EXAMPLES}"
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _run(argv: Sequence[str]) -> int:
    parser = _parser(argv)
    args = parser.parse_args(argv)
    if args.version:
        from garchmd.base import version

        print(f"garchmd {version()}")
    elif args.command is None:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    else:
        with warnings.catch_warnings(), command_line():
            warnings.simplefilter("default", GarchWarning)
            warnings.showwarning = _show_warning
            # Only EGARCH can multiply its variance by a daily pattern.
            if getattr(args, "time_of_day", False) and not args.has_model:
                args.model = "egarch"
            args.run(args)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a column's name may be in any script
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Otherwise Python complains when it flushes again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    except (ValueError, TypeError, OSError, MemoryError, MissingExtraError, ClusterError) as error:
        print(f"garchmd: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return LOST_CLUSTER if isinstance(error, ClusterError) else BAD_INPUT
    return status
