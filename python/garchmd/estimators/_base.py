"""What the fitting code asks of an estimator."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

from garchc.drivers.plan import Plan
from garchmd.base import Array, Stored, use_method
from garchmd.densities import Distribution, Normal
from garchmd.processes import Family, Model


class Estimator(Stored, ABC):
    """A way to estimate the model. Subclasses are frozen dataclasses of their options."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    @abstractmethod
    def label(self) -> str:
        """A short name, as in a table's column."""

    @property
    @abstractmethod
    def title(self) -> str:
        """The estimator's name in a summary."""

    @abstractmethod
    def make_plan(self, family: Family, constant_mean: bool, errors: bool) -> Plan:
        """Tell the core what to fit, and whether to form the covariance; or refuse the model."""

    def _second_step(self, family: Family) -> Family:
        """Return what an estimator of the squares' moments fits to least-squares residuals."""
        if family.terms.in_mean or family.terms.variance_x:
            option = "in_mean" if family.terms.in_mean else "variance_x"
            raise ValueError(
                f"{option} needs the likelihood, not {self.label}; use {use_method('qmle')}"
            )
        return family.plain

    @abstractmethod
    def summary_facts(self, family: Family, record: np.void) -> list[tuple[str, object]]:
        """List what a summary must say for the fit to be compared with another package's."""

    def details(self, model: Model, record: np.void, shocks: Array) -> dict[str, Any]:
        """Return the estimator's own results, given the residuals e."""
        return {}

    @property
    def density(self) -> type[Distribution]:
        """The distribution whose shape parameters a fit reports."""
        return Normal

    @property
    def has_fixed_presample(self) -> bool:
        """Whether one variance stands before the sample, in place of the sample's own moments."""
        return False

    @property
    def fixed_values(self) -> Mapping[str, float]:
        """The parameters that are not estimated."""
        return {}

    def ties_a_parameter(self, family: Family) -> bool:
        """Whether a constraint sets one parameter by the others."""
        return False

    def distribution(self, shapes: Sequence[float]) -> Distribution:
        """Return the distribution that a fit's forecasts assume."""
        return self.density(*shapes)

    @property
    def uses_autocorrelations(self) -> bool:
        """Whether it rests on the squares' autocorrelations, and so on the fourth moment."""
        return False

    @property
    def is_checked_by_core(self) -> bool:
        """Whether the core flags every fit whose next variance is far from the likelihood's."""
        return False

    @property
    def lag_count(self) -> int:
        """The fewest autocorrelations that it uses."""
        return 0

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
