"""A variance model together with an equation for the mean, and regressors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from garchc.drivers.model import Recursion, recur
from garchmd.base import Array, DataError, FrozenDict, Note, check_float, read_only, set_frozen
from garchmd.densities import density_name
from garchmd.processes._family import Family
from garchmd.processes._model import Model
from garchmd.processes._paths import stream
from garchmd.processes._terms import Terms

DRAWS = 20_000
SIMULATED_STEPS = 1_000
NOT_POSITIVE = (
    "with these values of variance_x the variance is not positive; they lie beyond those that the "
    "model was fitted to"
)


def largest_root(weights: Sequence[float]) -> float:
    """Return the size of the largest inverse root of ``1 - weights . lags``."""
    return float(np.abs(np.roots([1.0, *np.negative(weights)])).max(initial=0))


@dataclass(frozen=True)
class Joint(Model):
    """A variance model with a mean equation or regressors: `Fit.model` of such a fit.

    The mean is ``m[t] = mu + x . regressors[t] + kappa f(h[t])``, and ``r - m`` is an ARMA in the
    residuals e. The persistence, the long-run variance and the news impact are those of e, with
    any regressors of the variance at their sample means.

    Parameters
    ----------
    base : Garch or another model
        It has mu and the shocks' distribution. Its parameters are this model's attributes too,
        except that a fit's base has the omega that holds with `variance_x` at its means.
    ar, ma : sequence of float
        ``w[t] = ar . (w[t-1], ...) + e[t] + ma . (e[t-1], ...)``, stationary and invertible.
    kappa : float
        The weight of f(h).
    in_mean : {"variance", "volatility", "log"}, optional
        Whether f(h) is h, its root or its logarithm.
    x, variance_x : mapping
        The weight of each regressor in the mean, and in omega. A model with any is simulated
        through `Fit.simulate`, which takes their values.
    """

    __module__ = "garchmd"

    base: Any
    _: KW_ONLY
    ar: Sequence[float] = ()
    ma: Sequence[float] = ()
    kappa: float = 0.0
    in_mean: str | None = None
    x: Mapping[str, float] = field(default_factory=FrozenDict)
    variance_x: Mapping[str, float] = field(default_factory=FrozenDict)
    _centres: tuple[float, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.base, Model) or isinstance(self.base, Joint):
            raise TypeError(f"base must be a variance model such as Garch, not {self.base!r}")
        for name, sign, kind in (("ar", 1, "stationary"), ("ma", -1, "invertible")):
            weights = [
                check_float(f"each of {name}", v) for v in np.ravel(getattr(self, name)).tolist()
            ]
            if largest_root([sign * weight for weight in weights]) >= 1 + 1e-6:
                raise ValueError(f"{name} must be {kind}, which {weights} is not")
            set_frozen(self, **{name: tuple(weights)})
        for name in ("x", "variance_x"):
            given = dict(getattr(self, name)).items()
            set_frozen(self, **{name: FrozenDict({str(k): check_float(name, v) for k, v in given})})
        if check_float("kappa", self.kappa) and self.in_mean is None:
            raise ValueError('kappa needs in_mean="variance", "volatility" or "log"')
        own = {name: getattr(self.base, name) for name in ("mu", "dist", "IS_INTEGRATED")}
        vars(self).update(self._base_values, **own)
        self.recursion  # noqa: B018  (refuses parts that do not go together)

    @property
    def _terms(self) -> Terms:
        return Terms(
            len(self.ar), len(self.ma), self.in_mean, (*self.x,), (*self.variance_x,), self._centres
        )

    @property
    def _usual_shift(self) -> float:
        return float(
            sum(map(math.prod, zip(self.variance_x.values(), self._centres, strict=False)))
        )

    @property
    def _base_values(self) -> dict[str, float]:
        shift = self._usual_shift
        return dict(self.base.param_values) | ({"omega": self.base.omega - shift} if shift else {})

    @property
    def _further(self) -> list[float]:
        return [*self.ar, *self.ma, *self.x.values(), *[self.kappa] * bool(self.in_mean)]

    @property
    def title(self) -> str:
        return str(self.base.title)

    @property
    def param_values(self) -> dict[str, float]:
        names = (*self._terms.of_variance, *self._terms.of_mean)
        own = zip(names, [*self.variance_x.values(), *self._further], strict=True)
        return {**self._base_values, **dict(own)}

    @cached_property
    def recursion(self) -> Recursion:
        return Family.of(self).recursion_under(density_name(self.dist) or "normal")

    @cached_property
    def theta(self) -> Array:
        return read_only(np.array([*self.base.theta, *self.variance_x.values(), *self._further]))

    @property
    def persistence(self) -> float:
        """The base's."""
        return float(self.base.persistence)

    @property
    def half_life(self) -> float:
        """The base's."""
        return float(self.base.half_life)

    @property
    def variance(self) -> float:
        """The long-run variance of e."""
        return float(self.base.variance)

    @property
    def weakly_stationary(self) -> bool:
        """Whether the base's variance is finite."""
        return bool(self.base.weakly_stationary)

    @property
    def strictly_stationary(self) -> bool:
        """Whether the base's variance stays finite along a path."""
        return bool(self.base.strictly_stationary)

    @property
    def forecast_method(self) -> str:
        return str(self.base.forecast_method)

    @property
    def forecast_notes(self) -> tuple[Note, ...]:
        return tuple(self.base.forecast_notes)

    @property
    def has_expectations(self) -> bool:
        return bool(self.base.has_expectations)

    @property
    def has_long_memory(self) -> bool:
        return bool(self.base.has_long_memory)

    @property
    def first_variance(self) -> float:
        return float(self.base.first_variance)

    @property
    def first_state(self) -> Array:
        if self._terms.width:
            raise ValueError("this model needs its regressors' values; use the fit's simulate")
        return np.append(self.base.first_state, np.zeros(len(self.ar) + len(self.ma)))

    def implied_acf(self, lags: int) -> Array:
        return (
            super().implied_acf(lags)
            if self.variance_x
            else np.asarray(self.base.implied_acf(lags))
        )

    def has_moment(self, order: int) -> bool:
        return bool(self.base.has_moment(order))

    def changed(self, **values: Any) -> Model:
        return replace(self, base=self.base.changed(**values))

    def with_residuals(self, residuals: Array, is_gaussian_fit: bool) -> Model:
        return replace(self, base=self.base.with_residuals(residuals, is_gaussian_fit))

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> tuple[Array, Array | None]:
        return self.base.draw(rng, shape)  # type: ignore[no-any-return]

    def next_tails(self, states: Array, p: float, sign: int) -> Array:
        return np.asarray(self.base.next_tails(states, p, sign))

    def true_values(self) -> dict[str, float]:
        return {**self.base.true_values(), **self.param_values}

    def news_impact(self, shocks: ArrayLike, *, variance: float | None = None) -> Any:
        """Compute the base's news impact; see `Garch.news_impact`."""
        return self.base.news_impact(shocks, variance=variance)

    def expected_variances(self, state: Array, shifts: Array) -> Array:
        return np.asarray(self.base.expected_variances(state[: self.recursion.memory], shifts))

    def variances_ahead(self, state: Array, horizon: int, regressors: Array | None) -> Array:
        if regressors is None or not self.variance_x:
            return self.expected_variances(state, np.zeros(horizon))
        shifts = regressors[1:horizon, len(self.x) :] @ np.array([*self.variance_x.values()])
        state = self.recursion.enter(self.theta, state, regressors[:1])[1]
        found = self.expected_variances(state, np.append(0, shifts - self._usual_shift))
        if not (found > 0).all():
            raise DataError(f"at step {np.argmin(found > 0) + 1}, {NOT_POSITIVE}", "not_positive")
        return found

    def _feeds_ahead(self, state: Array, horizon: int, regressors: Array | None) -> Array:
        """Return E f(h) for each coming return."""
        variances = self.variances_ahead(state, horizon, regressors)
        if self.in_mean == "variance":
            return variances
        f = np.sqrt if self.in_mean == "volatility" else np.log
        steps = min(horizon, SIMULATED_STEPS)
        if steps == 1:
            return f(variances)
        count = max(DRAWS * 50 // max(steps, 50), 2_000)
        shocks, others = self.draw(stream(0), (count, steps))
        h, rows = np.empty_like(shocks), None if regressors is None else regressors[:steps]
        self.recursion.simulate(self.theta, state, shocks, h, others, rows)
        totals = f(h).mean(axis=0)
        return np.append(totals, np.full(horizon - steps, totals[-1]))

    def _deviations(self, known: Array, recent: Array) -> Array:
        """Run the autoregression on from its `recent` values, the latest first."""
        for lag, value in enumerate(recent.tolist()):
            weights = self.ar[lag : lag + len(known)]
            known[: len(weights)] += value * np.array(weights)
        return recur(known, np.array(self.ar, float))

    def expected_means(self, state: Array, horizon: int, regressors: Array | None) -> Array:
        deviations, shocks = np.split(state[self.recursion.memory :], [len(self.ar)])
        known = np.zeros(horizon)
        for step in range(min(horizon, len(self.ma))):
            known[step] = np.dot(self.ma[step:], shocks[: len(self.ma) - step])
        found = self.mu + self._deviations(known, deviations)
        if self.x and regressors is not None:
            found += regressors[:horizon, : len(self.x)] @ np.array([*self.x.values()])
        if self.in_mean:
            found += self.kappa * self._feeds_ahead(state, horizon, regressors)
        return found

    def impulse_responses(self, horizon: int) -> Array | None:
        if not (self.ar or self.ma):
            return None
        known = np.append([1.0, *self.ma], np.zeros(horizon))[:horizon]
        return self._deviations(known, np.empty(0))
