"""The estimators, and the drivers that run them in the core."""

from garchmd.estimators._driver import ALPHA
from garchmd.estimators._driver import BETA
from garchmd.estimators._driver import CHUNK
from garchmd.estimators._driver import ESTIMATE
from garchmd.estimators._driver import Estimates
from garchmd.estimators._base import Estimator
from garchmd.estimators._gmm import GMM
from garchmd.estimators._given import Given
from garchmd.estimators._mde import MDE
from garchmd.estimators._blocks import MEANS
from garchmd.estimators._methods import NAMED
from garchmd.estimators._driver import NAMES
from garchmd.estimators._driver import NU
from garchmd.estimators._solve import OPTIMIZERS
from garchmd.estimators._qmle import QMLE
from garchmd.estimators._whittle import Whittle
from garchmd.estimators._methods import as_estimator
from garchmd.estimators._blocks import autocorrelations
from garchmd.estimators._blocks import centred_squares
from garchmd.estimators._driver import fit_rows
from garchmd.estimators._driver import fit_windows
from garchmd.estimators._blocks import newey_west
from garchmd.estimators._driver import on_boundary
from garchmd.estimators._solve import solve
from garchmd.estimators._driver import solve_as_in_batch
from garchmd.estimators._blocks import squared_acf
from garchmd.estimators._driver import standard_errors
from garchmd.estimators._driver import with_persistence

__all__ = ['ALPHA', 'BETA', 'CHUNK', 'ESTIMATE', 'Estimates', 'Estimator', 'GMM', 'Given', 'MDE', 'MEANS', 'NAMED', 'NAMES', 'NU', 'OPTIMIZERS', 'QMLE', 'Whittle', 'as_estimator', 'autocorrelations', 'centred_squares', 'fit_rows', 'fit_windows', 'newey_west', 'on_boundary', 'solve', 'solve_as_in_batch', 'squared_acf', 'standard_errors', 'with_persistence']
