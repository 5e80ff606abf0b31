"""What to fit, and how."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.drivers.model import Recursion
from garchc.drivers.plan import Plan
from garchmd.base import Array
from garchmd.data import Series
from garchmd.densities import Distribution, density_name
from garchmd.estimators._base import Estimator
from garchmd.estimators._given import Given
from garchmd.processes import Family, Joint, Model


@dataclass(frozen=True)
class Setup:
    """An estimator, a model and a mean. It knows how to read the core's records."""

    estimator: Estimator
    family: Family
    constant_mean: bool

    def __reduce__(self) -> tuple[Any, ...]:
        return Setup, (self.estimator, self.family, self.constant_mean)

    def by(self, estimator: Estimator) -> "Setup":
        """Return the same with another estimator."""
        return known_setup(estimator, self.family, self.constant_mean)

    @property
    def title(self) -> str:
        """As in a summary."""
        if not self.count:
            return f"{self.family.title} with given parameters"
        return f"{self.family.title} by {self.estimator.title}"

    @cached_property
    def slots(self) -> tuple[str, ...]:
        """The parameters in a record."""
        family = self.family
        return "mu", *family.ranges, *self.estimator.density.SHAPES, *family.terms.of_mean

    @cached_property
    def _shapes(self) -> slice:
        first = 1 + len(self.family.ranges)
        return slice(first, first + len(self.estimator.density.SHAPES))

    @cached_property
    def reported(self) -> NDArray[np.intp]:
        """The places of those that a fit reports: the mean's, the model's, and the density's."""
        places = np.arange(len(self.slots))
        further = self._shapes.stop
        return np.concatenate([places[: self.constant_mean], places[further:], places[1:further]])

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Their names."""
        return tuple(self.slots[place] for place in self.reported)

    @property
    def mean(self) -> str:
        """As in ``mean=``."""
        return self.family.terms.mean_name(self.constant_mean)

    @cached_property
    def recursion(self) -> Recursion:
        """The core's side of the mean and the model."""
        return self.family.recursion_under(density_name(self.estimator.density) or "normal")

    @cached_property
    def held(self) -> frozenset[str]:
        """The names of those that are not estimated."""
        return frozenset(
            self.slots if isinstance(self.estimator, Given) else self.estimator.fixed_values
        )

    @property
    def count(self) -> int:
        """How many are estimated."""
        return len(set(self.names) - self.held) - self.estimator.ties_a_parameter(self.family)

    @cached_property
    def plans(self) -> tuple[Plan, Plan]:
        """For the core, without and with a covariance. Raises if the parts do not go together."""
        plan = self.estimator.make_plan
        return plan(self.family, self.constant_mean, False), plan(
            self.family, self.constant_mean, True
        )

    def shocks(self, params: Array) -> Distribution:
        """Return the distribution at a record's parameters."""
        return self.estimator.distribution(params[self._shapes].tolist())

    def model(self, params: Array) -> Model:
        """Return the model at a record's parameters, without its terms or one for the range."""
        family = self.family
        mu, *values = self.theta(params)[
            : 1 + len(family.plain.ranges) - family.with_range
        ].tolist()
        return family.kind.from_values(
            family.kind.clip_to_domain(values), family.p, mu, self.shocks(params)
        )

    def model_on(self, row: np.void, sample: Series) -> Model:
        """Return the whole model, which may depend on the sample that it was fitted to."""
        model, terms = self.model(row["params"]), self.family.terms
        if not (terms or self.family.with_range):
            return model
        params = dict(zip(self.slots, row["params"].tolist(), strict=True))
        if sample.ranges is not None:
            variances, _, residuals = self.filter(row, sample)
            shocks = residuals / np.sqrt(variances), sample.ranges / np.sqrt(variances)
            model = model.with_range_term(params["range"], *shocks)
        if not terms:
            return model
        own = [params[name] for name in terms.of_mean]
        weights = [params[name] for name in terms.of_variance]
        return Joint(
            model,
            ar=own[: terms.ar],
            ma=own[terms.ar : terms.ar + terms.ma],
            kappa=params.get("kappa", 0.0),
            in_mean=terms.in_mean,
            x=dict(zip(terms.x, own[terms.ar + terms.ma :], strict=False)),
            variance_x=dict(zip(terms.variance_x, weights, strict=True)),
            _centres=terms.centres,
        )

    def theta(self, params: Array) -> Array:
        """Return those that the recursion takes."""
        if self.family.is_plain:
            return params[: self._shapes.start]
        if self.family.kind.IS_MIXTURE:
            return params
        theta, end = np.delete(params, self._shapes), self._shapes.start
        if centres := self.family.terms.centres:
            theta[1] += theta[end - len(centres) : end] @ centres
            # Rounding must not take an omega on its floor below 0.
            theta[1] = max(theta[1], 1e-300) if self.family.plain.ranges["omega"] else theta[1]
        return theta

    def centred_on(self, rows: Array | None) -> "Setup":
        """Return the same with `variance_x` centred on its means in these rows."""
        terms = self.family.terms
        if rows is None or not (terms.variance_x and len(rows)) or "omega" in self.held:
            return self
        centres = tuple(rows[:, len(terms.x) :].mean(axis=0).tolist())
        return replace(self, family=self.family.joined(replace(terms, centres=centres)))

    def presample(self, row: np.void) -> float | str | None:
        """Return the variance that stands before a record's sample, or a rule; None by default."""
        if getattr(self.estimator, "presample", None) == "unconditional":
            return "unconditional"
        is_garch11 = self.family.plain.is_garch11 or self.family.kind.IS_MIXTURE
        return float(row["presample"]) if self.estimator.has_fixed_presample or is_garch11 else None

    def filter(self, row: np.void, sample: Series) -> tuple[Array, Array, Array]:
        """Return the variances of a record's sample, the state after it, and the residuals."""
        theta = self.theta(row["params"])
        return self.recursion.filter(theta, sample.values, self.presample(row), *sample.inputs)

    def advance(self, row: np.void, state: Array, new: Series) -> tuple[Array, Array, Array]:
        """Return the same for returns that follow a state."""
        return self.recursion.advance(self.theta(row["params"]), state, new.values, *new.inputs)

    def state_after(self, row: np.void, sample: Series) -> Array:
        """Return that state alone, without a pass over the sample if the model needs none."""
        if self.recursion.is_markov:
            return self.recursion.settle(self.theta(row["params"]), row["next_variance"])
        state = self.filter(row, sample)[1]
        state[0] = row["next_variance"]
        return state


# Fits are made thousands of times a second, mostly in the same few ways.
known_setup = lru_cache(maxsize=64)(Setup)
