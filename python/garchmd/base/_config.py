"""The thread count, and what this installation runs on."""

import os
from functools import cache
from numbers import Integral

from garchc.base import dispatch
from garchc.drivers import batch
from garchmd.base._checks import check_int
from garchmd.base._display import Summary, Table
from garchmd.base._frozen import Record
from garchmd.base._notes import in_users_terms, warn

MAX_THREADS = 1024


def _asked() -> int:
    """Return OMP_NUM_THREADS, or 0. The variable may list a count for each level of nesting."""
    first = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return int(first) if first.isdecimal() else 0


def _defaults() -> tuple[int, int]:
    """Return OMP_NUM_THREADS and OpenMP's limit, or the limit that it would start with now."""
    return _asked(), batch.max_threads() or _asked() or batch.processors()


# OpenMP reads the variable once, when it starts: GCC's runtime at import, and LLVM's at first use.
_at_start = _defaults()


def _words(*path: str) -> list[str]:
    try:
        with open(os.path.join(*path), encoding="ascii", errors="replace") as stream:
            return stream.read().split()
    except OSError:
        return []


@cache
def _quota(groups: str = "/proc/self/cgroup", root: str = "/sys/fs/cgroup") -> int:
    """Return the CPUs' worth of time that the process's control groups allow, rounded up."""
    least = MAX_THREADS
    for line in _words(groups):
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Every group above binds too, and a container sees its own as the root.
        parts = path.split("/")
        for depth in range(1, len(parts) + 1):
            folder = os.path.join(root, controllers, *parts[:depth])
            files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            limits = [word for name in files for word in _words(folder, name)]
            if len(limits) == 2 and all(word.isdecimal() and int(word) for word in limits):
                least = min(least, -(-int(limits[0]) // int(limits[1])))
    return least


def _cpus() -> int:
    # Not the affinity mask: OMP_PROC_BIND narrows the calling thread's to one CPU.
    return min(batch.processors(), _quota())


def _requested(threads: int) -> int:
    wants_all = isinstance(threads, Integral) and threads == -1
    try:
        count = _cpus() if wants_all else check_int("threads", threads, 1, MAX_THREADS)
    except ValueError as error:
        raise ValueError(f"{error}; -1 stands for all CPUs") from None
    if not batch.openmp and (wants_all or count > 1):
        warn(
            "this build has no OpenMP, so batches of fits run on one thread; build with it "
            "(on macOS, after `brew install libomp`), or "
            + in_users_terms("leave out threads", "leave out --threads"),
            "no_openmp",
        )
    return count


def thread_count(threads: int | None) -> int:
    """Return the caller's count, with -1 for all CPUs; by default, what the process is allowed."""
    global _at_start
    if threads != 1 and not batch.max_threads():  # the caller may be about to start the runtime
        _at_start = _defaults()
    if threads is not None:
        return _requested(threads)
    asked, limit = _defaults()
    if asked != _at_start[0] and limit == _at_start[1]:
        limit = MAX_THREADS  # OpenMP has not seen the variable change
    return min(asked or _cpus(), limit, MAX_THREADS)


def version() -> str:
    """Return the installed version."""
    from importlib import metadata

    return metadata.version("garchmd")


def configuration() -> Record:
    """Return what `show_config` prints."""
    return Record(
        version=version(),
        instruction_set=dispatch.instruction_set,
        lanes=dispatch.lanes,
        available=", ".join(dispatch.available),
        openmp=bool(batch.openmp),
        threads=thread_count(None) if batch.openmp else 1,
    )


def show_config() -> None:
    """Print the version, the instruction set in use, and the default number of threads."""
    config = configuration()
    facts = [
        ("Instruction set", f"{config.instruction_set} ({config.lanes} lanes)"),
        ("Available", f"{config.available}; choose with GARCHMD_ISA"),
        ("OpenMP", config.openmp),
        ("Threads", config.threads),
    ]
    print(Summary(f"garchmd {config.version}", Table((), facts)))
