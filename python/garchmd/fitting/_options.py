"""From the caller's options and returns to what is fitted."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

import garchmd.models  # noqa: F401  (which registers them)
from garchmd.base import Array, DataError, check_choice, warn_of
from garchmd.data import (
    Regressors,
    Series,
    as_regressors,
    as_series,
    copy_series,
    match_regressors,
    refuse_collinear,
    with_ranges,
)
from garchmd.estimators import Setup, as_estimator, known_setup
from garchmd.forecast import sees_returns
from garchmd.processes import MODEL_CLASSES, Family, Model, Terms, family_named, parse_mean


def as_family(model: object) -> Family:
    """Return the family that ``model=`` names."""
    if isinstance(model, str):
        return family_named(model)
    if isinstance(model, Family):
        return model
    for name, kind in MODEL_CLASSES.items():
        if model is kind and "(" not in name:
            return family_named(name)
    given = repr(model) if len(repr(model)) < 80 else f"a {type(model).__name__}"
    cure = "; to use known parameters, call its filter" if isinstance(model, Model) else ""
    cure = "; call its own fit" if hasattr(model, "fit") else cure
    raise TypeError(f'model must be a name such as "gjr" or "garch(2,1)", not {given}{cure}')


def setup_of(
    method: object,
    model: object,
    mean: object,
    with_range: bool | None = None,
    in_mean: Any = None,
    regressors: Sequence[Regressors] = (),
) -> Setup:
    """Check the options that say what to fit. `with_range` is None where there can be no ranges."""
    are_names = type(model) is type(mean) is str and (method is None or type(method) is str)
    if are_names and in_mean is None and not regressors:
        return _named_setup(method, model, mean, with_range)
    return _checked_setup(method, model, mean, with_range, in_mean, regressors)


def _checked_setup(
    method: object,
    model: object,
    mean: object,
    with_range: bool | None,
    in_mean: Any = None,
    regressors: Sequence[Regressors] = (),
) -> Setup:
    family = as_family(model).ranged if with_range else as_family(model)
    if family.with_range and with_range is None:
        raise ValueError(f"{family.title} is for one series of returns and ranges, as in fit")
    constant, ar, ma = parse_mean(mean)
    if ar or ma or in_mean is not None or regressors:
        x, variance_x = [table.names for table in regressors] or [(), ()]
        family = family.joined(Terms(ar, ma, in_mean, x, variance_x))
    default = "mde-auto" if family.is_garch11 else "qmle"
    setup = known_setup(as_estimator(default if method is None else method), family, constant)
    setup.plans  # noqa: B018  (refuses parts that do not go together)
    return setup


_named_setup = lru_cache(maxsize=256)(_checked_setup)


def regressors_of(x: Any, variance_x: Any) -> tuple[Regressors, ...]:
    """Read ``x=`` and ``variance_x=``. The result is empty if neither is given."""
    if x is None and variance_x is None:
        return ()
    return as_regressors(x, "x"), as_regressors(variance_x, "variance_x")


def series_for(with_range: bool, returns: Any, ranges: Any, missing: object) -> tuple[Series, int]:
    """Return a series with its ranges if they are wanted, and how many NaN were dropped."""
    rule = check_choice("missing", missing, ("raise", "drop"))
    if not with_range:
        return as_series(returns, rule)
    series, dropped = with_ranges(returns, ranges, rule)
    if series.values.any() and not np.any(series.ranges):
        raise DataError("the ranges are all zero; fit without them", "range_invalid")
    return series, dropped


def check_regressors(setup: Setup, rows: Array) -> None:
    """Refuse columns that the fit could not tell apart, unless it holds some."""
    terms = setup.family.terms
    in_mean = terms.columns[: len(terms.x)]
    parts = np.split(rows, [len(terms.x)], axis=1)
    constants = "mu" if setup.constant_mean else "", "omega"
    for part, names, constant in zip(parts, (in_mean, terms.of_variance), constants, strict=True):
        free = [i for i, name in enumerate(names) if name not in setup.held]
        if free:
            role = constant if constant and constant not in setup.held else None
            refuse_collinear(part[:, free], [names[i] for i in free], role)


def with_regressors(
    setup: Setup, returns: Any, series: Series, given: Sequence[Regressors], missing: str
) -> tuple[Series, int]:
    """Attach regressors to the series made of `returns`, and count the returns without any."""
    if not setup.family.terms.width:
        return series, 0
    complete = copy_series(returns)
    rows = match_regressors(complete, given, missing)[~np.isnan(complete.values)]
    kept = series.changed(regressors=rows)[~np.isnan(rows).any(axis=1)]
    assert kept.regressors is not None
    check_regressors(setup, kept.regressors)
    warn_of([sees_returns(setup, kept)])
    return kept, len(series) - len(kept)
