import numpy as np
from numpy.typing import NDArray

def simulate(
    shocks: NDArray[np.float64],
    models: NDArray[np.float64],
    variance: float,
    regimes: NDArray[np.uint8] | None = None,
    variances: NDArray[np.float64] | None = None,
) -> None: ...
def markov_chain(
    uniforms: NDArray[np.float64], cumulative: NDArray[np.float64]
) -> NDArray[np.uint8]: ...
