from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from garchc.drivers.model import Recursion

_Array: TypeAlias = NDArray[np.float64]

def all_finite(values: _Array) -> bool: ...
def variances(
    returns: _Array, mu: float, omega: float, alpha: float, beta: float, first: float
) -> _Array: ...
def autocovariances(y: _Array, lags: int) -> _Array: ...
def likelihood(
    returns: _Array,
    params: Sequence[float],
    dist: str = "normal",
    presample: float | None = None,
    with_mean: bool = True,
    outer: bool = False,
) -> tuple[float, _Array, _Array]: ...
def squared_acf(model: Recursion, theta: _Array, lags: int) -> _Array: ...
def distance(
    sample: _Array, weight: _Array, alpha: float, beta: float
) -> tuple[float, tuple[float, float]]: ...
def newey_west(columns: _Array, bandwidth: int) -> tuple[_Array, int]: ...
def lagged_newey_west(y: _Array, rho: _Array, bandwidth: int) -> tuple[_Array, int]: ...
