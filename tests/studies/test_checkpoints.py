import io
import json
import subprocess
import sys
import time
from concurrent.futures import Executor, Future

import numpy as np
import pytest

import garchmd as gm
from support import MODEL


class Counting(Executor):
    """Runs tasks at once, and acts out Ctrl-C after `limit` of them."""

    def __init__(self, limit=None):
        self.limit, self.count = limit, 0

    def submit(self, function, *arguments):
        if self.count == self.limit:
            raise KeyboardInterrupt
        self.count += 1
        future = Future()
        future.set_result(function(*arguments))
        return future


def same(one, other):
    return one.to_pandas().equals(other.to_pandas())


def test_a_study_resumes_after_ctrl_c_without_redoing_work(tmp_path, monkeypatch):
    monkeypatch.setattr("garchmd.studies._monte_carlo.CHUNK", 1)
    monkeypatch.setattr("garchmd.base._executor.IN_FLIGHT", 1)
    design, path, whole, rest = (MODEL, 100, 700), tmp_path / "study", Counting(), Counting()
    with pytest.raises(KeyboardInterrupt):
        gm.monte_carlo(*design, checkpoint=path, executor=Counting(3))
    resumed = gm.monte_carlo(*design, checkpoint=path, executor=rest)
    assert same(resumed, gm.monte_carlo(*design, seed=resumed.seed, executor=whole))
    assert rest.count == whole.count - 3
    assert same(resumed, gm.monte_carlo(*design, checkpoint=path, executor=Counting(0)))
    assert list(tmp_path.iterdir()) == [path]


def finished(path):
    with np.load(io.BytesIO(path.read_bytes())) as saved:
        return saved["done"].sum()


def test_a_study_resumes_after_a_kill(tmp_path):
    path = tmp_path / "study.npz"
    script = (
        "import sys, time, garchmd as gm, garchmd.studies._monte_carlo as m\n"
        "run, m.CHUNK = m.run_replications, 1\n"
        "m.run_replications = lambda *a: (time.sleep(0.3), run(*a))[1]\n"
        "model = gm.Garch(0.1, 0.1, 0.8)\n"
        "gm.monte_carlo(model, 100, 5000, seed=1, threads=1, checkpoint=sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", script, path]) as child:
        while child.poll() is None and not (path.exists() and finished(path)):
            time.sleep(0.05)
        child.kill()
    assert 0 < finished(path) < 5000
    assert same(*(gm.monte_carlo(MODEL, 100, 5000, seed=1, checkpoint=c) for c in (path, None)))


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"n": 101},
        {"replications": 6},
        {"methods": "mde"},
        {"mean": "zero"},
        {"process": gm.Garch(1, 0.1, 0.8)},
    ],
)
def test_another_studys_checkpoint_is_refused_and_kept(tmp_path, change):
    design = {
        "process": MODEL,
        "n": 100,
        "replications": 5,
        "seed": 1,
        "checkpoint": tmp_path / "c",
    }
    gm.monte_carlo(**design)
    before = design["checkpoint"].read_bytes()
    with pytest.raises(ValueError, match=f"another study, which differs in {next(iter(change))}"):
        gm.monte_carlo(**design | change)
    assert design["checkpoint"].read_bytes() == before


def test_damaged_foreign_and_newer_files_are_refused_and_kept(tmp_path):
    path, newer, array = tmp_path / "c", io.BytesIO(), io.BytesIO()
    gm.monte_carlo(MODEL, 100, 5, checkpoint=path)
    good = path.read_bytes()
    header = json.dumps({"format": "garchmd.study", "version": 99}).encode()
    np.savez(newer, header=np.frombuffer(header, np.uint8))
    np.save(array, np.ones(3))
    flipped = good[:-900] + bytes([good[-900] ^ 1]) + good[-899:]
    cases = dict.fromkeys([good[:-50], flipped, b"my thesis", array.getvalue()], "damaged")
    for content, message in (cases | {newer.getvalue(): "newer garchmd"}).items():
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            gm.monte_carlo(MODEL, 100, 5, checkpoint=path)
        assert path.read_bytes() == content
    with pytest.raises(OSError, match="folder does not exist"):
        gm.monte_carlo(MODEL, 100, 5, checkpoint=tmp_path / "no" / "c", executor=Counting(0))


class Failing(Counting):
    """Loses the results of its first `losses` tasks."""

    def __init__(self, losses):
        super().__init__()
        self.losses = losses

    def submit(self, function, *arguments):
        future = super().submit(function, *arguments)
        if self.count <= self.losses:
            future = Future()
            future.set_exception(OSError("the worker is gone"))
        return future


def test_a_lost_chunk_is_tried_again_but_not_for_ever():
    design = {"process": MODEL, "n": 100, "replications": 5, "seed": 1}
    assert same(gm.monte_carlo(**design, executor=Failing(2)), gm.monte_carlo(**design))
    with pytest.raises(OSError, match="worker is gone"):
        gm.monte_carlo(**design, executor=Failing(3))
