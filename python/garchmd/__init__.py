"""Fast GARCH models: minimum distance, likelihood, Whittle and GMM on a SIMD core.

The names in ``__all__`` and the module ``garchmd.reference`` are public; all else is private.
Each name loads on first use, so that a program pays only for what it needs.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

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
__version__: str

if _TYPE_CHECKING:
    from garchmd.base import (
        DataError as DataError,
        FileError as FileError,
        GarchWarning as GarchWarning,
        HypothesisTest as HypothesisTest,
        Note as Note,
        show_config as show_config,
    )
    from garchmd.breaks import (
        Breaks as Breaks,
        Monitor as Monitor,
        find_breaks as find_breaks,
        hurst as hurst,
        monitor as monitor,
        spectral_test as spectral_test,
    )
    from garchmd.data import (
        Returns as Returns,
        time_of_day as time_of_day,
        true_range as true_range,
    )
    from garchmd.densities import (
        GED as GED,
        ChiSquare as ChiSquare,
        Empirical as Empirical,
        Gamma as Gamma,
        Normal as Normal,
        SkewT as SkewT,
        StudentT as StudentT,
    )
    from garchmd.estimators import (
        GMM as GMM,
        MDE as MDE,
        QMLE as QMLE,
        Whittle as Whittle,
        newey_west as newey_west,
        squared_acf as squared_acf,
    )
    from garchmd.evaluation import (
        Backtest as Backtest,
        Comparison as Comparison,
        LagProfile as LagProfile,
        Rolling as Rolling,
        backtest as backtest,
        compare as compare,
        lag_profile as lag_profile,
        rolling as rolling,
        rolling_many as rolling_many,
    )
    from garchmd.fitting import Spec as Spec, blend as blend, fit as fit, fit_many as fit_many
    from garchmd.io import (
        Panel as Panel,
        read_panel as read_panel,
        read_returns as read_returns,
        read_weights as read_weights,
    )
    from garchmd.models import (
        APARCH as APARCH,
        EGARCH as EGARCH,
        EWMA as EWMA,
        FIGARCH as FIGARCH,
        GJR as GJR,
        IGARCH as IGARCH,
        QGARCH as QGARCH,
        TARCH as TARCH,
        Garch as Garch,
        GarchPQ as GarchPQ,
        MarkovSwitching as MarkovSwitching,
        RandomShifts as RandomShifts,
        Segments as Segments,
        SwitchingGarch as SwitchingGarch,
        WithRange as WithRange,
        plot_stationarity as plot_stationarity,
    )
    from garchmd.portfolios import Portfolio as Portfolio, portfolio as portfolio
    from garchmd.processes import Joint as Joint
    from garchmd.results import (
        Blend as Blend,
        Blends as Blends,
        Diagnostics as Diagnostics,
        Fit as Fit,
        Fits as Fits,
        FitTable as FitTable,
        Forecast as Forecast,
        Forecasts as Forecasts,
        RegimeProbabilities as RegimeProbabilities,
        table as table,
    )
    from garchmd.storage import from_json as from_json
    from garchmd.studies import (
        Precheck as Precheck,
        Study as Study,
        monte_carlo as monte_carlo,
        precheck as precheck,
    )
else:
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
