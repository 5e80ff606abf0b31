"""A variance model together with an equation for the mean, and regressors."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from garchc.drivers.model import Recursion, convolve, recur
from garchmd.base import Array, DataError, FrozenDict, check_float, read_only, set_frozen
from garchmd.densities import density_name
from garchmd.processes._family import Family
from garchmd.processes._model import Model
from garchmd.processes._paths import stream
from garchmd.processes._terms import IN_MEAN, Terms

# With the variance in the mean, forecasts take seeded paths: this many steps in all, for an error
# of about 1% in what they add, and no further ahead than a variance takes to settle.
SIMULATED_VALUES, FEWEST_PATHS, MOST_PATHS, SIMULATED_STEPS = 1_000_000, 2_000, 20_000, 1_000
NOT_POSITIVE = (
    "with these values of variance_x the variance is not positive; they lie beyond those that the "
    "model was fitted to"
)


def largest_root(weights: Sequence[float]) -> float:
    """Return the size of the largest inverse root of ``1 - weights . lags``."""
    return float(np.abs(np.roots([1.0, *np.negative(weights)])).max(initial=0))


def _from_base(name: str) -> Any:
    """Make a property that is the base model's."""
    return property(attrgetter(f"base.{name}"), doc=getattr(Model, name).__doc__)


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
            values = np.ravel(getattr(self, name)).tolist()
            weights = [check_float(f"each of {name}", value) for value in values]
            if largest_root([sign * weight for weight in weights]) >= 1 + 1e-6:
                raise ValueError(f"{name} must be {kind}, which {weights} is not")
            set_frozen(self, **{name: tuple(weights)})
        for name in ("x", "variance_x"):
            given = dict(getattr(self, name)).items()
            set_frozen(self, **{name: FrozenDict({str(k): check_float(name, v) for k, v in given})})
        if check_float("kappa", self.kappa) and self.in_mean is None:
            raise ValueError('kappa needs in_mean="variance", "volatility" or "log"')
        shared = {name: getattr(self.base, name) for name in ("mu", "dist", "IS_INTEGRATED")}
        vars(self).update(self._base_values, **shared)
        self.recursion  # noqa: B018  (refuses parts that do not go together)

    @property
    def terms(self) -> Terms:
        """The orders and names of what is added to the base."""
        names = tuple(self.x), tuple(self.variance_x)
        return Terms(len(self.ar), len(self.ma), self.in_mean, *names, self._centres)

    @property
    def _usual_shift(self) -> float:
        """What the variance's regressors add to omega at their sample means."""
        pairs = zip(self.variance_x.values(), self._centres, strict=False)
        return float(sum(weight * centre for weight, centre in pairs))

    @property
    def _base_values(self) -> dict[str, float]:
        shift = self._usual_shift
        return dict(self.base.param_values) | ({"omega": self.base.omega - shift} if shift else {})

    @property
    def _mean_params(self) -> list[float]:
        return [*self.ar, *self.ma, *self.x.values(), *([self.kappa] if self.in_mean else [])]

    @property
    def param_values(self) -> dict[str, float]:
        names = (*self.terms.of_variance, *self.terms.of_mean)
        added = zip(names, [*self.variance_x.values(), *self._mean_params], strict=True)
        return {**self._base_values, **dict(added)}

    @cached_property
    def recursion(self) -> Recursion:
        return Family.of(self).recursion_under(density_name(self.dist) or "normal")

    @cached_property
    def theta(self) -> Array:
        values = [*self.base.theta, *self.variance_x.values(), *self._mean_params]
        return read_only(np.array(values))

    title = _from_base("title")
    persistence = _from_base("persistence")
    half_life = _from_base("half_life")
    variance = _from_base("variance")
    weakly_stationary = _from_base("weakly_stationary")
    strictly_stationary = _from_base("strictly_stationary")
    forecast_method = _from_base("forecast_method")
    forecast_notes = _from_base("forecast_notes")
    has_expectations = _from_base("has_expectations")
    has_long_memory = _from_base("has_long_memory")
    first_variance = _from_base("first_variance")

    @property
    def first_state(self) -> Array:
        if self.terms.width:
            raise ValueError("this model needs its regressors' values; use the fit's simulate")
        return np.append(self.base.first_state, np.zeros(len(self.ar) + len(self.ma)))

    def implied_acf(self, lags: int) -> Array:
        if self.variance_x:
            return super().implied_acf(lags)
        return np.asarray(self.base.implied_acf(lags))

    def has_moment(self, order: int, shock_moments: Sequence[Any]) -> Any:
        return self.base.has_moment(order, shock_moments)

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

    def expected_variances(self, states: Array, shifts: Array) -> Array:
        return np.asarray(self.base.expected_variances(states[: self.recursion.state_size], shifts))

    def variances_ahead(self, states: Array, horizon: int, regressors: Array | None) -> Array:
        shifts = np.zeros((horizon, states.shape[1]))
        if regressors is None or not self.variance_x:
            return self.expected_variances(states, shifts)
        added = regressors[1:horizon, len(self.x) :] @ np.array([*self.variance_x.values()])
        shifts[1:] = added[:, None] - self._usual_shift
        entered = [self.recursion.enter(self.theta, s, regressors[:1])[1] for s in states.T.copy()]
        variances = self.expected_variances(np.transpose(entered), shifts)
        if not (is_positive := (variances > 0).all(axis=1)).all():
            raise DataError(f"at step {is_positive.argmin() + 1}, {NOT_POSITIVE}", "not_positive")
        return variances

    def _simulate_feedback(self, state: Array, horizon: int, regressors: Array | None) -> Array:
        """Return f(h) and the returns along seeded paths, each with a row for every step."""
        steps = min(horizon, SIMULATED_STEPS)
        count = min(max(SIMULATED_VALUES // steps, FEWEST_PATHS), MOST_PATHS)
        returns, others = self.draw(stream(0), (count, steps))
        h, rows = np.empty_like(returns), None if regressors is None else regressors[:steps]
        self.recursion.simulate(self.theta, state.copy(), returns, h, others, rows)
        return np.array([IN_MEAN[str(self.in_mean)](h).T, returns.T])

    def _expected_feedback(self, states: Array, horizon: int, regressors: Array | None) -> Array:
        """Return E f(h) for each coming return."""
        variances = self.variances_ahead(states, horizon, regressors)
        if self.in_mean == "variance" or horizon == 1:
            return np.asarray(IN_MEAN[str(self.in_mean)](variances))
        means = [self._simulate_feedback(s, horizon, regressors)[0].mean(axis=1) for s in states.T]
        return np.pad(np.transpose(means), [(0, horizon - len(means[0])), (0, 0)], "edge")

    def expected_means(self, states: Array, horizon: int, regressors: Array | None) -> Array:
        # What the latest deviations and shocks, which end the state, add to each coming deviation
        deviations, shocks = np.split(states[self.recursion.state_size :], [len(self.ar)])
        known = np.zeros((horizon, states.shape[1]))
        for weights, latest in ((self.ar, deviations), (self.ma, shocks)):
            for step in range(min(horizon, len(weights))):
                known[step] += sum(map(operator.mul, weights[step:], latest))
        means = self.mu + recur(known, self.ar)
        if self.x and regressors is not None:
            slopes = np.reshape([*self.x.values()], (len(self.x), -1))
            means += regressors[:horizon, : len(self.x)] @ slopes
        if self.in_mean:
            means += self.kappa * self._expected_feedback(states, horizon, regressors)
        return means

    def error_variances(
        self, states: Array, variances: Array, regressors: Array | None, summed: bool
    ) -> Array:
        horizon, totals = len(variances), variances.cumsum(axis=0) if summed else variances
        if self.ar or self.ma:
            impulse = np.zeros(variances.shape)
            for step, weight in enumerate([1, *self.ma][:horizon]):
                impulse[step] = weight
            responses = recur(impulse, self.ar)
            totals = convolve((responses.cumsum(axis=0) if summed else responses) ** 2, variances)
        if not self.in_mean or horizon == 1:
            return totals
        # No formula gives what kappa f(h) adds, so take its share from paths with and without it.
        factors = []
        for state in states.T:
            feedback, returns = self._simulate_feedback(state, horizon, regressors)
            paths = np.array([returns, returns - self.kappa * feedback])
            whole, without = (paths.cumsum(axis=1) if summed else paths).var(axis=2)
            factors.append(np.pad(whole / without, (0, horizon - len(whole)), "edge"))
        return np.asarray(totals * np.transpose(factors))
