# The public names, for type checkers and editors. __init__.py loads each on first use.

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
from garchmd.data import Returns as Returns, time_of_day as time_of_day, true_range as true_range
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

__version__: str
