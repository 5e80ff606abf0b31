"""Fits: what they hold, what they note, and how they are printed and saved."""

from garchmd.results._diagnostics import Diagnostics
from garchmd.results._fit import Fit
from garchmd.results._fits import Fits
from garchmd.results._caveats import ON_STANDARD_ERRORS
from garchmd.results._state import State
from garchmd.results._diagnostics import _ljung_box
from garchmd.results._remarks import alarms
from garchmd.results._failures import cause
from garchmd.results._plot import draw_autocorrelations
from garchmd.results._plot import draw_bands
from garchmd.results._plot import draw_quantiles
from garchmd.results._caveats import instead_of
from garchmd.results._suspects import may_be_ratios
from garchmd.results._fits import note_codes
from garchmd.results._suspects import out_of_order
from garchmd.results._patterns import patterns
from garchmd.results._json import plain
from garchmd.results._failures import poor_fit
from garchmd.results._suspects import price_cure
from garchmd.results._suspects import price_ratios
from garchmd.results._failures import raise_if_failed
from garchmd.results._suspects import ratio_base
from garchmd.results._intervals import resamples_of
from garchmd.results._intervals import resampling_model
from garchmd.results._suspects import warn_of_disorder
from garchmd.results._caveats import without_errors

__all__ = ['Diagnostics', 'Fit', 'Fits', 'ON_STANDARD_ERRORS', 'State', '_ljung_box', 'alarms', 'cause', 'draw_autocorrelations', 'draw_bands', 'draw_quantiles', 'instead_of', 'may_be_ratios', 'note_codes', 'out_of_order', 'patterns', 'plain', 'poor_fit', 'price_cure', 'price_ratios', 'raise_if_failed', 'ratio_base', 'resamples_of', 'resampling_model', 'warn_of_disorder', 'without_errors']
