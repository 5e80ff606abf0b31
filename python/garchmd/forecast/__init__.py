"""The one interface between the models and all that uses them, and what implements it.

Start with `_interface.py`. docs/architecture.md follows a fit and a rolling forecast through it.
"""

from garchmd.forecast._average import (
    Average,
    AveragePredictive,
    Combination,
    Fallback,
    FitMember,
    FittedAverage,
    left_out,
)
from garchmd.forecast._failures import as_sentence, cause, poor_fit, raise_if_failed
from garchmd.forecast._fitted_model import UPDATE_OVERFLOWED, FittedModel, fit_one
from garchmd.forecast._fitted_models import FittedModels
from garchmd.forecast._interface import (
    Finding,
    Fitted,
    Forecaster,
    Mask,
    Part,
    Predictive,
    notes_by_column,
)
from garchmd.forecast._model_forecaster import ModelForecaster, reference_garch
from garchmd.forecast._model_predictive import (
    FARTHEST,
    NO_EXPECTATION,
    Group,
    ModelFitted,
    ModelPredictive,
)
from garchmd.forecast._model_walk import ModelWalk
from garchmd.forecast._regressors import (
    coming_regressors,
    regressors_of_update,
    same_day,
    sees_returns,
)
from garchmd.forecast._requests import (
    FEWEST_FILTERED,
    METHODS,
    MIN_TAIL,
    PATHS,
    SIDES,
    Draws,
    Run,
    Tail,
    can_filter,
    check_method,
    sign_of,
    tail_of,
)
from garchmd.forecast._user import GivenMoments, UserForecaster, sums_ahead
from garchmd.forecast._walk import LONGEST_HORIZON, Walk, walk_forward
