"""What every variance model offers, given the little that it says about itself."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from garchc.drivers.model import Recursion
from garchmd.base import Array, DataError, Note, read_only, real, settle
from garchmd.model._paths import Process
from garchmd.model._shocks import Distribution, Empirical
from garchmd.plots import plot_news_impact
from garchmd.series import as_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A persistence this close to 1 counts as 1: omega / (1 - persistence) would be an artefact of
# where the optimiser's bound lies.
UNIT_ROOT = 1e-9
KINDS: dict[str, type["Model"]] = {}


@lru_cache(maxsize=256)
def recursion_of(family: str, p: int, q: int, *others: Any) -> Recursion:
    """Return the core's side of a model."""
    return Recursion(family, p, q, *others)


class Model(Process):
    """A variance model with known parameters.

    A subclass is a frozen dataclass of its parameters, `mu` and `dist`. Giving it a `_NAME`
    registers it.
    """

    _NAME: ClassVar[str]  # as in model=, and in the core's registry unless there is a `_CORE`
    _CORE: ClassVar[str] = ""
    _TITLE: ClassVar[str]
    _RANGES: ClassVar[Mapping[str, Mapping[str, float]]]  # of each parameter, in the core's order
    _IS_INTEGRATED: ClassVar[bool] = False  # by its formula
    _EXTENDS_GARCH: ClassVar[bool] = False  # it is GARCH where its further parameters are 0
    _TAKES_RANGE: ClassVar[bool] = False
    _IS_MIXTURE: ClassVar[bool] = False  # so that its filter depends on the density
    _MAY_RUN_AWAY: ClassVar[bool] = False  # after a return unlike any in its sample
    __dataclass_fields__: ClassVar[dict[str, Any]]

    mu: float
    dist: Distribution

    def __init_subclass__(cls) -> None:
        if "_NAME" in vars(cls):
            KINDS[cls._NAME] = cls

    def __post_init__(self) -> None:
        ranges = {**self._RANGES, "mu": {}}
        settle(self, **{name: real(name, getattr(self, name), **ranges[name]) for name in ranges})
        if not isinstance(self.dist, Distribution):
            raise TypeError(f"dist must be such as Normal() or StudentT(5), not {self.dist!r}")

    @classmethod
    def _ranges(cls, p: int, q: int) -> Mapping[str, Mapping[str, float]]:
        return cls._RANGES

    @classmethod
    def _admit(cls, estimates: Sequence[float]) -> Sequence[float]:
        """Undo what the solver's rounding may have left outside the domain."""
        return estimates

    @classmethod
    def _build(cls, values: Sequence[float], p: int, mu: float, dist: Distribution) -> "Model":
        kind: Any = cls
        return kind(*values, mu, dist)  # type: ignore[no-any-return]

    @property
    def _orders(self) -> tuple[int, int]:
        return 1, 1

    @property
    def _title(self) -> str:
        return self._TITLE.format(*self._orders)

    @property
    def _values(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in self._RANGES}

    @property
    def _recursion(self) -> Recursion:
        return recursion_of(self._CORE or self._NAME, *self._orders)

    @cached_property
    def _theta(self) -> Array:
        return read_only(np.array([self.mu, *self._values.values()]))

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
    def _expected_variances(self, state: Array, shifts: Array) -> Array:
        """Return E h for each coming return, given what regressors add to its omega.

        The first shift is 0, as the state holds it.
        """

    def _variances_ahead(self, state: Array, horizon: int, regressors: Array | None) -> Array:
        return self._expected_variances(state, np.zeros(horizon))

    def _means_ahead(self, state: Array, horizon: int, regressors: Array | None) -> Array:
        return np.full(horizon, self.mu)

    def _responses(self, horizon: int) -> Array | None:
        """Return a shock's effect on its own return and each later one, if it has any on those."""
        return None

    def _next_tails(self, states: Array, p: float, sign: int) -> Array:
        """Return the p-quantile of sign times the next residual, and the mean below, by state."""
        return np.outer(self.dist._tail(p, sign), np.sqrt(states[:, 0]))

    def _changed(self, **values: Any) -> "Model":
        """Return it with other values of its parameters, or another `dist`."""
        return replace(self, **values)

    @property
    def _forecast_method(self) -> str:
        """How `_expected_variances` finds them."""
        return "closed form"

    @property
    def _has_expectations(self) -> bool:
        """Whether E h is finite beyond one step."""
        return True

    @property
    def _forecast_notes(self) -> tuple[Note, ...]:
        """What to know about its forecasts beyond one step."""
        return ()

    @property
    def _has_long_memory(self) -> bool:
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
    def _first_variance(self) -> float:
        """Where a simulation starts."""
        return self.variance if self.weakly_stationary else 1.0

    @property
    def _first_state(self) -> Array:
        return self._state_at(self._first_variance)

    def _acf(self, lags: int) -> Array:
        """Return the autocorrelations of e^2, or NaN where no formula gives them."""
        return np.full(lags, np.nan)

    def _has_moment(self, order: int) -> bool:
        """Whether E e^order is finite, as far as a formula tells."""
        return True

    def _driven_by(self, residuals: Array, is_gaussian_fit: bool) -> "Model":
        """Return the model with a fit's standardised residuals as its shocks."""
        dist = Empirical(residuals)
        if not is_gaussian_fit:  # only that gives them unit variance; keep the others' as it is
            settle(dist, residuals=read_only(residuals - residuals.mean()))
        return self._changed(dist=dist)

    def _state_at(self, variance: float) -> Array:
        """Return a state that has long been at `variance`."""
        return self._recursion.settle(self._theta, variance)

    def _with_range(self, weight: float, z: Array, u: Array) -> "Model":
        """Return the model with a term for the range, whose shocks u were seen beside z."""
        raise NotImplementedError

    def _range_shocks(self, z: Array) -> Array | None:
        """Return a range over the volatility for each shock in turn, if the model needs any."""
        return None

    def _draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> tuple[Array, Array | None]:
        """Return shocks, and row after row whatever else the model leaves to chance."""
        shocks = self.dist._draw(rng, shape)
        return shocks, self._range_shocks(shocks)

    def _generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        shocks, others = self._draw(rng, (paths, burn + n))
        self._recursion.simulate(self._theta, self._first_state, shocks, h, others)
        return shocks

    def _true_values(self) -> dict[str, float]:
        return {"mu": self.mu, **self._values, "persistence": self.persistence}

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
        today = self._first_variance if variance is None else real("variance", variance, above=0)
        steps, h = np.zeros((e.size, 2)), np.empty((e.size, 2))
        steps[:, 0] = e.ravel() / math.sqrt(today)
        start, others = self._state_at(today), self._range_shocks(steps)
        self._recursion.simulate(self._theta, start, steps, h, others)
        return h[:, 1].reshape(e.shape)[()]

    def plot_news_impact(
        self, ax: "Axes | None" = None, *, variance: float | None = None
    ) -> "Axes":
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
        today = self._first_variance if variance is None else real("variance", variance, above=0)
        shocks = math.sqrt(today) * np.linspace(-4, 4, 201)
        return plot_news_impact(ax, shocks, self.news_impact(shocks, variance=today), self._title)
