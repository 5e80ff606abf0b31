"""The limit distributions of the spectral statistics.

``python -m garchmd.breaks._limits`` simulates the table of the sequential one again.
"""

import math

import numpy as np

from garchmd.base import Array

BRIDGE = math.pi / math.sqrt(2)  # sum(Z[h] sin(l h) / h) is this times a Brownian bridge
PREFIXES = 128

# Upper tail probabilities, and the sequential limit's quantiles from 100,000 draws
TAILS = (0.999, 0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.025, 0.01, 0.001)
SEQUENTIAL = (
    1.181, 1.319, 1.484, 1.587, 1.738, 1.861, 1.981, 2.106,
    2.244, 2.405, 2.611, 2.925, 3.199, 3.456, 3.756, 4.404,
)  # fmt: skip


def ks_pvalue(statistic: float) -> float:
    """Return the upper tail of the limit of sqrt(n) sup |C|."""
    from scipy.special import kolmogorov

    return float(kolmogorov(statistic / BRIDGE))


def ks_quantile(upper_tail: float) -> float:
    """Invert `ks_pvalue`."""
    from scipy.special import kolmogi

    return BRIDGE * float(kolmogi(upper_tail))


def cvm_pvalue(statistic: float) -> float:
    """Return the upper tail of pi^3 / 2 times the Cramer-von Mises limit.

    The series is that of Anderson and Darling (1952).
    """
    from scipy.special import binom, kv

    x = statistic / (math.pi**3 / 2)
    if x > 4:  # the series has lost its digits; the largest eigenvalue dominates
        return math.sqrt(2) * math.erfc(math.pi * math.sqrt(x / 2))
    if x < 1e-3:
        return 1.0
    k = np.arange(30)
    q = (4 * k + 1) ** 2 / (16 * x)
    terms = np.abs(binom(-0.5, k)) * np.sqrt(4 * k + 1) * np.exp(-q) * kv(0.25, q)
    return float(np.clip(1 - terms.sum() / (math.pi * math.sqrt(x)), 0, 1))


def sequential_pvalue(statistic: float) -> float:
    """Interpolate the table. Beyond it the tail decays like Kolmogorov's."""
    if statistic > SEQUENTIAL[-1]:
        return TAILS[-1] * ks_pvalue(statistic) / ks_pvalue(SEQUENTIAL[-1])
    return math.exp(np.interp(statistic, (0, *SEQUENTIAL), np.log((1, *TAILS))))


def simulate_sequential(draws: int, seed: int = 0, points: int = 512) -> Array:
    """Return quantiles of the Kiefer process's supremum over `PREFIXES` prefixes."""
    rng, largest = np.random.default_rng(seed), np.empty(draws)
    share = np.arange(1, points + 1) / points
    for i in range(draws):
        sheet = rng.standard_normal((PREFIXES, points)).cumsum(axis=0).cumsum(axis=1)
        largest[i] = np.abs(sheet - share * sheet[:, -1:]).max()
    # A maximum over a grid falls short by 0.5826 steps' deviation (Broadie, Glasserman and Kou).
    largest = largest / math.sqrt(PREFIXES * points) + 0.5826 / math.sqrt(points)
    return np.asarray(BRIDGE * np.quantile(largest, 1 - np.array(TAILS)))


if __name__ == "__main__":
    print("SEQUENTIAL =", tuple(simulate_sequential(100_000).round(3).tolist()))
