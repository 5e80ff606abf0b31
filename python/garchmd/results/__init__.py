"""The public results of fitting. Each is a thin front for a `Fitted`, which is its `backend`."""

from garchmd.results._blend import Blend
from garchmd.results._diagnostics import Diagnostics, ljung_box_test
from garchmd.results._fit import Fit, announced
from garchmd.results._forecast import Forecast, Forecasts
from garchmd.results._given import filter_returns, given_records
from garchmd.results._many import Blends, Fits, values_and_errors
from garchmd.results._panel import note_codes
from garchmd.results._plot import draw_autocorrelations, draw_bands, draw_quantiles
from garchmd.results._regimes import RegimeProbabilities
from garchmd.results._resampling import resamples_of
from garchmd.results._table import FitTable, table
