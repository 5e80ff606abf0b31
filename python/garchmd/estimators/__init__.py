"""The estimators, and the drivers that run them in the core."""

from garchmd.estimators._base import Estimator
from garchmd.estimators._blocks import (
    MEANS,
    autocorrelations,
    centred_squares,
    model_acf,
    newey_west,
    squared_acf,
)
from garchmd.estimators._driver import (
    CHUNK,
    Estimates,
    empty_estimates,
    fit_rows,
    fit_windows,
    solve_as_in_batch,
)
from garchmd.estimators._gmm import GMM
from garchmd.estimators._mde import MDE
from garchmd.estimators._methods import NAMED, as_estimator
from garchmd.estimators._qmle import QMLE, Given, check_presample_for
from garchmd.estimators._setup import Setup, known_setup
from garchmd.estimators._solve import OPTIMIZERS, solve
from garchmd.estimators._whittle import Whittle
