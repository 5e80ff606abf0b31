"""`rolling` and `rolling_many`: from the caller's options to a walk through each series."""

from collections.abc import Mapping, Sequence
from typing import Any

from garchc.base.records import Flag
from garchmd.base import (
    DataError,
    FrozenDict,
    Note,
    chunk_threads,
    collect_warnings,
    progress_bar,
    run_chunks,
    warn_of,
    warning_once,
)
from garchmd.data import (
    Regressors,
    Returns,
    Series,
    as_aligned,
    is_auto,
    out_of_order,
    out_of_step,
    own_ranges,
    price_ratios,
    ratio_base,
    separate_series,
)
from garchmd.estimators import Estimator
from garchmd.evaluation._rolling import Rolling, refit_names, refitted_models
from garchmd.fitting import (
    Spec,
    as_spec,
    forecaster_of,
    is_blend,
    regressors_of,
    series_for,
    with_regressors,
)
from garchmd.forecast import Fitted, Forecaster, Run, UserForecaster, Walk, walk_forward
from garchmd.notes import warn_of_each, warn_of_trouble


def is_own_forecaster(model: object) -> bool:
    """Tell a user's own forecaster from a name, a model's class or a `Spec`."""
    if isinstance(model, type) and hasattr(model, "fit"):
        raise TypeError(f"model must be an instance: write {model.__name__}()")
    return hasattr(model, "fit") and not isinstance(model, Spec)


def forecaster_for(
    model: Any, name: str, returns: Any, ranges: Any, regressors: Sequence[Regressors] = ()
) -> Any:
    """Return the `Forecaster` of a `Spec` or of a user's own object."""
    is_given = not (ranges is None or is_auto(ranges))
    has_ranges = is_given or (ranges is not None and own_ranges(returns) is not None)
    if not is_own_forecaster(model):
        return forecaster_of(model, has_ranges if is_blend(model.model) else is_given, regressors)
    if regressors or (is_given and not isinstance(returns, Returns)):
        raise ValueError(f"{name!r} gets the returns alone, so leave out ranges, x and variance_x")
    return UserForecaster(name, model, returns, has_ranges and isinstance(returns, Returns))


def walk_with_warnings(forecaster: Forecaster, walk: Walk) -> Fitted:
    """Walk a forecaster forward, warn of what is wrong, and raise if it made no forecast."""
    walked: Fitted = walk_forward(forecaster, walk)
    for why in walked.failures.values():
        raise DataError(why.message, why.code)
    series, models = walk.windows.series, [part for _, part in refitted_models(walked)]
    is_level = any(part.fits.has(Flag.LIKE_PRICES).any() for part in models)
    with warning_once():
        ranged = series.keeping_ranges(forecaster.uses_ranges)
        warn_of([out_of_order(series.dates), out_of_step(ranged)])
        if not is_level and (base := ratio_base(series.values)):
            warn_of([price_ratios(base)])
        for part in models:
            warn_of(part.notes)
            warn_of_trouble(part.fits, refit_names(walk), "windows")
    return walked


def rolling(
    returns: Any,
    window: int = 1000,
    *,
    step: int = 1,
    expanding: bool = False,
    method: str | Estimator | None = None,
    model: Any = "garch",
    horizon: int = 1,
    mean: str = "constant",
    in_mean: str | None = None,
    x: Any = None,
    variance_x: Any = None,
    missing: str = "raise",
    ranges: Any = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> Rolling:
    """Refit on a moving or expanding window, and forecast each next return.

    Parameters
    ----------
    returns : array-like
        One series, longer than the window.
    window : int
        The observations in each fit, or in the first if the window expands.
    step : int
        The observations between refits. In between, the filter carries on.
    expanding : bool
        Whether every window starts at the first observation.
    model : str, Spec or forecaster
        A name as for `fit`, "blend" too; a `Spec`; or an object of your own. That needs only
        ``fit(returns)``, whose result has ``update(new_returns)`` and
        ``forecast(horizon).variance``.
    horizon : int
        The steps that `Rolling.cumulative_variance` and the Value at Risk cover, at most 250.
    method, mean, in_mean, x, variance_x, missing
        As for `fit`. Each window gets the full search, so no fit inherits another's trouble.
    ranges : array-like, "auto" or None
        As for `fit`. With "auto" the blend, and a forecaster of your own, get those
        that `read_returns` found.
    threads, progress
        As for `fit_many`.

    Returns
    -------
    Rolling
        The fits, the variance forecasts, and their Value at Risk, shortfall and backtest.

    Raises
    ------
    DataError
        If no window can be fitted; or if a forecaster of your own raises an error, or gives no
        positive variance for each step. The message then names it and the date.
    """
    given, name = regressors_of(x, variance_x), type(model).__name__
    if not is_own_forecaster(model):
        model = as_spec(model, method, mean, in_mean)
    elif (method, mean, in_mean) != (None, "constant", None):
        raise ValueError(f"{name!r} fits itself, so leave out method, mean and in_mean")
    forecaster = forecaster_for(model, name, returns, ranges, given)
    series, _ = series_for(forecaster.uses_ranges, returns, ranges, missing)
    if given:
        series, _ = with_regressors(forecaster.setup, returns, series, given, missing)
    walk = Walk.through(series, window, step, expanding, horizon, Run(threads, progress=progress))
    walked = walk_with_warnings(forecaster, walk)
    walked.predict(walk.horizon)  # which refuses a horizon that regressors cannot reach
    return Rolling(walked, walk, int(step), bool(expanding))


def _roll(series: Series, window: int, options: Any) -> tuple[Rolling | None, list[Note]]:
    """Return the warnings and the error as values, since those of another process would be lost."""
    with collect_warnings() as notes:
        try:
            return rolling(series, window, **options), notes
        except DataError as error:
            if error.code == "forecaster_failed":  # a fault of the caller's code, not of one series
                raise DataError(f"series {series.name!r}: {error}", error.code) from error
            return None, [Note("failed_fits", f"It was left out: {error}.")]


def rolling_many(
    panel: Any,
    window: int = 1000,
    *,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Mapping[Any, Rolling]:
    """Do as `rolling` for every series of a panel.

    Parameters
    ----------
    panel : Panel or array-like
        As for `fit_many`. Each series keeps its own days: NaN is skipped.
    window, **options
        As for `rolling`, with its `model` and `horizon` but without ranges.
    threads, executor, progress
        As for `fit_many`. Each series is one task, and the results do not depend on where it ran.

    Returns
    -------
    mapping
        From each name to its `Rolling`. A series that cannot be fitted is left out, with a warning.
    """
    if (members := separate_series(panel)) is None:
        table = as_aligned(panel)
        members = [table.column(i) for i in range(len(table.names))]
    if not members:
        raise DataError("the panel holds no series", "wrong_shape")
    if len({one.name for one in members}) < len(members):
        raise DataError("two of the series have one name; rename one", "wrong_shape")
    options |= {"missing": "drop", "ranges": None, "progress": False}
    options["threads"] = chunk_threads(threads, executor)
    results = {}
    with progress_bar(progress, len(members), "Refitting") as tick:
        tasks = ((i, (one, window, options)) for i, one in enumerate(members))
        for position, result in run_chunks(_roll, tasks, executor):
            results[position] = result
            tick(1)
    rolls = {one.name: results[i][0] for i, one in enumerate(members) if results[i][0] is not None}
    if not rolls:
        example = f"such as {members[0].name!r}. {results[0][1][0]}"
        raise DataError(f"no series can be refitted, {example}", "failed_fits")
    warn_of_each((one.name, results[i][1]) for i, one in enumerate(members))
    return FrozenDict(rolls)
