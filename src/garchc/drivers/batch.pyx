"""The OpenMP drivers. Each series has its own output, so no result depends on the thread count."""

import os

import numpy as np

from garchc.base.records import record_type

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
    bint set_up_threads()
    bint runtime_has_started()
    void run_on_threads(Task task, void* context, int count, int threads)
    int thread_limit()
    int processor_count()
    Py_ssize_t shared_add(Py_ssize_t* counter, Py_ssize_t amount)
    void nap()

cdef enum:
    MAX_THREADS = 1024
    TILE = 8  # doubles in a cache line
    SPINS = 50_000  # of the waiting thread before it naps: about as long as an ordinary fit takes

openmp = GARCHC_OPENMP
cdef bint serial = not GARCHC_OPENMP


def _go_serial():
    global serial
    serial = True


if not set_up_threads() and hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_go_serial)


def max_threads():
    """OpenMP's limit for the calling thread, which OMP_NUM_THREADS and threadpoolctl set.

    Returns 0 while the runtime has not started. No limit can have been set then.
    """
    return thread_limit() if runtime_has_started() else 0


def processors():
    """The number of CPUs that OpenMP may use."""
    # Under OMP_PROC_BIND, a runtime that has started hides all but one of them from Python.
    if runtime_has_started():
        return processor_count()
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


cdef int team_size(int threads, Py_ssize_t tasks) noexcept nogil:
    """The number of threads to start for `tasks` tasks, given that `threads` were asked for."""
    return 1 if serial else <int>max(1, min(tasks, threads, MAX_THREADS))


cdef void parallel_for(Task task, void* context, int count, int threads) noexcept nogil:
    """Call task(context, i) for each i below `count`, on up to `threads` threads.

    One thread makes no call to OpenMP, whose runtime can clash with another library's.
    """
    cdef int i
    threads = team_size(threads, count)
    if threads > 1:
        run_on_threads(task, context, count, threads)
    else:
        for i in range(count):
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


cdef struct Team:
    Queue* queue
    Job* jobs  # one for each thread; the first is the calling thread's


cdef void work_through(void* team, int thread) noexcept nogil:
    """Take windows from the queue and fit them until none is left. Every thread runs this."""
    cdef Queue* queue = (<Team*>team).queue
    cdef Job* job = (<Team*>team).jobs + thread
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
    while thread == 0 and not job.interrupt.stopped and shared_add(&queue.done, 0) < queue.count:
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
    cdef Team team = Team(&queue, jobs)
    try:
        with nogil:
            parallel_for(work_through, &team, threads, threads)
        raise_if_stopped(&jobs[0].interrupt)
    finally:
        for i in range(threads):
            release_buffers(jobs + i)
        free(jobs)
    return result


cdef struct Panel:
    const char* values  # in: rows by columns, with the strides below in bytes
    Py_ssize_t rows, columns, row_stride, column_stride
    double* out  # out: columns by rows
    Py_ssize_t* spans  # out: each column's start, then each column's length


cdef void gather_tile(void* context, int tile) noexcept nogil:
    """Transpose one tile of TILE columns into `out`, and write their starts and lengths."""
    cdef Panel panel = (<Panel*>context)[0]
    cdef Py_ssize_t first = <Py_ssize_t>tile * TILE, last = min(first + TILE, panel.columns)
    cdef Py_ssize_t n = panel.rows, step = panel.row_stride, start = 0, t, j, low, high
    # Short runs of time keep a row-major panel's cache lines at hand for all columns of the tile.
    cdef Py_ssize_t run = n if step == sizeof(double) else 64
    cdef const char* source
    cdef double* target
    while start < n:
        for j in range(first, last):
            source, target = panel.values + j * panel.column_stride, panel.out + j * n
            if step == sizeof(double):
                for t in range(n):
                    target[t] = (<const double*>source)[t]
            else:
                for t in range(start, min(start + run, n)):
                    target[t] = (<const double*>(source + t * step))[0]
        start += run
    for j in range(first, last):
        target, low, high = panel.out + j * n, 0, n
        while low < high and isnan(target[low]):
            low += 1
        while low < high and isnan(target[high - 1]):
            high -= 1
        panel.spans[j], panel.spans[panel.columns + j] = low, high - low


def gather(const double[:, :] panel not None, double[:, ::1] out not None, int threads):
    """Copy each column of `panel` to a row of `out`.

    Returns where each starts and how long it is without its leading and trailing NaN.
    """
    if out.shape[0] != panel.shape[1] or out.shape[1] != panel.shape[0]:
        raise ValueError("out must have the shape of the panel's transpose")
    result = np.zeros((2, panel.shape[1]), np.intp)
    if panel.shape[0] == 0 or panel.shape[1] == 0:
        return result
    cdef Py_ssize_t[:, ::1] spans = result
    cdef Panel context = Panel(
        <const char*>&panel[0, 0], panel.shape[0], panel.shape[1], panel.strides[0],
        panel.strides[1], &out[0, 0], &spans[0, 0],
    )
    cdef int tiles = (panel.shape[1] + TILE - 1) // TILE
    with nogil:
        parallel_for(gather_tile, &context, tiles, threads)
    return result
