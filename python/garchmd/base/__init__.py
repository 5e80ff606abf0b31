"""What every part needs: checks, errors, notes, tables and the thread count."""

from garchmd.base._checks import Array
from garchmd.base._display import Block
from garchmd.base._errors import DataError
from garchmd.base._errors import FileError
from garchmd.base._frozen import FrozenDict
from garchmd.base._notes import GarchWarning
from garchmd.base._hypothesis import HypothesisTest
from garchmd.base._checks import MAX_HORIZON
from garchmd.base._checks import MAX_LENGTH
from garchmd.base._checks import MAX_PATHS
from garchmd.base._checks import MAX_RESAMPLES
from garchmd.base._checks import MAX_VALUES
from garchmd.base._extras import MissingExtraError
from garchmd.base._notes import Note
from garchmd.base._display import Printable
from garchmd.base._frozen import Record
from garchmd.base._display import Summary
from garchmd.base._display import Table
from garchmd.base._progress import Tick
from garchmd.base._display import WIDTH
from garchmd.base._hypothesis import chi_square_test
from garchmd.base._checks import choice
from garchmd.base._advice import command_line
from garchmd.base._checks import confidence
from garchmd.base._checks import flag
from garchmd.base._display import number
from garchmd.base._display import percent
from garchmd.base._progress import progress_bar
from garchmd.base._frozen import read_only
from garchmd.base._checks import real
from garchmd.base._extras import require
from garchmd.base._frozen import settle
from garchmd.base._config import show_config
from garchmd.base._display import shown
from garchmd.base._checks import significance
from garchmd.base._advice import spell
from garchmd.base._hypothesis import tabulate_tests
from garchmd.base._config import thread_count
from garchmd.base._advice import use_method
from garchmd.base._config import version
from garchmd.base._notes import warn
from garchmd.base._checks import whole

__all__ = ['Array', 'Block', 'DataError', 'FileError', 'FrozenDict', 'GarchWarning', 'HypothesisTest', 'MAX_HORIZON', 'MAX_LENGTH', 'MAX_PATHS', 'MAX_RESAMPLES', 'MAX_VALUES', 'MissingExtraError', 'Note', 'Printable', 'Record', 'Summary', 'Table', 'Tick', 'WIDTH', 'chi_square_test', 'choice', 'command_line', 'confidence', 'flag', 'number', 'percent', 'progress_bar', 'read_only', 'real', 'require', 'settle', 'show_config', 'shown', 'significance', 'spell', 'tabulate_tests', 'thread_count', 'use_method', 'version', 'warn', 'whole']
