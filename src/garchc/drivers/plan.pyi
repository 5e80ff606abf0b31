from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from garchc.drivers.model import Recursion

@final
class Plan:
    def __init__(
        self,
        method: str,
        constant_mean: bool,
        model: Recursion | None = None,
        *,
        cov: str | None = "robust",
        dist: str = "normal",
        domain: str = "weak",
        presample: str | float = "sample",
        start: Sequence[float] | None = None,
        fixed: Sequence[float] | None = None,
        lags: int = 0,
        weight: NDArray[np.float64] | str = "newey-west",
        pilot: str | Sequence[float] = "qmle",
        bandwidth: int = -1,
        student_nu: float | None = None,
        automatic_lags: bool = False,
        autocovariances: bool = False,
        chen: bool = False,
        layered: bool = False,
    ) -> None: ...
    @property
    def count(self) -> int: ...
