"""Running a Monte Carlo study."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from garchc.base.records import MIN_LENGTH, Status
from garchmd.base import MAX_LENGTH, MAX_PATHS, FrozenDict, progress_bar, whole
from garchmd.estimators import CHUNK, ESTIMATE, Estimator, as_estimator
from garchmd.fitting import chunk_threads, has_constant_mean, run_chunks
from garchmd.model import BURN, Paths, Process, Seed, entropy
from garchmd.results import cause
from garchmd.studies._checkpoint import Checkpoint
from garchmd.studies._design import Design, run_replications
from garchmd.studies._study import Study

if TYPE_CHECKING:
    from concurrent.futures import Executor

Methods: TypeAlias = str | Estimator | Iterable[str | Estimator] | Mapping[str, str | Estimator]

MAX_FITS = 30_000_000  # 4 GB of estimates


def labelled(methods: Any) -> Mapping[str, Estimator]:
    """Give each method a label: the caller's, its short name, or if that is shared its repr."""
    if isinstance(methods, Mapping):
        if not all(isinstance(label, str) for label in methods):
            raise TypeError("the labels in methods must be strings")
        found = {label: as_estimator(method) for label, method in methods.items()}
    else:
        single = isinstance(methods, str) or not isinstance(methods, Iterable)
        listed = [as_estimator(method) for method in ([methods] if single else methods)]
        names = [method._label for method in listed]
        found = {m._label if names.count(m._label) == 1 else _spelled(m): m for m in listed}
        if len(found) < len(listed):
            raise ValueError("methods holds the same estimator twice")
    if not found:
        raise ValueError("methods is empty")
    return FrozenDict(found)


def _spelled(method: Estimator) -> str:
    default = as_estimator(method._label)._options()
    changed = [f"{k}={v!r}" for k, v in method._options().items() if v != default[k]]
    return f"{method._label}({', '.join(changed)})" if changed else method._label


def monte_carlo(
    process: Process,
    n: int,
    replications: int,
    methods: Methods = ("mde", "qmle"),
    *,
    mean: str = "constant",
    burn: int = BURN,
    seed: Seed = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Study:
    """Simulate a process many times, and fit every path by every method.

    Replication i is the same whatever the threads, the executor or the interruptions.

    Parameters
    ----------
    process : Garch, Segments, RandomShifts or MarkovSwitching
        What generates the returns.
    n : int
        The length of each path.
    replications : int
        At most ten million. Only their estimates are kept.
    methods : sequence or mapping
        Estimators or their names, or a mapping from labels to them.
    mean : {"constant", "zero"}
        As for `fit`.
    burn, seed
        As for `Garch.simulate`. Without a seed one is drawn, and kept as `Study.seed`.
    threads, executor, progress
        As for `fit_many`.
    checkpoint : path, optional
        A file to save progress in. The same call resumes from it; another study's file is
        refused and left alone.

    Returns
    -------
    Study
        The estimates, and their bias, spread and coverage.
    """
    if not isinstance(process, Process):
        raise TypeError(
            f"process must be a Garch, Segments, RandomShifts or MarkovSwitching, not a "
            f"{type(process).__name__}; a fit has its Garch in .model"
        )
    n, burn = whole("n", n, MIN_LENGTH, MAX_LENGTH), whole("burn", burn, 0, MAX_LENGTH)
    replications = whole("replications", replications, 1, MAX_PATHS)
    estimators, constant_mean = labelled(methods), has_constant_mean(mean)
    if replications * len(estimators) > MAX_FITS:
        raise ValueError(f"replications times methods must be at most {MAX_FITS:,}")
    for estimator in estimators.values():
        estimator._plan(constant_mean, False)
        if n < 3 * estimator._lags:
            raise ValueError(cause(Status.TOO_MANY_LAGS, n, estimator).message)
    threads = chunk_threads(threads, executor)
    file = None if checkpoint is None else Checkpoint(checkpoint)
    seed = entropy(file.seed if file and seed is None else seed)
    design = Design(Paths(process, n, burn, seed), replications, estimators, constant_mean)
    return _run(design, threads, executor, file, progress)


def _run(
    design: Design,
    threads: int,
    executor: "Executor | None",
    file: Checkpoint | None,
    progress: bool | None,
) -> Study:
    count, paths = design.replications, design.paths
    done, estimates = np.zeros(count, bool), np.empty((len(design.methods), count), ESTIMATE)
    if file:
        file.restore(design, done, estimates)
    blocks = CHUNK // 2 // ((paths.n + paths.burn) * len(design.methods) * paths.block)
    size = threads * paths.block * max(blocks, 1)
    parts = (slice(start, min(start + size, count)) for start in range(0, count, size))
    tasks = ((p, (design, p.start, p.stop, threads)) for p in parts if not done[p].all())
    unsaved = False
    with progress_bar(progress, count - int(done.sum()), "Replications") as tick:
        try:
            for part, found in run_chunks(run_replications, tasks, executor):
                tick(int(np.count_nonzero(~done[part])))
                estimates[:, part], done[part], unsaved = found, True, True
                if file and file.is_due:
                    file.save(design, done, estimates)
                    unsaved = False
        finally:
            if file and unsaved:
                file.save(design, done, estimates)
    return Study(design, estimates)
