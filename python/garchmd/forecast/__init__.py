"""TODO."""

from garchmd.forecast._failures import cause, poor_fit, raise_if_failed, sentence
from garchmd.forecast._fitted_model import NO_EXPECTATION, FittedModel, regimes_model
from garchmd.forecast._regressors import attached, coming, same_day, sees_returns
from garchmd.forecast._tail import (
    FEWEST_FILTERED,
    METHODS,
    MIN_TAIL,
    PATHS,
    SIDES,
    best_method,
    sign_of,
    tail_losses,
)
