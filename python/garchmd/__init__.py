"""Fast GARCH models: minimum distance, likelihood, Whittle and GMM on a SIMD core.

The names in ``__all__`` and the module ``garchmd.reference`` are public; all else is private.
Each name loads on first use, so that a program pays only for what it needs. Type checkers find
the same names in ``__init__.pyi``.
"""

from importlib import import_module as _import_module

import garchc.base.dispatch  # noqa: F401  (a broken build or a bad GARCHMD_ISA should fail at import)
from garchmd.legacy import answer_to_old_names as _answer_to_old_names

_answer_to_old_names()

_PUBLIC_NAMES = {
    "base": "DataError FileError GarchWarning HypothesisTest Note show_config",
    "breaks": "Breaks Monitor find_breaks hurst monitor spectral_test",
    "data": "Returns time_of_day true_range",
    "densities": "GED ChiSquare Empirical Gamma Normal SkewT StudentT",
    "estimators": "GMM MDE QMLE Whittle newey_west squared_acf",
    "evaluation": "Backtest Comparison LagProfile Rolling backtest compare lag_profile rolling "
    "rolling_many",
    "fitting": "Spec blend fit fit_many",
    "io": "Panel read_panel read_returns read_weights",
    "models": "APARCH EGARCH EWMA FIGARCH GJR IGARCH QGARCH TARCH Garch GarchPQ "
    "MarkovSwitching RandomShifts Segments SwitchingGarch WithRange "
    "plot_stationarity",
    "portfolios": "Portfolio portfolio",
    "processes": "Joint",
    "results": "Blend Blends Diagnostics Fit Fits FitTable Forecast Forecasts RegimeProbabilities "
    "table",
    "storage": "from_json",
    "studies": "Precheck Study monte_carlo precheck",
}
_PACKAGE_OF = {name: part for part, names in _PUBLIC_NAMES.items() for name in names.split()}
__all__ = sorted(_PACKAGE_OF)


def __getattr__(name: str) -> object:
    if name == "reference":
        return _import_module("garchmd.reference")
    if name == "_restore":  # which pickles name
        return _import_module("garchmd.base._stored").__dict__[name]
    if name == "__version__":
        return _import_module("garchmd.base").version()
    if name not in _PACKAGE_OF:
        raise AttributeError(f"module 'garchmd' has no attribute {name!r}")
    if _PACKAGE_OF[name] in ("results", "storage"):
        _import_module("garchmd.models")  # a saved result finds its model in their registry
    value = globals()[name] = getattr(_import_module(f"garchmd.{_PACKAGE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "reference", "__version__"]
