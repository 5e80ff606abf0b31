from typing import TypeAlias, final

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array: TypeAlias = NDArray[np.float64]

densities: tuple[str, ...]

@final
class Recursion:
    def __init__(
        self,
        family: str,
        p: int = 1,
        q: int = 1,
        with_range: bool = False,
        variance_regressors: int = 0,
        dist: str = "normal",
        ar: int = 0,
        ma: int = 0,
        regressors: int = 0,
        in_mean: str | None = None,
        centres: tuple[float, ...] = (),
    ) -> None: ...
    @property
    def state_size(self) -> int: ...
    @property
    def units(self) -> tuple[float, ...]: ...
    @property
    def upper(self) -> tuple[float, ...]: ...
    @property
    def reactions(self) -> int: ...
    @property
    def decays(self) -> int: ...
    @property
    def is_bounded(self) -> bool: ...
    @property
    def is_markov(self) -> bool: ...
    def steady_state(self, theta: _Array, variance: float) -> _Array: ...
    def backcast(self, returns: _Array, centre: float) -> float: ...
    def filter(
        self,
        theta: _Array,
        returns: _Array,
        held: float | str | None = None,
        ranges: _Array | None = None,
        regressors: _Array | None = None,
    ) -> tuple[_Array, _Array, _Array]: ...
    def regimes(
        self,
        theta: _Array,
        returns: _Array,
        held: float | str | None = None,
        regressors: _Array | None = None,
    ) -> tuple[_Array, _Array]: ...
    def advance(
        self,
        theta: _Array,
        state: _Array,
        returns: _Array,
        ranges: _Array | None = None,
        regressors: _Array | None = None,
    ) -> tuple[_Array, _Array, _Array]: ...
    def states(
        self, theta: _Array, state: _Array, returns: _Array, regressors: _Array | None = None
    ) -> _Array: ...
    def enter(
        self, theta: _Array, state: _Array, regressors: _Array | None = None
    ) -> tuple[float, _Array]: ...
    def simulate(
        self,
        theta: _Array,
        state: _Array,
        shocks: _Array,
        variances: _Array | None = None,
        range_shocks: _Array | None = None,
        regressors: _Array | None = None,
    ) -> None: ...
    def sums_ahead(
        self,
        theta: _Array,
        state: _Array,
        returns: _Array,
        shocks: _Array,
        ranges: _Array | None = None,
        range_shocks: _Array | None = None,
    ) -> tuple[_Array, _Array]: ...
    def sums_over_rows(
        self, theta: _Array, state: _Array, shocks: _Array, rows: NDArray[np.intp]
    ) -> _Array: ...
    def likelihood(
        self,
        returns: _Array,
        params: _Array,
        dist: str = "normal",
        held: float | str | None = None,
        with_mean: bool = True,
        outer: bool = False,
        ranges: _Array | None = None,
        regressors: _Array | None = None,
    ) -> tuple[float, _Array, _Array]: ...

def recur(source: ArrayLike, coefficients: ArrayLike) -> _Array: ...
def convolve(coefficients: ArrayLike, source: ArrayLike) -> _Array: ...
def half_moments(dist: str, shapes: _Array, power: float) -> _Array: ...
