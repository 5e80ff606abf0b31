"""What every variance model offers, given the little that it says about itself."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from garchc.drivers.model import Recursion
from garchmd.base import Array, DataError, Note, check_float, read_only, set_frozen
from garchmd.data import as_numbers
from garchmd.densities import Distribution, Empirical
from garchmd.plots import Axes, plot_news_impact
from garchmd.processes._paths import Process

# A persistence this close to 1 counts as 1: omega / (1 - persistence) would be an artefact of
# where the optimiser's bound lies.
UNIT_ROOT = 1e-9
MODEL_CLASSES: dict[str, type["Model"]] = {}


@lru_cache(maxsize=256)
def recursion_of(family: str, p: int, q: int, *others: Any) -> Recursion:
    """Return the core's filter and simulator for a kind of model."""
    return Recursion(family, p, q, *others)


def long_run_level(constant: Any, multiplier: Any) -> Any:
    """Return what ``x = constant + multiplier x`` tends to; inf if it has no limit."""
    room = 1 - multiplier
    if isinstance(room, np.ndarray):
        return np.where(room > UNIT_ROOT, constant / np.maximum(room, UNIT_ROOT), np.inf)
    return constant / room if room > UNIT_ROOT else math.inf


class Model(Process):
    """A variance model with known parameters.

    A subclass is a frozen dataclass of its parameters, `mu` and `dist`. Giving it a `NAME`
    registers it. A state is what the recursion needs to go on, and begins with the next variance.
    The methods that forecast take a column for each of several states, and return a row for each
    coming step.
    """

    NAME: ClassVar[str]  # as in model=, and in the core's registry unless there is a CORE_NAME
    CORE_NAME: ClassVar[str] = ""
    TITLE: ClassVar[str]  # as in a summary
    BOUNDS: ClassVar[Mapping[str, Mapping[str, float]]]  # of each parameter, in the core's order
    IS_INTEGRATED: ClassVar[bool] = False  # its persistence is 1 by its formula
    IS_FLAT: ClassVar[bool] = False  # its forecast stays at the next variance
    EXTENDS_GARCH: ClassVar[bool] = False  # it is GARCH where its further parameters are 0
    TAKES_RANGE: ClassVar[bool] = False
    IS_MIXTURE: ClassVar[bool] = False  # it has regimes, so its filter depends on the density
    MAY_RUN_AWAY: ClassVar[bool] = False  # its variance can soar after a return unlike any before
    # Its forecasts and long-run variance also work with an array for each parameter, so that one
    # instance can stand for all the fits of a panel.
    BROADCASTS: ClassVar[bool] = False
    __dataclass_fields__: ClassVar[dict[str, Any]]

    mu: float
    dist: Distribution

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "NAME" in vars(cls):
            MODEL_CLASSES[cls.NAME] = cls

    def __post_init__(self) -> None:
        for name, bounds in {**self.BOUNDS, "mu": {}}.items():
            vars(self)[name] = check_float(name, getattr(self, name), **bounds)
        if not isinstance(self.dist, Distribution):
            raise TypeError(f"dist must be such as Normal() or StudentT(5), not {self.dist!r}")

    @classmethod
    def bounds_for(cls, p: int, q: int) -> Mapping[str, Mapping[str, float]]:
        """Return the bounds of each parameter at the orders p and q."""
        return cls.BOUNDS

    @classmethod
    def arguments_from(cls, estimates: Sequence[Any], p: int) -> Sequence[Any]:
        """Turn the core's estimates into the constructor's arguments before `mu`."""
        return estimates

    @property
    def orders(self) -> tuple[int, int]:
        """The numbers of alphas and of betas; for a mixture, that of its regimes and 1."""
        return 1, 1

    @property
    def title(self) -> str:
        """The model's name in a summary."""
        return self.TITLE.format(*self.orders)

    @property
    def param_values(self) -> dict[str, float]:
        """The parameters other than mu and the density's, in the core's order."""
        return {name: getattr(self, name) for name in self.BOUNDS}

    @property
    def recursion(self) -> Recursion:
        """The core's filter and simulator for this kind of model."""
        return recursion_of(self.CORE_NAME or self.NAME, *self.orders)

    @cached_property
    def theta(self) -> Array:
        """The parameters as `recursion` takes them."""
        return read_only(np.array([self.mu, *self.param_values.values()]))

    @property
    @abstractmethod
    def persistence(self) -> float:
        """The expected multiplier of the recursion: the share of a shock left after one step."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """The long-run variance; inf where none exists."""

    @property
    @abstractmethod
    def strictly_stationary(self) -> bool:
        """Whether the variance stays finite along a path, whatever its moments."""

    @abstractmethod
    def expected_variances(self, states: Array, shifts: Array) -> Array:
        """Return E h for each coming return.

        `shifts`, in the shape of the result, is what regressors add to omega at each step. Its
        first row is 0, as the states hold that step's.
        """

    def variances_ahead(self, states: Array, horizon: int, regressors: Array | None) -> Array:
        """Return E h for each coming return, given a row of regressors for each."""
        return self.expected_variances(states, np.zeros((horizon, states.shape[1])))

    def expected_means(self, states: Array, horizon: int, regressors: Array | None) -> Array:
        """Return the expectation of each coming return."""
        return np.full((horizon, states.shape[1]), self.mu)

    def error_variances(
        self, states: Array, variances: Array, regressors: Array | None, summed: bool
    ) -> Array:
        """Return the variance of each coming return about its mean, or of the sum up to it."""
        return variances.cumsum(axis=0) if summed else variances

    def next_tails(self, states: Array, p: float, sign: int) -> Array:
        """Return the p-quantile of sign times the next residual and the mean below it, as rows."""
        return np.asarray(np.reshape(self.dist.tail(p, sign), (2, -1)) * np.sqrt(states[0]))

    def changed(self, **values: Any) -> "Model":
        """Return the model with other values of its parameters, or another `dist`."""
        return replace(self, **values)

    @property
    def forecast_method(self) -> str:
        """How `expected_variances` is computed, as `Forecast.method` says it."""
        return "closed form"

    @property
    def has_expectations(self) -> bool:
        """Whether E h is finite beyond one step."""
        return True

    @property
    def forecast_notes(self) -> tuple[Note, ...]:
        """What to know about the model's forecasts beyond one step."""
        return ()

    @property
    def has_long_memory(self) -> Any:
        """Whether shocks fade as a power of the lag, and not geometrically."""
        return False

    @property
    def weakly_stationary(self) -> bool:
        """Whether the variance is finite. A persistence within 1e-9 of 1 counts as 1."""
        return self.variance < math.inf

    @property
    def _decay(self) -> float:
        """The factor by which a shock fades at each step, in the long run."""
        return self.persistence

    @property
    def half_life(self) -> float:
        """The steps in which a variance shock halves; inf if it never does."""
        if self.persistence >= 1 - UNIT_ROOT:
            return math.inf
        return math.log(0.5) / math.log(self._decay) if self._decay > 0 else 0.0

    @property
    def first_variance(self) -> float:
        """The variance at which a simulation starts."""
        return self.variance if self.weakly_stationary else 1.0

    @property
    def first_state(self) -> Array:
        """The state from which a simulation starts."""
        return self.state_at(self.first_variance)

    def implied_acf(self, lags: int) -> Array:
        """Return the autocorrelations of e^2, or NaN where no formula gives them."""
        return np.full(lags, np.nan)

    def has_moment(self, order: int, shock_moments: Sequence[Any]) -> Any:
        """Tell whether E e^order is finite, as far as a formula does, given E z^4, z^6 and z^8."""
        return True

    def with_residuals(self, residuals: Array, is_gaussian_fit: bool) -> "Model":
        """Return the model with a fit's standardised residuals as its shocks."""
        dist = Empirical(residuals)
        if not is_gaussian_fit:  # only a Gaussian fit gives them unit variance, so keep their own
            set_frozen(dist, residuals=read_only(residuals - residuals.mean()))
        return self.changed(dist=dist)

    def state_at(self, variance: float) -> Array:
        """Return a state that has long been at `variance`."""
        return self.recursion.steady_state(self.theta, variance)

    def with_range_term(self, weight: float, z: Array, u: Array) -> "Model":
        """Return the model with a term for the range, whose shocks u were seen beside z."""
        raise NotImplementedError

    def range_shocks(self, z: Array) -> Array | None:
        """Return a range over the volatility for each shock in turn, if the model needs any."""
        return None

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> tuple[Array, Array | None]:
        """Draw shocks, and row after row whatever else the model leaves to chance."""
        shocks = self.dist.draw(rng, shape)
        return shocks, self.range_shocks(shocks)

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        shocks, others = self.draw(rng, (paths, burn + n))
        self.recursion.simulate(self.theta, self.first_state, shocks, h, others)
        return shocks

    def true_values(self) -> dict[str, float]:
        return {"mu": self.mu, **self.param_values, "persistence": self.persistence}

    def _variance_today(self, given: float | None) -> float:
        return self.first_variance if given is None else check_float("variance", given, above=0)

    def news_impact(self, shocks: ArrayLike, *, variance: float | None = None) -> Any:
        """Compute the next variance after each of several possible shocks (Engle and Ng).

        Parameters
        ----------
        shocks : float or array-like
            Returns less mu.
        variance : float, optional
            Today's. By default the long-run variance, or for a model without one the level at
            which `simulate` starts.

        Returns
        -------
        float or ndarray
            In the shape of `shocks`.
        """
        e = as_numbers(shocks, "shocks")
        if not np.isfinite(e).all():
            raise DataError("shocks must be finite", "infinite_values")
        today = self._variance_today(variance)
        steps, h = np.zeros((e.size, 2)), np.empty((e.size, 2))
        steps[:, 0] = e.ravel() / math.sqrt(today)
        start, others = self.state_at(today), self.range_shocks(steps)
        self.recursion.simulate(self.theta, start, steps, h, others)
        return h[:, 1].reshape(e.shape)[()]

    def plot_news_impact(self, ax: Axes | None = None, *, variance: float | None = None) -> Axes:
        """Draw `news_impact` over four volatilities to each side.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. Pass the same one to compare models.
        variance : float, optional
            As for `news_impact`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        today = self._variance_today(variance)
        shocks = math.sqrt(today) * np.linspace(-4, 4, 201)
        return plot_news_impact(ax, shocks, self.news_impact(shocks, variance=today), self.title)
