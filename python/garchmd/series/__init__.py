"""Returns as users pass them, turned into arrays with their dates kept aside."""

from garchmd.series._calendar import coming_dates, frequency
from garchmd.series._dates import as_dates, clock_times, date_text, disorder, is_day_and_month
from garchmd.series._frames import as_numbers
from garchmd.series._layouts import is_text, row_date
from garchmd.series._paired import is_auto, out_of_step, own_ranges, paired
from garchmd.series._panels import separate_series
from garchmd.series._ranges import Bars, Place, Ranges, true_range
from garchmd.series._series import Series, as_series, gaps, row_error, unpack, without_gaps

__all__ = [
    "Bars",
    "Place",
    "Ranges",
    "Series",
    "as_dates",
    "as_numbers",
    "as_series",
    "clock_times",
    "coming_dates",
    "date_text",
    "disorder",
    "frequency",
    "gaps",
    "is_auto",
    "is_day_and_month",
    "is_text",
    "out_of_step",
    "own_ranges",
    "paired",
    "row_date",
    "row_error",
    "separate_series",
    "true_range",
    "unpack",
    "without_gaps",
]
