import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from contextvars import copy_context

import numpy as np
import pytest

import garchmd as gm
from family_examples import MODELS, series
from garchmd.base import collect_warnings
from support import METHODS, MODEL, python


def work(seed):
    panel = MODEL.simulate(500, 20, seed=seed)
    method = METHODS[seed % len(METHODS)]
    return dict(gm.fit(panel[:, 0], method).params), gm.fit_many(
        panel, method, threads=2
    ).persistence.tolist()


def test_eight_threads():
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(32))) == list(map(work, range(32)))


def at_once(function, count=6):
    """Call it in threads that start together. With a GIL they overlap only inside the core."""
    barrier = threading.Barrier(count)
    context = copy_context()  # free-threaded Python keeps its warning filters there

    def call(k):
        barrier.wait(60)
        return context.copy().run(function, k)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(call, range(count)))


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
@pytest.mark.parametrize(
    "options",
    [
        *({"model": name} for name in sorted({*MODELS, "switching"})),
        {"mean": "arma(1,1)", "in_mean": "volatility"},
        {"x": np.sin(np.arange(600)), "variance_x": np.arange(600) % 5},
    ],
    ids=lambda options: options.get("model") or "-".join(options),
)
def test_callers_share_a_model(options):
    """They have the same cached plan and recursion, each on its own series."""
    panel, estimator = MODEL.simulate(600, 6, seed=3), gm.QMLE("t")

    def fit(k):
        found = gm.fit(panel[:, k], estimator, optimizer=["scipy", "native"][k % 2], **options)
        return found.to_json(), found.conditional_volatility.tolist()

    assert at_once(fit) == list(map(fit, range(6)))


@pytest.mark.parametrize("name", ["garch", "egarch", "figarch"])
def test_callers_share_a_fit(name):
    """A fit derives its fields on first use, even while it is being pickled."""
    uses = [
        str,
        lambda fit: fit.to_json(),
        lambda fit: dict(pickle.loads(pickle.dumps(fit)).params),
        lambda fit: fit.conditional_volatility.tolist(),
        lambda fit: fit.value_at_risk(horizon=3, paths=2000, seed=1),
        lambda fit: fit.update(0.5).conditional_volatility.tolist(),
    ]
    expected = [use(gm.fit(series(name), model=name)) for use in uses]
    for _ in range(10):
        fit = gm.fit(series(name), model=name)
        assert at_once(lambda k, fit=fit: uses[k](fit)) == expected


def test_a_caller_hears_only_its_own_warnings():
    """A blend holds its members' warnings back so, which must not silence another thread."""
    prices = 100 + MODEL.simulate(600, seed=5).cumsum() / 10
    inside = threading.Barrier(2, timeout=60)

    def call(k):
        with nullcontext() if k else collect_warnings():
            inside.wait()
            gm.fit(prices)
            inside.wait()

    with pytest.warns(gm.GarchWarning) as caught:
        at_once(call, 2)
    assert sum(warning.message.code == "like_prices" for warning in caught) == 1


@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
def test_pools_after_a_threaded_batch(tmp_path, start):
    (tmp_path / "pool.py").write_text(
        "import multiprocessing, garchmd as gm\n"
        "def work(seed):\n"
        "    return str(gm.monte_carlo(gm.Garch(1, 0, 0), 300, 40, seed=seed, threads=2))\n"
        "if __name__ == '__main__':\n"
        "    serial = [work(seed) for seed in range(4)]\n"
        f"    with multiprocessing.get_context('{start}').Pool(2) as pool:\n"
        "        print(pool.map_async(work, range(4)).get(100) == serial, work(0) == serial[0])\n"
    )
    assert python(tmp_path / "pool.py").stdout == "True True\n"


# Each would run for many minutes, so ending at all shows that the signal was heard.
LONG_CALLS = [
    "gm.monte_carlo(model, 2000, 10**7, 'gmm3')",
    "gm.rolling(x, 100_000, method='qmle-ged')",
    "gm.fit_many(np.broadcast_to(x[:, None], (len(x), 4)), gm.GMM(3, lags=500)); gm.rolling(x)",
    # The calling thread takes the short column, and must listen while the other has the long one.
    "x = np.tile(np.c_[x, x], (5, 1)); x[1500:, 0] = np.nan"
    "; gm.fit_many(x, gm.MDE(500), threads=2)",
    "gm.fit(x[:2000]).conf_int(method='bootstrap', resamples=10**6)",
    "gm.find_breaks(x, resamples=10**5)",
    "model.filter(x).value_at_risk(horizon=1000, paths=10**7)",
    "sys.exit(main(['study', '-r', '10000000']))",
]


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c(call):
    script = (
        "import signal, sys, numpy as np, garchmd as gm; from garchmd.app.cli._main import main\n"
        # The signal must reach our own work. SciPy turns one during its import into an ImportError.
        "import scipy.optimize, scipy.stats\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "model = gm.Garch(0.1, 0.1, 0.8); x = model.simulate(10**6, seed=1); print(flush=True)\n"
        f"try: {call}\n"
        "except KeyboardInterrupt: sys.exit(130)"
    )
    child = subprocess.Popen(
        [sys.executable, "-Wignore:this build has no OpenMP", "-c", script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    try:
        child.stdout.readline()
        time.sleep(0.7)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=30)[1] == b""
    finally:
        child.kill()
    assert child.returncode == 130
