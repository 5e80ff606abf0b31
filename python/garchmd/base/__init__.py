"""What every part needs: checks, errors, notes, tables and the thread count."""

from garchmd.base._checks import (
    MAX_HORIZON,
    MAX_LENGTH,
    MAX_PATHS,
    MAX_RESAMPLES,
    MAX_VALUES,
    Array,
    check_choice,
    check_flag,
    check_float,
    check_int,
    check_level,
    check_significance,
)
from garchmd.base._config import show_config, thread_count, version
from garchmd.base._display import (
    MAX_ROWS,
    WIDTH,
    Block,
    Printable,
    Summary,
    Table,
    data_frame,
    long_table,
    number,
    percent,
    rows_to_print,
)
from garchmd.base._errors import DataError, FileError
from garchmd.base._executor import Tick, chunk_threads, progress_bar, run_chunks
from garchmd.base._extras import MissingExtraError, require
from garchmd.base._frozen import FrozenDict, Record, as_scalar, read_only, set_frozen, unchecked
from garchmd.base._hypothesis import HypothesisTest, chi_square_test, tabulate_tests, tests_frame
from garchmd.base._notes import (
    GarchWarning,
    Note,
    collect_warnings,
    command_line,
    in_users_terms,
    use_method,
    warn,
    warn_of,
    warning_once,
)
from garchmd.base._stored import Stored, check_version, class_of_format
