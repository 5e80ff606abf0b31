"""``pytest bench`` times everything in one run, and ends with a table of ratios."""

import platform

import pytest

import garchmd as gm
from garchmd.base._display import Table
from ratios import RATIOS

RESULTS = {}


@pytest.fixture
def measure(benchmark):
    """Time a call that does `count` pieces of work. `level` reads its log likelihood."""

    def measure(name, call, count=1, level=None, rounds=None):
        call()  # imports and caches are not what is timed
        result = benchmark(call) if rounds is None else benchmark.pedantic(call, rounds=rounds)
        # The best round, for us and the peers alike: other processes only ever add time.
        RESULTS[name] = benchmark.stats["min"] / count, level and float(level(result))

    return measure


def _duration(seconds):
    unit, size = next(pair for pair in (("s", 1), ("ms", 1e-3), ("us", 0)) if seconds >= pair[1])
    return f"{seconds / (size or 1e-6):.3g} {unit}"


def _cells(name):
    seconds, level = RESULTS[name]
    return name, _duration(seconds), level and f"{level:.5f}"


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    rows = []
    for ours, peer, target in RATIOS:
        if ours in RESULTS and peer in RESULTS:
            ratio = RESULTS[peer][0] / RESULTS[ours][0]
            verdict = "" if target is None else f"{target:.3g}{' MISSED' * (ratio < target)}"
            rows.append((*_cells(ours), *_cells(peer), f"{ratio:.4g}", verdict))
    header = (
        "garchmd",
        "each",
        "log lik.",
        "against",
        "each",
        "log lik.",
        "times faster",
        "target",
    )
    terminalreporter.section(f"ratios on {platform.machine()}")
    gm.show_config()
    print(Table(header, rows).text())
