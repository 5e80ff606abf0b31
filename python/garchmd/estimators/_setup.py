"""What to fit, and how."""

import operator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from garchc.drivers.model import Recursion
from garchc.drivers.plan import Plan
from garchmd.base import Array, Stored, set_frozen, unchecked
from garchmd.data import Series
from garchmd.densities import Distribution, density_name
from garchmd.estimators._base import Estimator
from garchmd.estimators._qmle import Given
from garchmd.processes import Family, Joint, Model


@dataclass(frozen=True)
class Setup(Stored):
    """An estimator, a model and a mean. It knows how to read the core's records.

    A record is what the core writes for one fit. The methods that take `params` also take a table
    with a row for each of many records.
    """

    estimator: Estimator
    family: Family
    constant_mean: bool

    def by(self, estimator: Estimator) -> "Setup":
        """Return the setup of the same model and mean with another estimator."""
        return known_setup(estimator, self.family, self.constant_mean)

    @property
    def title(self) -> str:
        """The model and the estimator, as a summary names them."""
        if not self.count:
            return f"{self.family.title} with given parameters"
        return f"{self.family.title} by {self.estimator.title}"

    @cached_property
    def slots(self) -> tuple[str, ...]:
        """The names of the parameters in a record, in its order."""
        family = self.family
        return "mu", *family.bounds, *self.estimator.density.SHAPES, *family.terms.of_mean

    @cached_property
    def _shapes(self) -> slice:
        """Where the density's shape parameters lie in a record."""
        first = 1 + len(self.family.bounds)
        return slice(first, first + len(self.estimator.density.SHAPES))

    @cached_property
    def reported(self) -> NDArray[np.intp]:
        """The places of the parameters that a fit reports: the mean's, model's and density's."""
        places = np.arange(len(self.slots))
        further = self._shapes.stop
        return np.concatenate([places[: self.constant_mean], places[further:], places[1:further]])

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters that a fit reports."""
        return tuple(self.slots[place] for place in self.reported)

    @property
    def mean(self) -> str:
        """The mean as ``mean=`` names it."""
        return self.family.terms.mean_name(self.constant_mean)

    @cached_property
    def recursion(self) -> Recursion:
        """The core's filter and simulator for the mean and the model."""
        return self.family.recursion_under(density_name(self.estimator.density) or "normal")

    @cached_property
    def held(self) -> frozenset[str]:
        """The names of the parameters that are not estimated."""
        return frozenset(
            self.slots if isinstance(self.estimator, Given) else self.estimator.fixed_values
        )

    @property
    def count(self) -> int:
        """The number of parameters that are estimated."""
        return len(set(self.names) - self.held) - self.estimator.ties_a_parameter(self.family)

    @cached_property
    def estimates_a_decay(self) -> bool:
        """Whether some estimated parameter means nothing if the variance ignores the shocks."""
        return bool(set(self.family.names_in(self.family.recursion.decays)) - self.held)

    @cached_property
    def plans(self) -> tuple[Plan, Plan]:
        """The core's plans, without and with a covariance. Raises if the options conflict."""
        plan = partial(self.estimator.make_plan, self.family, self.constant_mean)
        return plan(False), plan(True)

    def shocks(self, params: Array) -> Distribution:
        """Return the distribution of the shocks at a record's parameters."""
        if params.ndim == 2:
            return unchecked(self.estimator.density, *params.T[self._shapes])
        return self.estimator.distribution(params[self._shapes].tolist())

    def model(self, record: Any, sample: Series | None = None) -> Model:
        """Return the model at a record. One with ranges depends on the `sample` as well.

        For an array of records of a family that broadcasts, each parameter is an array too.
        """
        family, terms, params = self.family, self.family.terms, record["params"]
        count = 1 + len(family.plain.bounds) - family.with_range
        mu, *estimates = _by_parameter(self.theta(params))[:count]
        arguments = *family.kind.arguments_from(estimates, family.p), mu, self.shocks(params)
        make: Any = unchecked if params.ndim == 2 else operator.call
        model: Model = make(family.kind, *arguments)
        if params.ndim == 2:
            set_frozen(model, persistence=record["persistence"])
        if not (terms or family.with_range):
            return model
        named = dict(zip(self.slots, _by_parameter(params), strict=True))
        if sample is not None and sample.ranges is not None:
            variances, _, residuals = self.filter(record, sample)
            shocks = residuals / np.sqrt(variances), sample.ranges / np.sqrt(variances)
            model = model.with_range_term(named["range"], *shocks)
        if not terms:
            return model
        of_mean = [named[name] for name in terms.of_mean]
        model = make(
            Joint,
            model,
            ar=of_mean[: terms.ar],
            ma=of_mean[terms.ar : terms.ar + terms.ma],
            kappa=named.get("kappa", 0.0),
            in_mean=terms.in_mean,
            x=dict(zip(terms.x, of_mean[terms.ar + terms.ma :], strict=False)),
            variance_x={x: named[f"variance_x[{x}]"] for x in terms.variance_x},
            _centres=terms.centres,
        )
        set_frozen(model, mu=mu, dist=arguments[-1], recursion=self.recursion)
        return cast("Model", model)

    def theta(self, params: Array) -> Array:
        """Return the parameters as the recursion takes them."""
        if self.family.is_plain:
            return params[..., : self._shapes.start]
        if self.family.kind.IS_MIXTURE:
            return params
        theta, end = np.delete(params, self._shapes, axis=-1), self._shapes.start
        if centres := self.family.terms.centres:
            theta[..., 1] += theta[..., end - len(centres) : end] @ centres
            if self.family.plain.bounds["omega"]:  # rounding must not take a positive omega to 0
                theta[..., 1] = np.maximum(theta[..., 1], 1e-300)
        return theta

    def centred_on(self, rows: Array | None) -> "Setup":
        """Return the setup with `variance_x` centred on its means in these rows."""
        terms = self.family.terms
        if rows is None or not (terms.variance_x and len(rows)) or "omega" in self.held:
            return self
        centres = tuple(rows[:, len(terms.x) :].mean(axis=0).tolist())
        return replace(self, family=self.family.joined(replace(terms, centres=centres)))

    def presample(self, record: Any) -> Any:
        """Return the variance that stands before a record's sample, or a rule; None by default."""
        if getattr(self.estimator, "presample", None) == "unconditional":
            return "unconditional"
        is_recorded = self.family.plain.is_garch11 or self.family.kind.IS_MIXTURE
        return record["presample"] if self.estimator.has_fixed_presample or is_recorded else None

    def filter(self, record: np.void, sample: Series) -> tuple[Array, Array, Array]:
        """Return the variances of a record's sample, the state after it, and the residuals."""
        theta = self.theta(record["params"])
        return self.recursion.filter(theta, sample.values, self.presample(record), *sample.inputs)


def _by_parameter(params: Array) -> list[Any]:
    """Split one record's parameters into floats, or many records' into arrays."""
    return list(params.T if params.ndim == 2 else params.tolist())


# Fits are made thousands of times a second, mostly in the same few ways.
known_setup = lru_cache(maxsize=64)(Setup)
