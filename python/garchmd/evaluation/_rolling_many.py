"""Rolling refits of every series of a panel."""

from collections.abc import Mapping
from typing import Any

from garchmd.base import (
    DataError,
    FrozenDict,
    Note,
    chunk_threads,
    collect_warnings,
    progress_bar,
    run_chunks,
)
from garchmd.data import Series, as_aligned, separate_series
from garchmd.evaluation._refitting import rolling
from garchmd.evaluation._rolling import Rolling
from garchmd.notes import warn_of_each


def _roll(series: Series, window: int, options: Any) -> tuple[Rolling | None, list[Note]]:
    """Return the warnings and the error as values, since those of another process would be lost."""
    with collect_warnings() as notes:
        try:
            return rolling(series, window, **options), notes
        except DataError as error:
            if error.code == "forecaster_failed":  # a fault of the caller's code, not of one series
                raise DataError(f"series {series.name!r}: {error}", error.code) from error
            return None, [Note("failed_fits", f"It was left out: {error}.")]


def rolling_many(
    panel: Any,
    window: int = 1000,
    *,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Mapping[Any, Rolling]:
    """Do as `rolling` for every series of a panel.

    Parameters
    ----------
    panel : Panel or array-like
        As for `fit_many`. Each series keeps its own days: NaN is skipped.
    window, **options
        As for `rolling`, with its `model` and `horizon` but without ranges.
    threads, executor, progress
        As for `fit_many`. Each series is one task, and the results do not depend on where it ran.

    Returns
    -------
    mapping
        From each name to its `Rolling`. A series that cannot be fitted is left out, with a warning.
    """
    if (members := separate_series(panel)) is None:
        table = as_aligned(panel)
        members = [table.column(i) for i in range(len(table.names))]
    if not members:
        raise DataError("the panel holds no series", "wrong_shape")
    if len({one.name for one in members}) < len(members):
        raise DataError("two of the series have one name; rename one", "wrong_shape")
    options |= {"missing": "drop", "ranges": None, "progress": False}
    options["threads"] = chunk_threads(threads, executor)
    results = {}
    with progress_bar(progress, len(members), "Refitting") as tick:
        tasks = ((i, (one, window, options)) for i, one in enumerate(members))
        for position, result in run_chunks(_roll, tasks, executor):
            results[position] = result
            tick(1)
    rolls = {one.name: results[i][0] for i, one in enumerate(members) if results[i][0] is not None}
    if not rolls:
        example = f"such as {members[0].name!r}. {results[0][1][0]}"
        raise DataError(f"no series can be refitted, {example}", "failed_fits")
    warn_of_each((one.name, results[i][1]) for i, one in enumerate(members))
    return FrozenDict(rolls)
