"""What the fitting code asks of an estimator."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

from garchc.drivers.plan import Plan
from garchmd.base import Array, FrozenDict, Stored, use_method
from garchmd.densities import Distribution, Normal
from garchmd.processes import Family, Model


class Estimator(Stored, ABC):
    """A way to estimate the model. Subclasses are frozen dataclasses of their options."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    # Where one of these depends on the options, a subclass sets it in __post_init__.
    label: str  # a short name, as in a table's column
    title: str  # the estimator's name in a summary
    density: type[Distribution] = Normal  # the distribution whose shape parameters a fit reports
    fixed_values: Mapping[str, float] = FrozenDict()  # the parameters that are not estimated
    lag_count: int = 0  # the fewest autocorrelations that the estimator uses
    # Whether it rests on the autocorrelations of the squares, and so on the fourth moment
    uses_autocorrelations: bool = False
    # Whether the core flags every fit whose next variance is far from the likelihood fit's
    is_checked_by_core: bool = False

    @abstractmethod
    def make_plan(self, family: Family, constant_mean: bool, errors: bool) -> Plan:
        """Tell the core what to fit, and whether to form the covariance; or refuse the model."""

    def _second_step(self, family: Family) -> Family:
        """Return the model that a moment estimator fits, once least squares has fitted the mean."""
        if family.terms.in_mean or family.terms.variance_x:
            option = "in_mean" if family.terms.in_mean else "variance_x"
            raise ValueError(
                f"{option} needs the likelihood, not {self.label}; use {use_method('qmle')}"
            )
        return family.plain

    def _require_garch11(self, family: Family, name: str) -> None:
        """Refuse any variance model but GARCH(1,1), on behalf of the estimator called `name`."""
        self._second_step(family).require_garch11(name, f"; use {use_method('qmle')}")

    @abstractmethod
    def summary_facts(self, family: Family, record: np.void) -> list[tuple[str, object]]:
        """List what a summary must say for the fit to be compared with another package's."""

    def details(self, model: Model, record: np.void, shocks: Array) -> dict[str, Any]:
        """Return the estimator's own results, given the residuals e."""
        return {}

    @property
    def has_fixed_presample(self) -> bool:
        """Whether one variance stands before the sample, in place of the sample's own moments."""
        return getattr(self, "presample", "sample") != "sample"

    def ties_a_parameter(self, family: Family) -> bool:
        """Tell whether a constraint, such as alpha + beta = 1, sets one parameter by the others."""
        return False

    def distribution(self, shapes: Sequence[float]) -> Distribution:
        """Return the distribution that a fit's forecasts assume."""
        return self.density(*shapes)

    def as_used(self, record: np.void) -> "Estimator":
        """Return the estimator with what it chose from the data filled in."""
        return self

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the options by name, which lets ``sklearn.base.clone`` copy the estimator.

        Parameters
        ----------
        deep : bool
            Ignored, since no option is an estimator.

        Returns
        -------
        dict
            The arguments that rebuild this value.
        """
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __sklearn_clone__(self) -> "Estimator":
        return copy(self)
