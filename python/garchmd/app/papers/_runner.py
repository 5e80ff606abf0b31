"""Running a reproduction."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

from garchmd.app.papers._catalogue import SHARED_KEYS, Reproduction, Spec
from garchmd.app.papers._comparison import Comparison
from garchmd.app.papers._estimates import measure_estimates
from garchmd.app.papers._measure import Measured, Settings
from garchmd.app.papers._one_series import measure_data, measure_paths
from garchmd.app.papers._pooled import measure_pooled
from garchmd.app.papers._theory import measure_theory
from garchmd.base import MAX_PATHS, check_int, progress_bar, thread_count
from garchmd.processes import seed_number

MEASURES: dict[str, Callable[[Sequence[Spec], Settings], list[Measured]]] = {
    "estimates": measure_estimates,
    "paths": measure_paths,
    "pooled": measure_pooled,
    "data": measure_data,
    "theory": measure_theory,
}
# With fewer replications there is no Monte Carlo error.
MIN_REPLICATIONS = 2


def check_data(design: Reproduction, folder: Path | None) -> None:
    """Refuse a reproduction whose files are not in the folder."""
    for file in design.files:
        if folder is None:
            raise ValueError(f"{design.name} needs --data FOLDER, a folder that holds {file}")
        if not (folder / file).is_file():
            raise ValueError(f"{design.name} needs {file}, which is not in {folder}")


def _groups(design: Reproduction) -> list[dict[tuple[int, str], Spec]]:
    """Gather the cells, by position and set-up, that one simulation or one file serves."""
    groups: dict[str, dict[tuple[int, str], Spec]] = {}
    for position, cell in enumerate(design.cells):
        for setup, spec in cell.specs.items():
            shared = [spec.get(key) for key in SHARED_KEYS]
            if spec["measure"] == "theory":  # nothing to share, and the bar moves more often
                shared.append(position)
            key = json.dumps(shared, sort_keys=True, default=str)
            groups.setdefault(key, {})[position, setup] = spec
    return list(groups.values())


def reproduce(
    design: Reproduction,
    *,
    replications: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    folder: Path | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Measure every cell of a design under each of its set-ups.

    Every simulation starts from the same seed, so that `monte_carlo` repeats any one cell.
    """
    check_data(design, folder)
    count = design.replications
    if replications is not None:
        replications = check_int("replications", replications, MIN_REPLICATIONS, MAX_PATHS)
        count = replications if count else 0
    settings = Settings(count, seed_number(seed), thread_count(threads), folder)
    groups, figures = _groups(design), dict[tuple[int, str], Measured]()
    with progress_bar(progress, sum(map(len, groups)), design.name) as tick:
        for group in groups:
            specs = list(group.values())
            figures.update(zip(group, MEASURES[specs[0]["measure"]](specs, settings), strict=True))
            tick(len(group))
    measured = tuple(
        {setup: figures[position, setup] for setup in design.setups}
        for position in range(len(design.cells))
    )
    return Comparison(design, settings, measured)
