"""LLVM's OpenMP runtime aborts beside a second copy of itself, and takes a lock during fork.

`.ci/variant two-runtimes` and `.ci/variant llvm-as-libgomp` run these tests on that runtime.
"""

import os
import shutil
import signal
import sys

import pytest

from garchc.drivers import batch
from support import python

pytestmark = [
    pytest.mark.skipif(not batch.openmp, reason="needs OpenMP"),
    pytest.mark.skipif(sys.platform != "linux", reason="finds the runtime in /proc"),
]

START = """
import os, warnings, garchmd as gm
warnings.simplefilter("ignore", gm.GarchWarning)
model = gm.Garch(0.1, 0.1, 0.8)
panel = model.simulate(600, 20, seed=1)
x = panel[:, 0]
"""

FIND_LLVM_RUNTIME = """
import ctypes, re, garchc.drivers.batch
for path in set(re.findall(r"/.*/libg?omp[^/\\n]*$", open("/proc/self/maps").read(), re.M)):
    if hasattr(ctypes.CDLL(path), "__kmpc_fork_call"):
        print(path)
"""


@pytest.fixture(scope="module")
def llvm_runtime():
    """The path of our runtime, if that is LLVM's."""
    path = python("-c", FIND_LLVM_RUNTIME).stdout.strip()
    if not path:
        assert not os.environ.get("GARCHMD_EXPECT_LLVM_OPENMP"), "the runtime is not LLVM's"
        pytest.skip("needs LLVM's OpenMP runtime")
    return path


@pytest.fixture
def beside_a_copy(llvm_runtime, tmp_path):
    """Run code after a second copy of the runtime has started, as PyTorch's would have."""
    copy = shutil.copy(llvm_runtime, tmp_path / "libomp-copy.so")

    def run(code, **variables):
        # Ours is loaded first, or the linker could take the copy for it by its soname.
        script = (
            "import ctypes, resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n"
            f"ctypes.CDLL({llvm_runtime!r}); ctypes.CDLL({str(copy)!r}).omp_get_max_threads()\n"
        )
        env = {"OMP_NUM_THREADS": "2", "KMP_DUPLICATE_LIB_OK": "FALSE", **variables}
        return python("-c", script + START + code, env=env, check=False)

    return run


@pytest.mark.parametrize(
    "code",
    [
        "gm.show_config()",
        "gm.fit(x); print(gm.fit(x, 'qmle-t', model='gjr', mean='ar(1)').params)",
        "gm.fit(x).value_at_risk(horizon=10, paths=100_000); gm.blend(x).value_at_risk()",
        "gm.fit(model.simulate(300_000, seed=1), threads=1)",
        "gm.fit_many(panel, threads=1); gm.fit_many(panel[:, :1], threads=2)",
        "gm.rolling(x, 500, threads=1); gm.monte_carlo(model, 300, 20, seed=1, threads=1)",
        "gm.fit(x).conf_int(method='bootstrap', threads=1); gm.find_breaks(x, seed=0, threads=1)",
        "os.environ['OMP_NUM_THREADS'] = '1'; gm.fit_many(panel); print(gm.fit(x))",
    ],
)
def test_one_thread_does_not_start_the_runtime(beside_a_copy, code):
    done = beside_a_copy(code)
    assert done.returncode == 0, done.stderr


def test_a_second_thread_meets_the_conflict_that_the_manual_names(beside_a_copy):
    done = beside_a_copy("print(flush=True); gm.fit_many(panel, threads=2)")
    assert (done.stdout, done.returncode) == ("\n", -signal.SIGABRT)
    assert "OMP: Error #15" in done.stderr


@pytest.mark.parametrize("before", ["gm.fit(x)", "gm.fit_many(panel, threads=2)"])
def test_fork_does_not_hang(tmp_path, before):
    (tmp_path / "pool.py").write_text(
        f"{START}{before}\n"
        "import faulthandler, multiprocessing\n"
        "def work(threads):\n"
        "    return gm.fit_many(panel, threads=threads).persistence.tolist()\n"
        "faulthandler.dump_traceback_later(30, exit=True)\n"
        "with multiprocessing.get_context('fork').Pool(2) as pool:\n"
        "    print(pool.map(work, [1, 2]) == [work(2)] * 2)\n"
    )
    assert python(tmp_path / "pool.py").stdout == "True\n"
