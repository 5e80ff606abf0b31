"""The regressors that a fit asks for, once it is made."""

from typing import Any

from garchmd.base import MAX_HORIZON, Array, DataError, Note, check_int, in_users_terms
from garchmd.data import (
    Regressors,
    Series,
    as_regressors,
    coming_rows,
    look_ahead,
    match_regressors,
    moves_with_returns,
)
from garchmd.estimators import Setup


def _as_fitted(setup: Setup, x: Any, variance_x: Any, count: int, steps: str) -> list[Regressors]:
    """Read the regressors that a fit has, in its order. `steps` says what the rows are for."""
    terms, tables = setup.family.terms, []
    for option, data, names in (("x", x, terms.x), ("variance_x", variance_x, terms.variance_x)):
        if data is None and names:
            options = " and ".join(f"{k}=" for k in ("x", "variance_x") if getattr(terms, k))
            command = "give each with --next NAME=VALUE"
            cure = in_users_terms(f"pass {options} with a row for each", command)
            message = f"the fit needs {', '.join(terms.columns)} for {steps}; {cure}"
            raise DataError(message, "regressors_absent")
        if data is not None and not names:
            raise ValueError(f"this fit was made without {option}, and can use none; fit again")
        if names:
            table = as_regressors(data, option, len(names) if count == 1 else 0)
            tables.append(table.matching(names))
    return tables


def coming_regressors(
    setup: Setup, last_dates: Any, horizon: int, x: Any, variance_x: Any
) -> Array | None:
    """Return a row of regressors for each step of a forecast; None if the fit has none."""
    if x is None and variance_x is None and not setup.family.terms.width:
        return None
    horizon = check_int("horizon", horizon, 1, MAX_HORIZON)
    given = _as_fitted(setup, x, variance_x, horizon, "the coming steps")
    return coming_rows(given, horizon, last_dates)


def regressors_of_update(setup: Setup, new: Series, x: Any, variance_x: Any) -> Array | None:
    """Return a row of regressors for each new return; None if the fit has none."""
    given = _as_fitted(setup, x, variance_x, len(new), "the new returns")
    return match_regressors(new, given, None) if given else None


def sees_returns(setup: Setup, sample: Series) -> Note | None:
    """Notice a regressor that is made from its own row's return."""
    if sample.regressors is None:
        return None
    return look_ahead(sample.values, sample.regressors, setup.family.terms.columns)


def same_day(setup: Setup, sample: Series) -> Note | None:
    """Notice a regressor that seems to be known only with its own row's return."""
    if sample.regressors is None:
        return None
    return moves_with_returns(sample.values, sample.regressors, setup.family.terms.columns)
