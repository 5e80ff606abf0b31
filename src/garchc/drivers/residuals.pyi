from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Array: TypeAlias = NDArray[np.float64]
_Ints: TypeAlias = NDArray[np.intp]

def describe_residuals(
    data: _Array, starts: _Ints, lengths: _Ints, variances: _Array, residuals: _Array, betas: _Array
) -> NDArray[np.void]: ...
