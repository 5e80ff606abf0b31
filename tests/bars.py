"""Simulated daily bars whose ranges know more than their closes."""

from functools import cache

import numpy as np

import garchmd as gm


@cache
def bars(n=2000, seed=1):
    """The volatility wanders by itself, so that no function of past returns reveals it."""
    rng, level = np.random.default_rng(seed), np.zeros(n)
    for t in range(1, n):
        level[t] = 0.95 * level[t - 1] + 0.09 * rng.standard_normal()
    ticks = np.exp(level)[:, None] * rng.standard_normal((n, 40)).cumsum(axis=1) / 40**0.5
    ranges = np.maximum(ticks.max(axis=1), 0) - np.minimum(ticks.min(axis=1), 0)
    dates = np.busday_offset("2010-01-04", np.arange(n))
    return gm.Returns(ticks[:, -1].copy(), dates, "x", "prices", ranges=ranges)
