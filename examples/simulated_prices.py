"""Print simulated_prices.csv: the closes of the design beside it, with a high and a low.

Within a day the log price is a Brownian bridge from one close to the next, with the day's true
variance.
"""

import tomllib
from pathlib import Path

import numpy as np

import garchmd as gm

STEPS = 390  # a price each minute

design = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
n, shared = design["n"], design["process"]
regimes, (split,) = shared.pop("regimes"), shared.pop("breaks")
shared["dist"] = gm.StudentT(float(shared["dist"].removeprefix("t:")))
calm, wild = (gm.Garch(**shared, **regime) for regime in regimes)
returns = gm.Segments([calm, wild], [split]).simulate(n, seed=design["seed"])

variances = [calm.omega / (1 - calm.alpha - calm.beta)]
for day, last in enumerate(returns[:-1], 1):
    model = calm if day < n * split else wild
    shock = last - model.mu
    variances.append(model.omega + model.alpha * shock**2 + model.beta * variances[-1])

# The first row has no close before it, and gets a day that ends where it began.
moves, variances = np.append(0, returns), np.append(variances[0], variances)
steps = np.random.default_rng([design["seed"], 1]).standard_normal((n + 1, STEPS))
steps *= np.sqrt(variances / STEPS)[:, None]
steps += (moves / STEPS - steps.mean(axis=1))[:, None]
closes = moves.cumsum()
paths = (closes - moves)[:, None] + steps.cumsum(axis=1)
prices = 100 * np.exp(np.column_stack([paths.max(axis=1), paths.min(axis=1), closes]) / 100)

print("# Simulated prices, not market data: see simulated_prices.toml")
print("Date,High,Low,Close")
for date, row in zip(np.busday_offset("2016-01-04", np.arange(n + 1)), prices, strict=True):
    print(date, *(f"{price:.4f}" for price in row), sep=",")
