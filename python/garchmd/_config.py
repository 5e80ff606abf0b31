"""The thread count, and what this installation runs on."""

import os

from garchc import _batch, _dispatch
from garchmd._checks import whole
from garchmd._display import Summary, Table
from garchmd._frozen import Record

MAX_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """Return the caller's count, else OMP_NUM_THREADS, else the CPUs that the process may use."""
    if threads is not None:
        return whole("threads", threads, 1, MAX_THREADS)
    # The variable may list a count for each level of nesting.
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdecimal() and int(asked):
        return min(int(asked), MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), MAX_THREADS)
    return os.cpu_count() or 1


def version() -> str:
    """Return the installed version."""
    from importlib import metadata

    return metadata.version("garchmd")


def configuration() -> Record:
    """Return what `show_config` prints."""
    return Record(
        version=version(),
        instruction_set=_dispatch.instruction_set,
        lanes=_dispatch.lanes,
        available=", ".join(_dispatch.available),
        openmp=bool(_batch.openmp),
        threads=thread_count(None) if _batch.openmp else 1,
    )


def show_config() -> None:
    """Print the version, the instruction set in use, and the default number of threads."""
    found = configuration()
    facts = [
        ("Instruction set", f"{found.instruction_set} ({found.lanes} lanes)"),
        ("Available", f"{found.available}; choose with GARCHMD_ISA"),
        ("OpenMP", found.openmp),
        ("Threads", found.threads),
    ]
    print(Summary(f"garchmd {found.version}", Table((), facts)))
