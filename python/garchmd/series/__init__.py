"""Returns as users pass them, turned into arrays with their dates kept aside."""

from garchmd.series._series import Series
from garchmd.series._dates import as_dates
from garchmd.series._frames import as_numbers
from garchmd.series._series import as_series
from garchmd.series._dates import clock_times
from garchmd.series._dates import date_text
from garchmd.series._dates import disorder
from garchmd.series._series import gaps
from garchmd.series._dates import is_day_and_month
from garchmd.series._layouts import is_text
from garchmd.series._layouts import row_date
from garchmd.series._series import row_error
from garchmd.series._panels import separate_series
from garchmd.series._series import unpack
from garchmd.series._series import without_gaps

__all__ = ['Series', 'as_dates', 'as_numbers', 'as_series', 'clock_times', 'date_text', 'disorder', 'gaps', 'is_day_and_month', 'is_text', 'row_date', 'row_error', 'separate_series', 'unpack', 'without_gaps']
