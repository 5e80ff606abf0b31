"""Fast GARCH(1,1): minimum distance, likelihood, Whittle and GMM on a SIMD core.

The names in ``__all__`` and the module ``garchmd.reference`` are public; all else is private.
Each name loads on first use, so that a program pays only for what it needs.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

import garchc.base.dispatch  # noqa: F401  (a broken build or a bad GARCHMD_ISA should fail at import)

_HOMES = {
    "show_config": "base",
    "DataError": "base",
    "FileError": "base",
    "HypothesisTest": "base",
    "GarchWarning": "base",
    "Note": "base",
    "Breaks": "breaks",
    "find_breaks": "breaks",
    "hurst": "breaks",
    "Monitor": "breaks",
    "monitor": "breaks",
    "spectral_test": "breaks",
    "newey_west": "estimators",
    "squared_acf": "estimators",
    "GMM": "estimators",
    "MDE": "estimators",
    "QMLE": "estimators",
    "Whittle": "estimators",
    "Diagnostics": "results",
    "Fit": "fitting",
    "Fits": "results",
    "fit_many": "fitting",
    "fit": "fitting",
    "read_returns": "io",
    "Returns": "io",
    "Forecast": "model",
    "Garch": "family",
    "MarkovSwitching": "family",
    "RandomShifts": "family",
    "Segments": "family",
    "GED": "model",
    "ChiSquare": "model",
    "Empirical": "model",
    "Gamma": "model",
    "Normal": "model",
    "StudentT": "model",
    "plot_stationarity": "family",
    "Backtest": "risk",
    "LagProfile": "risk",
    "lag_profile": "risk",
    "Rolling": "risk",
    "rolling": "risk",
    "monte_carlo": "studies",
    "Precheck": "studies",
    "precheck": "studies",
    "Study": "studies",
}
__all__ = [
    "GED",
    "GMM",
    "MDE",
    "QMLE",
    "Backtest",
    "Breaks",
    "ChiSquare",
    "DataError",
    "Diagnostics",
    "Empirical",
    "FileError",
    "Fit",
    "Fits",
    "Forecast",
    "Gamma",
    "Garch",
    "GarchWarning",
    "HypothesisTest",
    "LagProfile",
    "MarkovSwitching",
    "Monitor",
    "Normal",
    "Note",
    "Precheck",
    "RandomShifts",
    "Returns",
    "Rolling",
    "Segments",
    "StudentT",
    "Study",
    "Whittle",
    "find_breaks",
    "fit",
    "fit_many",
    "hurst",
    "lag_profile",
    "monitor",
    "monte_carlo",
    "newey_west",
    "plot_stationarity",
    "precheck",
    "read_returns",
    "rolling",
    "show_config",
    "spectral_test",
    "squared_acf",
]
__version__: str

if _TYPE_CHECKING:
    from garchmd._config import show_config
    from garchmd._errors import DataError, FileError
    from garchmd._hypothesis import HypothesisTest
    from garchmd._notes import GarchWarning, Note
    from garchmd.breaks._find import Breaks, find_breaks
    from garchmd.breaks._hurst import hurst
    from garchmd.breaks._monitor import Monitor, monitor
    from garchmd.breaks._spectral import spectral_test
    from garchmd.estimators._blocks import newey_west, squared_acf
    from garchmd.estimators._gmm import GMM
    from garchmd.estimators._mde import MDE
    from garchmd.estimators._qmle import QMLE
    from garchmd.estimators._whittle import Whittle
    from garchmd.fitting._diagnostics import Diagnostics
    from garchmd.fitting._fit import Fit
    from garchmd.fitting._fits import Fits
    from garchmd.fitting._many import fit_many
    from garchmd.fitting._single import fit
    from garchmd.io._read import read_returns
    from garchmd.io._returns import Returns
    from garchmd.model._forecast import Forecast
    from garchmd.model._garch import Garch
    from garchmd.model._processes import MarkovSwitching, RandomShifts, Segments
    from garchmd.model._shocks import GED, ChiSquare, Empirical, Gamma, Normal, StudentT
    from garchmd.plots._regions import plot_stationarity
    from garchmd.risk._backtest import Backtest
    from garchmd.risk._lag_profile import LagProfile, lag_profile
    from garchmd.risk._rolling import Rolling, rolling
    from garchmd.studies._monte_carlo import monte_carlo
    from garchmd.studies._precheck import Precheck, precheck
    from garchmd.studies._study import Study
else:

    def __getattr__(name: str) -> object:
        if name == "reference":
            return _import_module("garchmd.reference")
        if name == "__version__":
            return _import_module("garchmd.base").version()
        if name not in _HOMES:
            raise AttributeError(f"module 'garchmd' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"garchmd.{_HOMES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return [*__all__, "reference", "__version__"]
