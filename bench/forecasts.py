"""The table of docs/forecasts.md: each forecast against Gaussian GARCH(1,1), on real series.

Usage: python bench/forecasts.py [--step N] [--window N] [--each] [FILE...]

Without files it looks for the two sets of that page in ../shared/data.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np

import garchmd as gm

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from real_series import daily_bars, stocks_and_indices

MODELS = ["garch", "gjr", "tarch", "figarch", "blend"]


def scores(roll, method):
    """QLIKE, the pinball loss of the 99% Value at Risk, and whether Kupiec's test rejects it."""
    table = roll.to_pandas(0.99, method)
    qlike = np.log(table["variance"]) + (table["returns"] - table["mean"]) ** 2 / table["variance"]
    excess = table["returns"] + table["value_at_risk"]
    pinball = excess * (0.01 - (excess < 0))
    return qlike.mean(), pinball.mean(), roll.backtest(0.99, method).kupiec.pvalue < 0.05


def measure(returns, **options):
    plain = gm.rolling(returns, method="qmle", **options)
    found = {"Gaussian GARCH, parametric": scores(plain, "parametric")}
    rolls = dict(gm.compare(returns, MODELS, ranges=None, **options).rollings)
    if isinstance(returns, gm.Returns):
        ranged = ["gjr+range", "tarch+range"] * (returns.ranges is not None)
        more = gm.compare(returns, [*ranged, "blend"], **options).rollings
        rolls |= {f"{m}+range": more.get(f"{m}+range", rolls[m]) for m in ("gjr", "tarch")}
        rolls["blend with ranges"] = more["blend"]
    return found | {name: scores(roll, "filtered") for name, roll in rolls.items()}


def report(title, series, each, **options):
    found = {name: measure(returns, **options) for name, returns in series.items()}
    names = list(next(iter(found.values())))
    table = np.array([list(one.values()) for one in found.values()], float)
    changes, ratios = table[..., 0] - table[:, :1, 0], table[..., 1] / table[:, :1, 1]
    print(f"\n{title}: {len(series)} series\n")
    print("| Forecast | QLIKE, median change | Improved | Pinball, median ratio | Kupiec rejects |")
    for i, name in enumerate(names):
        print(
            f"| {name} | {np.median(changes[:, i]):+.4f} | {np.sum(changes[:, i] < 0)} "
            f"| {np.median(ratios[:, i]):.3f} | {table[:, i, 2].sum():.0f} |"
        )
    for name, row in zip(found, changes, strict=True) if each else ():
        print(f"{name!s:12}", *(f"{change:+.3f}" for change in row[1:]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--window", type=int, default=1000)
    parser.add_argument("--step", type=int, default=20)
    parser.add_argument("--each", action="store_true", help="also list each series' changes")
    args = parser.parse_args()
    warnings.simplefilter("ignore", gm.GarchWarning)
    sets = {"Your files": {Path(path).stem: gm.read_returns(path) for path in args.files}}
    if not args.files:
        bars = {name: returns for name, returns in daily_bars().items() if name != "GBPUSD"}
        sets = {"Closes": dict(enumerate(stocks_and_indices())), "Daily bars": bars}
    for title, series in sets.items():
        report(title, series, args.each, window=args.window, step=args.step)


if __name__ == "__main__":
    main()
