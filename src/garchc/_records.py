"""The Python side of the structs and codes in ``_types.pxd``."""

from enum import IntEnum, IntFlag

import numpy as np

PARAMETERS = ("mu", "omega", "alpha", "beta", "nu")
MIN_LENGTH = 30
MAX_LAGS = 500

_COUNTS = ("status", "flags", "nobs", "zeros", "passes", "bandwidth", "degrees_of_freedom")
ROW = np.dtype(
    [
        ("params", "f8", (5,)),
        ("cov", "f8", (5, 5)),
        ("loglikelihood", "f8"),
        ("presample", "f8"),
        ("next_variance", "f8"),
        ("j_statistic", "f8"),
        ("moment_statistic", "f8"),
        ("pilot", "f8", (2,)),
        *((name, "i4") for name in (*_COUNTS, "lags")),
    ]
)


class Status(IntEnum):
    """How a fit ended. Up to ``COLLAPSED`` there are estimates."""

    CONVERGED = 0
    STALLED = 1
    COLLAPSED = 2
    TOO_SHORT = 3
    TOO_MANY_LAGS = 4
    NOT_FINITE = 5
    NO_VARIATION = 6
    OUT_OF_RANGE = 7
    INFEASIBLE = 8
    NO_MEMORY = 9
    INTERRUPTED = 10


class Flag(IntFlag):
    """What the core noticed about a fit."""

    LIKE_PRICES = 1
    ON_CEILING = 2
    OMEGA_ON_FLOOR = 4
    NU_ON_BOUND = 8
    SINGULAR_WEIGHT = 16
    POOR_FIT = 32
    FAR_FROM_QMLE = 64
