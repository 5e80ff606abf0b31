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


def regressors_wanted(setup: Setup, steps: str) -> DataError:
    """Return the error for a fit that cannot go on without them."""
    terms = setup.family.terms
    named = {"x": terms.x, "variance_x": terms.variance_x}
    options = " and ".join(f"{option}=" for option, names in named.items() if names)
    columns = ", ".join(f"{option}[{name}]" for option, names in named.items() for name in names)
    cure = in_users_terms(f"pass {options} with a row for each", "give each with --next NAME=VALUE")
    return DataError(f"the fit needs {columns} for {steps}; {cure}", "regressors_absent")


def _as_fitted(setup: Setup, x: Any, variance_x: Any, count: int, steps: str) -> list[Regressors]:
    terms, found = setup.family.terms, []
    for option, data, names in (("x", x, terms.x), ("variance_x", variance_x, terms.variance_x)):
        if data is None and names:
            raise regressors_wanted(setup, steps)
        if data is not None and not names:
            raise ValueError(f"this fit was made without {option}, and can use none; fit again")
        if names:
            found.append(as_regressors(data, option, len(names) * (count == 1)).matching(names))
    return found


def coming(setup: Setup, last_dates: Any, horizon: int, x: Any, variance_x: Any) -> Array | None:
    """Return a row for each step of a forecast."""
    if x is None and variance_x is None and not setup.family.terms.width:
        return None
    horizon = check_int("horizon", horizon, 1, MAX_HORIZON)
    given = _as_fitted(setup, x, variance_x, horizon, "the coming steps")
    return coming_rows(given, horizon, last_dates)


def attached(setup: Setup, new: Series, x: Any, variance_x: Any) -> Series:
    """Return new returns with their rows."""
    given = _as_fitted(setup, x, variance_x, len(new), "the new returns")
    return new.changed(regressors=match_regressors(new, given, None)) if given else new


def sees_returns(setup: Setup, sample: Series) -> Note | None:
    """Notice a regressor that is made from its own row's return."""
    if sample.regressors is None:
        return None
    return look_ahead(sample.values, sample.regressors, setup.family.terms.columns)


def same_day(setup: Setup, sample: Series) -> Note | None:
    """Notice one that seems to be known only with its own row's return."""
    if sample.regressors is None:
        return None
    return moves_with_returns(sample.values, sample.regressors, setup.family.terms.columns)
