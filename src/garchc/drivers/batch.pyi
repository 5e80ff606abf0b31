import numpy as np
from numpy.typing import NDArray

from garchc.drivers.plan import Plan

openmp: bool

def max_threads() -> int: ...
def processors() -> int: ...
def fit_windows(
    plan: Plan,
    data: NDArray[np.float64],
    starts: NDArray[np.intp],
    lengths: NDArray[np.intp],
    threads: int,
    ranges: NDArray[np.float64] | None = None,
    regressors: NDArray[np.float64] | None = None,
    full_records: bool = False,
) -> NDArray[np.void]: ...
def gather(
    panel: NDArray[np.float64], out: NDArray[np.float64], threads: int
) -> NDArray[np.intp]: ...
