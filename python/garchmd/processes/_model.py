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
    """Return the core's side of a model."""
    return Recursion(family, p, q, *others)


class Model(Process):
    """A variance model with known parameters.

    A subclass is a frozen dataclass of its parameters, `mu` and `dist`. Giving it a `NAME`
    registers it.
    """

    NAME: ClassVar[str]  # as in model=, and in the core's registry unless there is a `CORE_NAME`
    CORE_NAME: ClassVar[str] = ""
    TITLE: ClassVar[str]
    BOUNDS: ClassVar[Mapping[str, Mapping[str, float]]]  # of each parameter, in the core's order
    IS_INTEGRATED: ClassVar[bool] = False  # by its formula
    EXTENDS_GARCH: ClassVar[bool] = False  # it is GARCH where its further parameters are 0
    TAKES_RANGE: ClassVar[bool] = False
    IS_MIXTURE: ClassVar[bool] = False  # so that its filter depends on the density
    MAY_RUN_AWAY: ClassVar[bool] = False  # after a return unlike any in its sample
    __dataclass_fields__: ClassVar[dict[str, Any]]

    mu: float
    dist: Distribution

    def __init_subclass__(cls) -> None:
        if "NAME" in vars(cls):
            MODEL_CLASSES[cls.NAME] = cls

    def __post_init__(self) -> None:
        ranges = {**self.BOUNDS, "mu": {}}
        set_frozen(
            self,
            **{name: check_float(name, getattr(self, name), **ranges[name]) for name in ranges},
        )
        if not isinstance(self.dist, Distribution):
            raise TypeError(f"dist must be such as Normal() or StudentT(5), not {self.dist!r}")

    @classmethod
    def _ranges(cls, p: int, q: int) -> Mapping[str, Mapping[str, float]]:
        return cls.BOUNDS

    @classmethod
    def clip_to_domain(cls, estimates: Sequence[float]) -> Sequence[float]:
        """Undo what the solver's rounding may have left outside the domain."""
        return estimates

    @classmethod
    def from_values(cls, values: Sequence[float], p: int, mu: float, dist: Distribution) -> "Model":
        kind: Any = cls
        return kind(*values, mu, dist)  # type: ignore[no-any-return]

    @property
    def orders(self) -> tuple[int, int]:
        return 1, 1

    @property
    def title(self) -> str:
        return self.TITLE.format(*self.orders)

    @property
    def param_values(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in self.BOUNDS}

    @property
    def recursion(self) -> Recursion:
        return recursion_of(self.CORE_NAME or self.NAME, *self.orders)

    @cached_property
    def theta(self) -> Array:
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
    def expected_variances(self, state: Array, shifts: Array) -> Array:
        """Return E h for each coming return, given what regressors add to its omega.

        The first shift is 0, as the state holds it.
        """

    def variances_ahead(self, state: Array, horizon: int, regressors: Array | None) -> Array:
        return self.expected_variances(state, np.zeros(horizon))

    def expected_means(self, state: Array, horizon: int, regressors: Array | None) -> Array:
        return np.full(horizon, self.mu)

    def impulse_responses(self, horizon: int) -> Array | None:
        """Return a shock's effect on its own return and each later one, if it has any on those."""
        return None

    def next_tails(self, states: Array, p: float, sign: int) -> Array:
        """Return the p-quantile of sign times the next residual, and the mean below, by state."""
        return np.outer(self.dist.tail(p, sign), np.sqrt(states[:, 0]))

    def changed(self, **values: Any) -> "Model":
        """Return it with other values of its parameters, or another `dist`."""
        return replace(self, **values)

    @property
    def forecast_method(self) -> str:
        """How `expected_variances` finds them."""
        return "closed form"

    @property
    def has_expectations(self) -> bool:
        """Whether E h is finite beyond one step."""
        return True

    @property
    def forecast_notes(self) -> tuple[Note, ...]:
        """What to know about its forecasts beyond one step."""
        return ()

    @property
    def has_long_memory(self) -> bool:
        return False

    @property
    def weakly_stationary(self) -> bool:
        """Whether the variance is finite. A persistence within 1e-9 of 1 counts as 1."""
        return math.isfinite(self.variance)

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
        """Where a simulation starts."""
        return self.variance if self.weakly_stationary else 1.0

    @property
    def first_state(self) -> Array:
        return self.state_at(self.first_variance)

    def implied_acf(self, lags: int) -> Array:
        """Return the autocorrelations of e^2, or NaN where no formula gives them."""
        return np.full(lags, np.nan)

    def has_moment(self, order: int) -> bool:
        """Whether E e^order is finite, as far as a formula tells."""
        return True

    def with_residuals(self, residuals: Array, is_gaussian_fit: bool) -> "Model":
        """Return the model with a fit's standardised residuals as its shocks."""
        dist = Empirical(residuals)
        if not is_gaussian_fit:  # only that gives them unit variance; keep the others' as it is
            set_frozen(dist, residuals=read_only(residuals - residuals.mean()))
        return self.changed(dist=dist)

    def state_at(self, variance: float) -> Array:
        """Return a state that has long been at `variance`."""
        return self.recursion.settle(self.theta, variance)

    def with_range_term(self, weight: float, z: Array, u: Array) -> "Model":
        """Return the model with a term for the range, whose shocks u were seen beside z."""
        raise NotImplementedError

    def _range_shocks(self, z: Array) -> Array | None:
        """Return a range over the volatility for each shock in turn, if the model needs any."""
        return None

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> tuple[Array, Array | None]:
        """Return shocks, and row after row whatever else the model leaves to chance."""
        shocks = self.dist.draw(rng, shape)
        return shocks, self._range_shocks(shocks)

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        shocks, others = self.draw(rng, (paths, burn + n))
        self.recursion.simulate(self.theta, self.first_state, shocks, h, others)
        return shocks

    def true_values(self) -> dict[str, float]:
        return {"mu": self.mu, **self.param_values, "persistence": self.persistence}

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
        today = (
            self.first_variance if variance is None else check_float("variance", variance, above=0)
        )
        steps, h = np.zeros((e.size, 2)), np.empty((e.size, 2))
        steps[:, 0] = e.ravel() / math.sqrt(today)
        start, others = self.state_at(today), self._range_shocks(steps)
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
        today = (
            self.first_variance if variance is None else check_float("variance", variance, above=0)
        )
        shocks = math.sqrt(today) * np.linspace(-4, 4, 201)
        return plot_news_impact(ax, shocks, self.news_impact(shocks, variance=today), self.title)
