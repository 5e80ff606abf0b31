"""``python bench/machine.py``: each instruction set, the cost of a pass, and peak memory."""

import os
import subprocess
import sys
import time
import timeit
from pathlib import Path

import numpy as np

import garchmd as gm
from garchc.base import dispatch
from garchc.drivers import batch, blocks
from garchc.drivers.model import Recursion
from garchc.drivers.plan import Plan
from garchc.drivers.single import Problem
from garchmd import reference

MODEL = gm.Garch(0.04, 0.07, 0.90)
KERNELS = dict.fromkeys(["gjr", "tarch", "egarch", "aparch", "figarch"], (1, 1))
KERNELS |= {"garch(2,2)": (2, 2), "switching": (2, 1)}
MEMORY = {
    "start-up and 80 MB of returns": "x = model.simulate(10**7, seed=1)",
    "and a fit of them": "x = model.simulate(10**7, seed=1); gm.fit(x, 'qmle', optimizer='native')",
    "fit_many of as many": "gm.fit_many(model.simulate(2000, 5000, seed=1))",
    "a million replications of 250": "gm.monte_carlo(model, 250, 10**6, seed=1).summary()",
}


def best(call):
    """Return the least time in three seconds, in which a shared host should be quiet once."""
    times, end = [], time.perf_counter() + 3
    while time.perf_counter() < end:
        times.append(timeit.timeit(call, number=1))
    return min(times)


def this_instruction_set():
    rows, long = MODEL.simulate(2000, 200, seed=1).T.ravel(), MODEL.simulate(20_000, seed=1)
    starts, lengths = 2000 * np.arange(200), np.full(200, 2000)
    for mean in ("zero", "constant"):
        plan = Plan("qmle", mean == "constant")
        passes = batch.fit_windows(plan, rows, starts, lengths, 1)["passes"].mean()
        fit = best(lambda plan=plan: batch.fit_windows(plan, rows, starts, lengths, 1)) / 200
        problem = Problem(plan, long)
        # The core remembers its last point, so two take turns.
        points = [problem.start, [0.999 * x for x in problem.start]]
        one_pass = best(lambda p=problem, xs=points: [*map(p.objective, xs)]) / 2 / len(long)
        print(
            f"{dispatch.instruction_set}, {mean} mean: {1e6 * fit:.0f} us a fit in {passes:.1f} "
            f"passes; a Hessian pass takes {1e9 * one_pass:.2f} ns an observation"
        )


def kernels():
    x = MODEL.simulate(2000, seed=1)
    plans = {
        name: Plan("qmle", False, Recursion(name.split("(")[0], *orders))
        for name, orders in KERNELS.items()
    }
    plans["gjr, skewed t"] = Plan("qmle", False, Recursion("gjr"), dist="skewt")
    for name, plan in plans.items():
        problem = Problem(plan, x)
        points = [problem.start, [0.999 * x for x in problem.start]]
        seconds = best(lambda p=problem, xs=points: [*map(p.objective, xs)]) / 2
        print(f"{name}: a Hessian pass takes {1e9 * seconds / len(x):.1f} ns an observation")
    y = MODEL.simulate(20_000, seed=1) ** 2  # long enough to hide the call's own cost
    y, rho = y - y.mean(), reference.model_acf(MODEL.alpha, MODEL.beta, 12)
    seconds = best(lambda: blocks.lagged_newey_west(y, rho, 20))
    print(f"Newey-West on 12 lags takes {1e9 * seconds / len(y):.1f} ns an observation")


def main():
    kernels()
    for name in dispatch.available:
        command = [sys.executable, Path(__file__), "--one"]
        subprocess.run(command, env={**os.environ, "GARCHMD_ISA": name}, check=True)
    for name, code in MEMORY.items():
        script = (
            f"import garchmd as gm; model = gm.Garch(0.04, 0.07, 0.90); {code}\n"
            "print([line for line in open('/proc/self/status') if 'VmHWM' in line][0].split()[1])"
        )
        peak = int(subprocess.check_output([sys.executable, "-c", script]))
        print(f"{name}: {peak / 1000:.0f} MB at the peak")


if __name__ == "__main__":
    this_instruction_set() if "--one" in sys.argv else main()
