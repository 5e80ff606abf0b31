import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import garchmd as gm
from garchmd.base._executor import IN_FLIGHT, run_chunks
from panels import frame, with_holidays
from support import MODEL, python

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client


class Killing(Executor):
    """Kills a worker once the first results are in, and watches how much is in flight."""

    def __init__(self, client):
        self.inner, self.futures, self.most = client.get_executor(), [], 0
        self.victim = next(iter(client.run(os.getpid).values()))

    def submit(self, *arguments):
        if len(self.futures) == IN_FLIGHT + 5:
            os.kill(self.victim, signal.SIGKILL)
        assert arguments[-1] == 1, "each task must use one thread"
        self.futures.append(self.inner.submit(*arguments))
        self.most = max(self.most, sum(not future.done() for future in self.futures))
        return self.futures[-1]


def test_rolling_refits_of_a_panel_give_identical_numbers(client):
    panel, options = with_holidays(frame(1200), "b"), {"step": 50, "model": "gjr"}
    here = gm.rolling_many(panel, 500, **options)
    there = gm.rolling_many(panel, 500, **options, executor=client.get_executor())
    assert list(there) == list(here) == list("abc")
    assert all(there[name].to_pandas().equals(roll.to_pandas()) for name, roll in here.items())
    book = gm.portfolio(panel, [1, -1, 1])
    record = book.backtest(step=3, executor=client.get_executor()).to_pandas()
    assert record.equals(book.backtest(step=3).to_pandas())


def test_fit_many_and_the_command_line(client):
    panel = MODEL.simulate(2000, 300, seed=1)
    found = gm.fit_many(panel, executor=client.get_executor())
    assert_array_equal(found.persistence, gm.fit_many(panel).persistence)
    command = "-m", "garchmd", "study", "-n", "200", "-r", "50", "--seed", "1"
    assert (
        python(*command, "--scheduler", client.scheduler.address).stdout == python(*command).stdout
    )
    with pytest.raises(TypeError, match="get_executor"):
        gm.fit_many(panel, executor=client)


def test_a_chunk_that_fails_once_runs_again(client, tmp_path):
    def fragile(path):
        if not os.path.exists(path):
            open(path, "w").close()
            raise OSError("not this time")
        return "done"

    tasks = [(i, (str(tmp_path / str(i)),)) for i in range(4)]
    assert dict(run_chunks(fragile, tasks, client.get_executor())) == dict.fromkeys(
        range(4), "done"
    )


SCHEDULER = """
import distributed
cluster = distributed.LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
    dashboard_address=None,
)
print(cluster.scheduler_address, flush=True)
input()
"""


def test_a_lost_scheduler(tmp_path):
    path, pipe = tmp_path / "study.npz", subprocess.PIPE
    flags = ["study", "-n", "100", "-r", "60000", "--methods", "whittle", "--checkpoint", str(path)]
    # Small chunks, so that the study is far from done when its first are saved.
    script = (
        "import sys; from garchmd.app.cli import _main, _study"
        "\nfrom garchmd.studies import _monte_carlo"
        "\n_study.CONNECT_SECONDS = 3; _monte_carlo.CHUNK = 1; sys.exit(_main.main())"
    )

    def saved():
        with np.load(path) as file:
            return file["done"]

    with subprocess.Popen([sys.executable, "-c", SCHEDULER], stdin=pipe, stdout=pipe) as scheduler:
        address = scheduler.stdout.readline().decode().strip()
        command = [sys.executable, "-c", script, *flags, "--scheduler", address]
        with subprocess.Popen(command, stderr=pipe, text=True) as study:
            try:
                while study.poll() is None and not (path.exists() and saved().any()):
                    time.sleep(0.05)
                scheduler.kill()
                said = study.communicate(timeout=60)[1]
            finally:
                study.kill()
    assert (study.returncode, len(said.splitlines())) == (3, 1), said
    assert f"lost the scheduler at {address}. Progress is saved in {path}" in said
    assert 0 < saved().mean() < 1
    python("-m", "garchmd", *flags)
    assert saved().all()


def test_a_study_survives_a_killed_worker(client, monkeypatch):
    monkeypatch.setattr("garchmd.studies._monte_carlo.CHUNK", 1)
    executor = Killing(client)
    found = gm.monte_carlo(MODEL, 2000, 2600, seed=1, executor=executor)
    assert len(executor.futures) > IN_FLIGHT + 5
    assert executor.most <= IN_FLIGHT
    assert executor.victim not in client.run(os.getpid, on_error="ignore").values()
    assert found.to_pandas().equals(gm.monte_carlo(MODEL, 2000, 2600, seed=1).to_pandas())
