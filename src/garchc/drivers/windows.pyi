from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from garchc.drivers.model import Recursion

_Array: TypeAlias = NDArray[np.float64]
_Ints: TypeAlias = NDArray[np.intp]

def filter_windows(
    recursion: Recursion,
    thetas: _Array,
    presamples: _Array,
    is_unconditional: bool,
    data: _Array,
    starts: _Ints,
    lengths: _Ints,
    ranges: _Array | None = None,
    regressors: _Array | None = None,
) -> tuple[_Array, _Array, _Array]: ...
def markov_states(recursion: Recursion, variances: _Array) -> _Array: ...
def advance_windows(
    recursion: Recursion,
    thetas: _Array,
    states: _Array,
    data: _Array,
    starts: _Ints,
    lengths: _Ints,
    ranges: _Array | None = None,
    regressors: _Array | None = None,
    keep_states: bool = False,
) -> tuple[_Array, _Array, _Array, _Array]: ...
