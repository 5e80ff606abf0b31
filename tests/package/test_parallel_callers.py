import multiprocessing
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import garchmd as gm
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
        "import signal, sys, numpy as np, garchmd as gm; from garchmd.cli._main import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "model = gm.Garch(0.1, 0.1, 0.8); x = model.simulate(10**6, seed=1); print(flush=True)\n"
        f"try: {call}\n"
        "except KeyboardInterrupt: sys.exit(130)"
    )
    child = subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    try:
        child.stdout.readline()
        time.sleep(0.7)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=30)[1] == b""
    finally:
        child.kill()
    assert child.returncode == 130
