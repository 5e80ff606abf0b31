"""What every part needs: checks, errors, notes, tables and the thread count."""

from garchmd.base._advice import command_line, spell, use_method
from garchmd.base._checks import (
    MAX_HORIZON,
    MAX_LENGTH,
    MAX_PATHS,
    MAX_RESAMPLES,
    MAX_VALUES,
    Array,
    choice,
    confidence,
    flag,
    real,
    significance,
    whole,
)
from garchmd.base._config import show_config, thread_count, version
from garchmd.base._display import WIDTH, Block, Printable, Summary, Table, number, percent, shown
from garchmd.base._errors import DataError, FileError
from garchmd.base._extras import MissingExtraError, require
from garchmd.base._frozen import FrozenDict, Record, read_only, settle
from garchmd.base._hypothesis import HypothesisTest, chi_square_test, tabulate_tests
from garchmd.base._notes import GarchWarning, Note, collected, warn, warning_once
from garchmd.base._progress import Tick, progress_bar

__all__ = [
    "MAX_HORIZON",
    "MAX_LENGTH",
    "MAX_PATHS",
    "MAX_RESAMPLES",
    "MAX_VALUES",
    "WIDTH",
    "Array",
    "Block",
    "DataError",
    "FileError",
    "FrozenDict",
    "GarchWarning",
    "HypothesisTest",
    "MissingExtraError",
    "Note",
    "Printable",
    "Record",
    "Summary",
    "Table",
    "Tick",
    "chi_square_test",
    "choice",
    "collected",
    "command_line",
    "confidence",
    "flag",
    "number",
    "percent",
    "progress_bar",
    "read_only",
    "real",
    "require",
    "settle",
    "show_config",
    "shown",
    "significance",
    "spell",
    "tabulate_tests",
    "thread_count",
    "use_method",
    "version",
    "warn",
    "warning_once",
    "whole",
]
