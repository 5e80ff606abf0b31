"""Why a series has no fit, or one not to be trusted."""

from garchc._records import MIN_LENGTH, Status
from garchmd._series import Series, describe_gaps
from garchmd.estimators._base import Estimator

_REASONS = {
    Status.STALLED: (
        "the optimiser did not converge: the first-order conditions do not hold at these "
        "estimates. Look for outliers and ties, or try another method"
    ),
    Status.COLLAPSED: (
        "the fitted variance collapsed toward zero over a run of repeated returns, so the "
        "estimates are an artefact. Remove the stretches in which the asset did not trade"
    ),
    Status.NOT_FINITE: "the series holds NaN or infinite values",
    Status.NO_VARIATION: (
        "the series has no variation: its squared returns are constant or only alternate, so "
        "there is no changing variance to model"
    ),
    Status.OUT_OF_RANGE: "the largest return must lie between 1e-60 and 1e60 in size; rescale them",
    Status.INFEASIBLE: (
        "the fixed values or the presample lie outside the domain, or far from the scale of the "
        "data; omega and presample are in the squared units of the returns"
    ),
    Status.NO_MEMORY: "there is not enough memory to fit a series of this length",
    Status.INTERRUPTED: "the fit was interrupted",
}


def reason(status: int, nobs: int, estimator: Estimator, series: Series | None = None) -> str:
    """Explain any status but success."""
    if status == Status.TOO_SHORT:
        if nobs == 0:
            return "the series is empty, or all its values are missing"
        return f"the series is too short: {nobs} observations, where a fit needs {MIN_LENGTH}"
    if status == Status.TOO_MANY_LAGS:
        return (
            f"{estimator._lags} lags need at least {3 * estimator._lags} observations, but there "
            f"are {nobs}; use at most {nobs // 3} lags"
        )
    if status == Status.NOT_FINITE and series is not None:
        return describe_gaps(series)
    return _REASONS[Status(status)]


def raise_if_failed(status: int, series: Series, estimator: Estimator, prefix: str = "") -> None:
    """Raise the error for a status that comes without estimates."""
    if status > Status.COLLAPSED:
        kind = MemoryError if status == Status.NO_MEMORY else ValueError
        raise kind(prefix + reason(status, len(series), estimator, series))
