from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Array: TypeAlias = NDArray[np.float64]
_Ints: TypeAlias = NDArray[np.intp]

def sample_tails(values: _Array, lengths: _Ints, p: float, sign: float = 1) -> _Array: ...
def dynamic_quantile(
    hits: NDArray[np.bool_], value_at_risk: _Array, p: float, resamples: int
) -> tuple[float, float]: ...
