"""Progress bars."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from garchmd.base._checks import check_flag

Tick: TypeAlias = Callable[[int], object]


def _is_watched() -> bool:
    terminal = getattr(sys.stderr, "isatty", bool)()
    return terminal or "ipykernel" in sys.modules


@contextmanager
def progress_bar(progress: bool | None, total: int | None, label: str) -> Iterator[Tick]:
    """Yield a function that counts finished work.

    Unless asked for, the bar appears only where someone is watching, and only after a while.
    """
    if not (_is_watched() if progress is None else check_flag("progress", progress)):
        yield int
        return
    from tqdm import tqdm

    delay = 0 if progress else 0.5
    with tqdm(total=total, desc=label, unit="", delay=delay, leave=bool(progress)) as bar:
        yield bar.update
