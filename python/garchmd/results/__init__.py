"""Fits: what they hold, what they note, and how they are printed and saved."""

from garchmd.results._batch_warnings import warn_of_trouble
from garchmd.results._blend import BLEND_FORMAT, Blend, load_blend
from garchmd.results._diagnostics import Diagnostics, ljung_box_test
from garchmd.results._fit import Fit, state_of
from garchmd.results._fits import Fits, note_codes, values_and_errors
from garchmd.results._forecast import Forecast
from garchmd.results._making import announced, filter_returns, fit_quietly
from garchmd.results._panel_states import Forecasts, warn_of_each
from garchmd.results._plot import draw_autocorrelations, draw_bands, draw_quantiles
from garchmd.results._regimes import RegimeProbabilities
from garchmd.results._resampling import resamples_of
from garchmd.results._table import FitTable, table
