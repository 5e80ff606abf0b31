"""Running chunks of work here or on an executor, and showing their progress."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from garchmd.base._checks import check_flag
from garchmd.base._config import thread_count

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

K = TypeVar("K")
T = TypeVar("T")

# Enough to feed a large cluster, and few enough to bound the memory of waiting chunks.
IN_FLIGHT = 64
# Dask's executor can report a chunk as failed when a worker dies just as it is being fetched.
# Chunks have no side effects, so one that fails is tried again.
ATTEMPTS = 3
Tick: TypeAlias = Callable[[int], object]


def chunk_threads(threads: int | None, executor: object) -> int:
    """Return the threads for one chunk. An executor's workers already fill the cores."""
    if executor is None:
        return thread_count(threads)
    if hasattr(executor, "get_executor"):
        raise TypeError("executor must be client.get_executor(), not the Dask client itself")
    if not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    return 1 if threads is None else thread_count(threads)


def _call(_unique: bytes, function: Callable[..., T], *arguments: Any) -> T:
    return function(*arguments)


def run_chunks(
    function: Callable[..., T],
    tasks: Iterable[tuple[K, tuple[Any, ...]]],
    executor: "Executor | None",
) -> Iterator[tuple[K, T]]:
    """Call `function` with each task's arguments; yield its key and result as they finish."""
    if executor is None:
        for key, arguments in tasks:
            yield key, function(*arguments)
        return
    from concurrent.futures import FIRST_COMPLETED, wait

    def submit(arguments: tuple[Any, ...]) -> "Future[T]":
        # Dask takes a call with the same arguments for the same task, and repeats its old error.
        return executor.submit(_call, os.urandom(16), function, *arguments)

    waiting = iter(tasks)
    running: dict[Future[T], tuple[K, tuple[Any, ...], int]] = {}
    try:
        while True:
            for key, arguments in islice(waiting, IN_FLIGHT - len(running)):
                running[submit(arguments)] = key, arguments, 1
            if not running:
                return
            # The timeout lets Ctrl-C through on every platform.
            for future in wait(running, 0.25, FIRST_COMPLETED).done:
                key, arguments, attempt = running.pop(future)
                if attempt < ATTEMPTS and (future.cancelled() or future.exception()):
                    running[submit(arguments)] = key, arguments, attempt + 1
                else:
                    yield key, future.result()
    finally:
        for future in running:
            future.cancel()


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
