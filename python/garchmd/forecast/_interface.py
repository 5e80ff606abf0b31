"""The three steps of every forecast: a `Forecaster` is `Fitted`, which gives a `Predictive`.

Each works on columns. A column is one series of a panel, or one day of a walk through a series; a
single fit has one. Results have a column for each, with NaN where a column has no forecast.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, Note, Stored
from garchmd.data import Positions, Windows
from garchmd.forecast._requests import Draws, Run, Tail, can_filter
from garchmd.forecast._walk import Walk
from garchmd.processes import Seed

Mask: TypeAlias = NDArray[np.bool_]
# The columns to which a remark applies, and its note or a function that words it for one column
Finding: TypeAlias = tuple[Any, Note | Callable[[int], Note | Iterable[Note] | None]]


class Forecaster(ABC):
    """A recipe for forecasts that has seen no data yet. It must be hashable."""

    @property
    @abstractmethod
    def uses_ranges(self) -> bool:
        """Whether the returns must come with their ranges."""

    @abstractmethod
    def fit(self, windows: Windows, wanted: Mask | None, run: Run) -> "Fitted":
        """Fit each window, or only those that are wanted. The result has a column for each."""

    @abstractmethod
    def walk(self, walk: Walk) -> "Fitted":
        """Refit on the walk's windows and carry on in between. Each day is a column."""


class Outlook(NamedTuple):
    """What is known of one column's forecast besides its steps."""

    long_run_variance: float = math.nan
    limit: float = math.nan  # the same, except that a flat forecast tends to where it is
    method: str = "closed form"
    notes: tuple[Note, ...] = ()


class Predictive(Stored, ABC):
    """The distribution of the next `horizon` returns. Its arrays have a row for each step."""

    horizon: int

    @property
    @abstractmethod
    def mean(self) -> Array:
        """The expected return at each step."""

    @property
    @abstractmethod
    def variance(self) -> Array:
        """The expected variance of each step's own shock."""

    @abstractmethod
    def error_variance(self, summed: bool) -> Array:
        """Return the variance of each return about its mean, or of the sum up to each step."""

    @abstractmethod
    def losses(self, tail: Tail) -> Array:
        """Return the Value at Risk and the expected shortfall of the sum, as two rows."""

    def paths(self, draws: Draws) -> Array:
        """Simulate the returns of a single column, with a column for each path."""
        raise ValueError("this forecast has no model to simulate; forecast again from a fit")

    def interval(self, p: float, seed: Seed) -> Array:
        """Return the p-quantile of each return of a single column, and the (1 - p)-quantile."""
        raise ValueError("this forecast has no model to simulate; forecast again from a fit")

    def outlook(self) -> Outlook:
        """Describe the forecast of a single column."""
        return Outlook()

    def alarms(self) -> Iterator[Finding]:
        """Yield the reasons to distrust the variances."""
        return iter(())

    @property
    def errors(self) -> Sequence[ValueError]:
        """Why some series of a panel got NaN from the calls so far."""
        return ()


class Part(NamedTuple):
    """One model within a forecaster that combines several."""

    name: str
    fitted: Any  # a Fitted that combines nothing
    stand_in: str = ""  # what it is, if it replaces a fit of that name that failed


class Fitted(Stored, ABC):
    """A forecaster that has seen data, and stands ready to forecast from the end of it."""

    PREFERS_FILTERED: ClassVar[bool] = True  # if the caller names no method of Value at Risk

    @property
    @abstractmethod
    def usable(self) -> Mask:
        """Which columns have a forecast."""

    @property
    @abstractmethod
    def sample_sizes(self) -> Positions:
        """How many returns stand behind each column's residuals."""

    @abstractmethod
    def predict(self, horizon: int, regressors: Array | None = None) -> Predictive:
        """Look `horizon` steps ahead. `regressors` has a row for each step."""

    def only(self, columns: Mask) -> "Fitted":
        """Return the same without a forecast for any other column."""
        raise NotImplementedError

    @property
    def parts(self) -> tuple[Part, ...]:
        """The models that it consists of. Where several are usable, they are averaged."""
        return (Part("", self),)

    @property
    def lead(self) -> Any:
        """The first of the parts, which has the returns and the options that they all share."""
        return self.parts[0].fitted

    @property
    def failures(self) -> Mapping[int, Note]:
        """Why each unusable column is so. A walk tells only if it has no forecast at all."""
        return {}

    @property
    def remarks(self) -> tuple[tuple[int, Note], ...]:
        """What combining the parts had to say, each note after its column."""
        return ()

    def tail_method(self, level: float) -> str:
        """Return the method of Value at Risk for a caller who names none."""
        is_filtered = self.PREFERS_FILTERED and can_filter(self.sample_sizes, level).all()
        return "filtered" if is_filtered else "parametric"

    # The rest is for fits of samples, and not for walks.

    def column(self, position: int) -> "Fitted":
        """Return one column on its own, or raise the reason that it has no estimates."""
        raise NotImplementedError

    def update(self, new: Any) -> "Fitted":
        """Carry on over later returns: a `Series` for a single fit, `Windows` for a panel."""
        raise NotImplementedError

    @property
    def filtered(self) -> tuple[Array, Array]:
        """The variance and the residual of every return seen, column after column."""
        raise NotImplementedError


def notes_by_column(findings: Iterable[Finding], count: int) -> list[list[Note]]:
    """Word the findings for the columns to which they apply, and for no other."""
    notes: list[list[Note]] = [[] for _ in range(count)]
    for applies, wording in findings:
        for i in np.flatnonzero(np.broadcast_to(applies, count)).tolist():
            worded = wording(i) if callable(wording) else wording
            notes[i] += [worded] if isinstance(worded, Note) else worded or ()
    return notes
