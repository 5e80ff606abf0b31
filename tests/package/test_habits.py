"""What users of other libraries expect, and the limits on threads."""

import math
import os
import sys

import pytest

import garchmd as gm
from garchc.drivers import batch
from garchmd.base import _config
from support import MODEL, python

CPUS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


@pytest.fixture
def several(monkeypatch):
    # Unset, not empty: LLVM's runtime can crash on an empty value.
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    if not batch.openmp or threads_after() < 2:
        pytest.skip("needs two CPUs and OpenMP")


def threads_after(code="", **variables):
    script = f"import os, garchmd as gm; gm.fit\n{code}\ngm.show_config()"
    return int(python("-c", script, env=variables).stdout.split()[-1])


def test_minus_one_is_all_cpus(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert _config.thread_count(-1) == min(CPUS, _config._quota()) or not batch.openmp
    assert (MODEL.simulate(50, 4, seed=1, threads=-1) == MODEL.simulate(50, 4, seed=1)).all()
    with pytest.raises(ValueError, match="-1 stands for all CPUs"):
        MODEL.simulate(50, threads=-2)


@pytest.mark.usefixtures("several")
@pytest.mark.skipif(sys.platform != "linux", reason="OpenMP binds threads on Linux")
def test_binding_hides_no_cpu():
    assert threads_after(OMP_PROC_BIND="true") == threads_after() > 1


@pytest.mark.usefixtures("several")
def test_threadpoolctl_is_obeyed():
    pytest.importorskip("threadpoolctl")
    assert threads_after("import threadpoolctl; threadpoolctl.threadpool_limits(1)") == 1


@pytest.mark.usefixtures("several")
def test_the_variable_is_obeyed_before_and_after_import():
    assert threads_after(OMP_NUM_THREADS="3,1") == 3
    assert threads_after("os.environ['OMP_NUM_THREADS'] = '5'", OMP_NUM_THREADS="1") == 5


@pytest.mark.usefixtures("several")
def test_the_limits_are_obeyed_after_threads_have_run():
    """LLVM's runtime reads the variable at the first threaded batch, and GCC's at import."""
    code = (
        "os.environ['OMP_NUM_THREADS'] = '3'\n"
        "gm.fit_many(gm.Garch(0.1, 0.1, 0.8).simulate(500, 4, seed=1), threads=2)\n"
    )
    assert threads_after(code) == 3
    assert threads_after(code + "os.environ['OMP_NUM_THREADS'] = '5'") == 5
    pytest.importorskip("threadpoolctl")
    assert threads_after(code + "import threadpoolctl; threadpoolctl.threadpool_limits(1)") == 1


@pytest.mark.parametrize(
    ("line", "files", "expected"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "max 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("3:cpu:/x", {"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_quota(tmp_path, monkeypatch, line, files, expected):
    for name, text in {"groups": line, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    quota = _config._quota(str(tmp_path / "groups"), str(tmp_path))
    monkeypatch.setattr(_config, "_quota", lambda: quota)
    monkeypatch.setattr(_config, "_asked", lambda: 0)
    for name in ("processors", "max_threads"):
        monkeypatch.setattr(batch, name, lambda: 64)
    assert _config.thread_count(None) == _config.thread_count(-1) == expected


@pytest.mark.parametrize(
    "estimator",
    [
        gm.MDE(),
        gm.MDE(2, weight=[[2, 0], [0, 1]], pilot=[0.1, 0.8]),
        gm.QMLE("t", fixed={"nu": 6}),
        gm.GMM(3),
        gm.Whittle(),
    ],
)
def test_scikit_learn_can_clone_an_estimator(estimator):
    copy = pytest.importorskip("sklearn.base").clone(estimator)
    assert copy == estimator == type(estimator)(**estimator.get_params())
    assert copy is not estimator


def test_half_life(r):
    fit = gm.fit(r)
    assert fit.persistence**fit.half_life == pytest.approx(0.5)
    assert f"half-life {fit.half_life:.1f} " in fit.summary()
    assert gm.Garch(0.01, 0.1, 0.9).filter(r).half_life == math.inf
    assert math.isnan(gm.fit(r, gm.QMLE(fixed={"alpha": 0})).half_life)
