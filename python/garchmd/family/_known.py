"""The base of the public models, which can turn themselves into a fit."""

from typing import Any

import numpy as np

from garchmd.base import DataError, choice
from garchmd.estimators import MEANS, Setup, as_estimator, known_setup
from garchmd.model import KINDS, Family, Model, family_named
from garchmd.results import Fit, filter_returns
from garchmd.series import Series, as_series, paired


class KnownModel(Model):
    """A model with known parameters."""

    def filter(self, returns: Any, *, presample: str | float = "sample") -> Fit:
        """Run the variance recursion over returns, estimating nothing.

        Parameters
        ----------
        returns : array-like
            One series.
        presample : {"sample", "backcast"} or float
            What stands before the first return, as in `QMLE`.

        Returns
        -------
        Fit
            With these parameters and no standard errors.
        """
        return filter_returns(self, returns, presample)


def as_family(model: object) -> Family:
    """Return the family that ``model=`` names."""
    if isinstance(model, str):
        return family_named(model)
    if isinstance(model, Family):
        return model
    for name, kind in KINDS.items():
        if model is kind and "(" not in name:
            return Family(kind)
    cure = "; to use known parameters, call its filter" * isinstance(model, Model)
    raise TypeError(f'model must be a name such as "gjr" or "garch(2,1)", not {model!r}{cure}')


def setup_of(method: object, model: object, mean: object, with_range: bool | None = None) -> Setup:
    """Check the options that say what to fit. `with_range` is None where there can be no ranges."""
    family = as_family(model).ranged if with_range else as_family(model)
    if family.with_range and with_range is None:
        raise ValueError(f"{family.title} is for one series of returns and ranges, as in fit")
    default = "mde-auto" if family.is_garch11 else "qmle"
    estimator = as_estimator(default if method is None else method)
    setup = known_setup(estimator, family, choice("mean", mean, MEANS) == "constant")
    setup.plans  # noqa: B018  (refuses parts that do not go together)
    return setup


def series_for(family: Family, returns: Any, ranges: Any, missing: object) -> tuple[Series, int]:
    """Return a series with its ranges if the model weighs any, and how many NaN were dropped."""
    rule = choice("missing", missing, ("raise", "drop"))
    if not family.with_range:
        return as_series(returns, rule)
    series, dropped = paired(returns, ranges, rule)
    if series.values.any() and not np.any(series.ranges):
        raise DataError("the ranges are all zero; fit without them", "range_invalid")
    return series, dropped
