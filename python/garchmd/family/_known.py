"""The base of the public models, which can turn themselves into a fit."""

from typing import Any

from garchmd.base import choice
from garchmd.estimators import MEANS, Setup, as_estimator, known_setup
from garchmd.model import KINDS, Family, Model, family_named
from garchmd.results import Fit, filter_returns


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


def setup_of(method: object, model: object, mean: object) -> Setup:
    """Check the options that say what to fit."""
    family = as_family(model)
    default = "mde-auto" if family.is_garch11 else "qmle"
    estimator = as_estimator(default if method is None else method)
    setup = known_setup(estimator, family, choice("mean", mean, MEANS) == "constant")
    setup.plans  # noqa: B018  (refuses parts that do not go together)
    return setup
