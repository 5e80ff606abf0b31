"""Returns as users pass them, turned into arrays with their dates kept aside."""

from garchmd.data._calendar import coming_dates, frequency, time_of_day
from garchmd.data._dates import date_text, disorder, local_times
from garchmd.data._frames import as_numbers
from garchmd.data._input_checks import (
    like_prices,
    may_be_ratios,
    out_of_order,
    price_cure,
    price_ratios,
    ratio_base,
    warn_of_disorder,
)
from garchmd.data._missing import RowMask
from garchmd.data._paired import is_auto, out_of_step, own_ranges, with_ranges
from garchmd.data._panels import Aligned, align, as_aligned, list_names, rows_for, separate_series
from garchmd.data._ranges import Bars, Place, true_range
from garchmd.data._regressors import (
    Regressors,
    as_regressors,
    coming_rows,
    look_ahead,
    match_column,
    match_regressors,
    moves_with_returns,
    refuse_collinear,
)
from garchmd.data._returns import Returns
from garchmd.data._series import Series, as_series, copy_series, gaps, unpack, without_gaps
from garchmd.data._spikes import without_spikes
from garchmd.data._stamps import ZonedReturns
from garchmd.data._update_checks import following, join, unseen
from garchmd.data._windows import (
    Columns,
    Positions,
    Separate,
    Stretches,
    Windows,
    interleaved,
    spread_positions,
    starts_of,
)
