"""Running a Monte Carlo study."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from garchc.base.records import MIN_LENGTH, Status
from garchmd.base import (
    MAX_LENGTH,
    MAX_PATHS,
    FrozenDict,
    check_int,
    chunk_threads,
    progress_bar,
    run_chunks,
)
from garchmd.data import Series, match_regressors
from garchmd.estimators import CHUNK, Estimator, as_estimator, empty_estimates
from garchmd.fitting import check_regressors, regressors_of, setup_of
from garchmd.forecast import cause
from garchmd.processes import BURN, Paths, Process, Seed, seed_number
from garchmd.studies._checkpoint import Checkpoint
from garchmd.studies._design import Design, run_replications
from garchmd.studies._study import Study

if TYPE_CHECKING:
    from concurrent.futures import Executor

Methods: TypeAlias = str | Estimator | Iterable[str | Estimator] | Mapping[str, str | Estimator]

MAX_FITS = 30_000_000  # 5 GB of estimates


def _labelled(methods: Any) -> Mapping[str, Estimator]:
    """Give each method a label: the caller's, its short name, or if that is shared its repr."""
    if isinstance(methods, Mapping):
        if not all(isinstance(label, str) for label in methods):
            raise TypeError("the labels in methods must be strings")
        by_label = {label: as_estimator(method) for label, method in methods.items()}
    else:
        single = isinstance(methods, str) or not isinstance(methods, Iterable)
        listed = [as_estimator(method) for method in ([methods] if single else methods)]
        names = [method.label for method in listed]
        by_label = {m.label if names.count(m.label) == 1 else _spelled(m): m for m in listed}
        if len(by_label) < len(listed):
            raise ValueError("methods holds the same estimator twice")
    if not by_label:
        raise ValueError("methods is empty")
    return FrozenDict(by_label)


def _spelled(method: Estimator) -> str:
    """Name a method by its short name and the options that differ from the defaults."""
    default = as_estimator(method.label).get_params()
    changed = [f"{k}={v!r}" for k, v in method.get_params().items() if v != default[k]]
    return f"{method.label}({', '.join(changed)})" if changed else method.label


def monte_carlo(
    process: Process,
    n: int,
    replications: int,
    methods: Methods | None = None,
    *,
    model: str = "garch",
    mean: str = "constant",
    in_mean: str | None = None,
    x: Any = None,
    variance_x: Any = None,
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
    process : a model such as Garch, or Segments, RandomShifts or MarkovSwitching
        What generates the returns.
    n : int
        The length of each path.
    replications : int
        At most ten million. Only their estimates are kept.
    methods : sequence or mapping, optional
        Estimators or their names, or a mapping from labels to them. By default "qmle", and before
        it "mde" if the model is GARCH(1,1).
    model, mean, in_mean, x, variance_x
        As for `fit`. The model that is fitted need not be the one that is simulated. Regressors
        have n rows, which all replications share.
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
            f"process must be a model such as Garch, or Segments, RandomShifts or MarkovSwitching, "
            f"not a {type(process).__name__}; a fit has its model in .model"
        )
    n, burn = check_int("n", n, MIN_LENGTH, MAX_LENGTH), check_int("burn", burn, 0, MAX_LENGTH)
    replications = check_int("replications", replications, 1, MAX_PATHS)
    given = regressors_of(x, variance_x)
    family = setup_of(None, model, mean, None, in_mean, given).family
    regressors = match_regressors(Series(np.zeros(n)), given, None) if given else None
    usual = ["mde", "qmle"] if family.is_garch11 else ["qmle"]
    estimators = _labelled(usual if methods is None else methods)
    if replications * len(estimators) > MAX_FITS:
        raise ValueError(f"replications times methods must be at most {MAX_FITS:,}")
    for estimator in estimators.values():
        setup = setup_of(estimator, family.plain, mean, None, in_mean, given)
        if regressors is not None:
            check_regressors(setup, regressors)
        if n < 3 * estimator.lag_count:
            raise ValueError(cause(Status.TOO_MANY_LAGS, n, setup).message)
    threads = chunk_threads(threads, executor)
    file = None if checkpoint is None else Checkpoint(checkpoint)
    paths = Paths(process, n, burn, seed_number(file.seed if file and seed is None else seed))
    design = Design(
        paths, replications, estimators, setup.constant_mean, family.name, family.terms, regressors
    )
    return _run(design, threads, executor, file, progress)


def _run(
    design: Design,
    threads: int,
    executor: "Executor | None",
    file: Checkpoint | None,
    progress: bool | None,
) -> Study:
    """Run the replications that the checkpoint lacks, in chunks, saving progress as they end."""
    count, paths = design.replications, design.paths
    done = np.zeros(count, bool)
    estimates = [empty_estimates(setup, count) for setup in design.setups.values()]
    if file:
        file.restore(design, done, estimates)
    blocks = CHUNK // 2 // ((paths.n + paths.burn) * len(design.methods) * paths.block)
    size = threads * paths.block * max(blocks, 1)
    parts = (slice(start, min(start + size, count)) for start in range(0, count, size))
    tasks = ((p, (design, p.start, p.stop, threads)) for p in parts if not done[p].all())
    unsaved = False
    with progress_bar(progress, count - int(done.sum()), "Replications") as tick:
        try:
            for part, chunk in run_chunks(run_replications, tasks, executor):
                tick(int(np.count_nonzero(~done[part])))
                for rows, new in zip(estimates, chunk, strict=True):
                    rows[part] = new
                done[part], unsaved = True, True
                if file and file.is_due:
                    file.save(design, done, estimates)
                    unsaved = False
        finally:
            if file and unsaved:
                file.save(design, done, estimates)
    return Study(design, estimates)
