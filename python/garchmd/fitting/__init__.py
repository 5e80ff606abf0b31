"""From the caller's options to a forecaster and its fit: `fit`, `fit_many`, `blend` and `Spec`."""

from garchmd.fitting._options import (
    as_family,
    check_regressors,
    regressors_of,
    series_for,
    setup_of,
    with_regressors,
)
from garchmd.fitting._panel import fit_many
from garchmd.fitting._recipe import BLEND_METHOD, FEWEST_BLENDED, is_blend, takes_ranges
from garchmd.fitting._single import blend, fit
from garchmd.fitting._spec import Spec, as_spec, forecaster_of
