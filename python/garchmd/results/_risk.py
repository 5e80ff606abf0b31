"""The Value at Risk and the expected shortfall, as every fitted result offers them."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from garchmd.base import Array, Printable, warn, warn_of
from garchmd.forecast import PATHS, Predictive, tail_of
from garchmd.notes import thin_tail
from garchmd.processes import Seed


@dataclass(frozen=True, eq=False, repr=False)
class RiskResult(Printable):
    """The base of the results that forecast from the end of their returns."""

    backend: Any  # the `Fitted` behind it, for the package's own use

    @abstractmethod
    def _predict(self, horizon: int, x: Any, variance_x: Any) -> Predictive:
        """Check the coming regressors, and look ahead."""

    @abstractmethod
    def _labelled_losses(self, losses: Array, predictive: Predictive) -> tuple[Any, Any]:
        """Give the two rows of `Predictive.losses` the form that the caller gets."""

    def tail_losses(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str | None = None,
        side: str = "long",
        *,
        x: Any = None,
        variance_x: Any = None,
        paths: int = PATHS,
        seed: Seed = 0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> tuple[Any, Any]:
        """Compute the Value at Risk and the expected shortfall, from one simulation.

        Parameters
        ----------
        level, horizon, method, side, x, variance_x, paths, seed, threads, progress
            As for `value_at_risk`.

        Returns
        -------
        value_at_risk, expected_shortfall
            As those two methods return them.
        """
        predictive = self._predict(horizon, x, variance_x)
        tail = tail_of(level, method, side, paths, seed, threads, progress)
        losses = predictive.losses(tail)
        if method is None and (notes := thin_tail(self.backend, tail)):
            warn_of(notes)
        return self._labelled_losses(losses, predictive)

    def value_at_risk(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str | None = None,
        side: str = "long",
        **options: Any,
    ) -> Any:
        """Compute the loss that is exceeded with probability ``1 - level``.

        Parameters
        ----------
        level : float
            The confidence level.
        horizon : int
            The loss is minus the sum of this many returns. Beyond 1 it is simulated.
        method : {"parametric", "filtered"}, optional
            Shocks from the model's distribution, or from the standardised residuals. The default is
            "parametric" for one model, with a warning if the residuals reject the normal's
            quantile. For a blend it is "filtered" if 2.5 returns are expected beyond the level,
            which is 250 returns at 99%.
        side : {"long", "short"}
            A short position loses the return itself.
        x, variance_x : array-like, optional
            As for `forecast`.
        paths, seed, threads, progress
            For the simulation: by default 100,000 paths from the seed 0, so repeated calls agree.

        Returns
        -------
        float, or for a panel an ndarray or pandas.Series
            A loss is positive, in the units of the returns. NaN for a series without a fit.
        """
        return self.tail_losses(level, horizon, method, side, **options)[0]

    def expected_shortfall(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str | None = None,
        side: str = "long",
        **options: Any,
    ) -> Any:
        """Compute the mean loss in the worst ``1 - level`` of cases.

        Parameters
        ----------
        level, horizon, method, side, x, variance_x, paths, seed, threads, progress
            As for `value_at_risk`.

        Returns
        -------
        float, or for a panel an ndarray or pandas.Series
            A loss is positive, in the units of the returns. NaN for a series without a fit.
        """
        shortfall = self.tail_losses(level, horizon, method, side, **options)[1]
        is_drawn = horizon > 1 and (method or self.backend.tail_method(level)) == "parametric"
        if is_drawn and not all(part.fitted.has_expectations for part in self.backend.parts):
            warn(
                "Under this model and density the expected shortfall over several steps is "
                'infinite, and a simulation only hides that. Use method="filtered".',
                "infinite_expectation",
            )
        return shortfall
