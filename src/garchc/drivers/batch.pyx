"""The OpenMP drivers. Each series has its own output, so no result depends on the thread count."""

import os

import numpy as np

from garchc.base.records import record_type

from cython.parallel cimport parallel, prange
from libc.math cimport isnan
from libc.stdlib cimport free, malloc

from garchc.drivers.fit cimport begin, finish, open_job
from garchc.base.memory cimport release_buffers
from garchc.drivers.model cimport ranges_for, regressors_for
from garchc.drivers.plan cimport Plan, poll_signals, raise_if_stopped
from garchc.base.table cimport Interrupt, interrupted
from garchc.base.job cimport Job
from garchc.base.records cimport RecordHeader

cdef extern from "threads.h" nogil:
    const bint GARCHC_OPENMP
    int thread_number()
    int thread_limit()
    int processor_count()
    Py_ssize_t shared_add(Py_ssize_t* counter, Py_ssize_t amount)
    void nap()
    bint make_fork_safe()

cdef enum:
    MAX_THREADS = 1024
    TILE = 8  # doubles in a cache line
    SPINS = 50_000  # of the waiting thread before it naps: about as long as an ordinary fit takes

openmp = GARCHC_OPENMP
cdef bint serial = not GARCHC_OPENMP


def _go_serial():
    global serial
    serial = True


if not make_fork_safe() and hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_go_serial)


def max_threads():
    """OpenMP's limit for the calling thread, which OMP_NUM_THREADS and threadpoolctl set."""
    return thread_limit()


def processors():
    """The CPUs that OpenMP may use. OMP_PROC_BIND hides all but one of them from Python."""
    return processor_count()


cdef int team_size(int threads, Py_ssize_t tasks) noexcept nogil:
    """The number of threads to start for `tasks` tasks, given that `threads` were asked for."""
    return 1 if serial else <int>max(1, min(tasks, threads, MAX_THREADS))


cdef void parallel_for(Task task, void* context, int count, int threads) noexcept nogil:
    """Call task(context, i) for each i below `count`, on up to `threads` threads."""
    cdef int i
    threads = team_size(threads, count)
    for i in prange(count, num_threads=threads, schedule="static"):
        task(context, i)


cdef bint poll_leader(Interrupt* interrupt) noexcept nogil:
    """Only the calling thread may run signal handlers; the others follow its interrupt."""
    return (<Interrupt*>interrupt.context).stopped


cdef struct Queue:
    const double* data
    const double* ranges
    const double* regressors
    const Py_ssize_t* starts
    const Py_ssize_t* lengths
    char* records
    Py_ssize_t width, size, count, taken, done
    Py_ssize_t run  # windows taken at once, since neighbouring records share cache lines


cdef void fit_window(const Queue* queue, Py_ssize_t i, Job* job) noexcept nogil:
    """Fit window i of the queue and write its record."""
    cdef RecordHeader* record = <RecordHeader*>(queue.records + i * queue.size)
    job.ranges = queue.ranges + queue.starts[i] if queue.ranges else NULL
    if queue.regressors:
        job.regressors = queue.regressors + queue.starts[i] * queue.width
    if begin(job, queue.data + queue.starts[i], queue.lengths[i], record):
        finish(job)


cdef void work_through(Queue* queue, Job* jobs) noexcept nogil:
    """Take windows from the queue and fit them until none is left. Every thread runs this."""
    cdef Job* job = jobs + thread_number()
    cdef Py_ssize_t first, i, waits = 0
    while not job.interrupt.stopped:
        first = shared_add(&queue.taken, queue.run)
        if first >= queue.count:
            break
        for i in range(first, min(first + queue.run, queue.count)):
            if not job.interrupt.stopped:
                fit_window(queue, i, job)
        shared_add(&queue.done, min(queue.run, queue.count - first))
    # The calling thread must go on listening while another is busy with a long series. It spins
    # for about as long as an ordinary fit takes, which a nap would overshoot.
    while job == jobs and not job.interrupt.stopped and shared_add(&queue.done, 0) < queue.count:
        waits += 1
        if waits > SPINS:
            nap()
            interrupted(&job.interrupt, 1e5)


def fit_windows(Plan plan not None, const double[::1] data not None,
                const Py_ssize_t[::1] starts not None, const Py_ssize_t[::1] lengths not None,
                int threads, const double[::1] ranges=None, const double[:, ::1] regressors=None,
                bint full_records=False):
    """Fit data[start:start + length] for each window and return the records.

    Only full records hold the pilot estimate and the covariance.
    """
    # Copies, so that no other thread can change a window after it was checked.
    starts, lengths = np.array(starts), np.array(lengths)
    cdef Py_ssize_t count = starts.shape[0], i
    if lengths.shape[0] != count:
        raise ValueError("starts and lengths differ in length")
    for i in range(count):
        if not (0 <= starts[i] <= data.shape[0] and 0 <= lengths[i] <= data.shape[0] - starts[i]):
            raise ValueError("a window reaches outside the data")
    result = np.zeros(count, record_type(plan.count, full_records))
    if count == 0:
        return result
    cdef unsigned char[::1] raw = result.view(np.uint8)
    cdef const double* base = &data[0] if data.shape[0] else NULL
    cdef Queue queue = Queue(
        base, ranges_for(&plan.spec.model, ranges, data.shape[0]),
        regressors_for(&plan.spec.mean, &plan.spec.model, regressors, data.shape[0]), &starts[0],
        &lengths[0], <char*>&raw[0], plan.spec.mean.regressors + plan.spec.model.regressors,
        result.itemsize, count, 0, 0, 1,
    )
    threads = team_size(threads, count)
    queue.run = max(min(count // (64 * threads), 8), 1)
    cdef Job* jobs = <Job*>malloc(threads * sizeof(Job))
    if jobs == NULL:
        raise MemoryError
    for i in range(threads):
        open_job(jobs + i, &plan.spec, full_records)
        jobs[i].interrupt.poll = poll_leader if i else poll_signals
        jobs[i].interrupt.context = &jobs[0].interrupt if i else NULL
    try:
        with nogil, parallel(num_threads=threads):
            work_through(&queue, jobs)
        raise_if_stopped(&jobs[0].interrupt)
    finally:
        for i in range(threads):
            release_buffers(jobs + i)
        free(jobs)
    return result


cdef void gather_tile(const double[:, :] panel, Py_ssize_t first, double[:, ::1] out,
                      Py_ssize_t[:, ::1] spans) noexcept nogil:
    """Transpose the TILE columns from `first` into `out`, and write their starts and lengths."""
    cdef Py_ssize_t n = panel.shape[0], last = min(first + TILE, panel.shape[1]), t, j, low, high
    cdef Py_ssize_t step = panel.strides[0], start = 0
    # Short runs of time keep a row-major panel's cache lines at hand for all columns of the tile.
    cdef Py_ssize_t run = n if step == sizeof(double) else 64
    cdef const char* source
    cdef double* target
    while start < n:
        for j in range(first, last):
            source, target = <const char*>&panel[0, j], &out[j, 0]
            if step == sizeof(double):
                for t in range(n):
                    target[t] = (<const double*>source)[t]
            else:
                for t in range(start, min(start + run, n)):
                    target[t] = (<const double*>(source + t * step))[0]
        start += run
    for j in range(first, last):
        low, high = 0, n
        while low < high and isnan(out[j, low]):
            low += 1
        while low < high and isnan(out[j, high - 1]):
            high -= 1
        spans[0, j], spans[1, j] = low, high - low


def gather(const double[:, :] panel not None, double[:, ::1] out not None, int threads):
    """Copy each column of `panel` to a row of `out`.

    Returns where each starts and how long it is without its leading and trailing NaN.
    """
    if out.shape[0] != panel.shape[1] or out.shape[1] != panel.shape[0]:
        raise ValueError("out must have the shape of the panel's transpose")
    result = np.zeros((2, panel.shape[1]), np.intp)
    cdef Py_ssize_t[:, ::1] spans = result
    cdef Py_ssize_t tiles = (panel.shape[1] + TILE - 1) // TILE, i
    threads = team_size(threads, tiles)
    for i in prange(tiles, nogil=True, num_threads=threads, schedule="static"):
        gather_tile(panel, i * TILE, out, spans)
    return result
