"""The ``garchmd`` command: choosing a subcommand, and ending politely."""

import argparse
import io
import os
import sys
import tomllib
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.resources import files

from garchmd.base import GarchWarning, MissingExtraError, command_line, version

_HELP = tomllib.loads(files(__package__).joinpath("commands.toml").read_text("utf-8"))
COMMANDS = _HELP["commands"]
# The exit statuses, which docs/command-line.md lists
BAD_INPUT, LOST_CLUSTER, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141


class ClusterError(Exception):
    """The cluster failed under way. Unlike after bad input, the same command may succeed later."""


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="garchmd",
        description="Fast GARCH volatility models.",
        epilog=f"examples:\n{_HELP['examples']}",
        formatter_class=layout,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, texts in COMMANDS.items():
        purpose = texts["purpose"]
        # No abbreviations: a new flag would break the scripts that rely on one.
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            formatter_class=layout,
            allow_abbrev=False,
        )
        if name in argv[:1]:  # Only the command that is asked for is loaded.
            module = import_module(f"garchmd.app.cli._{name}")
            command.epilog = f"examples:\n{texts['examples']}"
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _run(argv: Sequence[str]) -> int:
    parser = _parser(argv)
    args = parser.parse_args(argv)
    if args.version:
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
