"""A long series is cut into parts, which threads can share.

The cuts depend on the length alone, so that no result depends on the number of threads.
"""

cdef struct SplitTask:
    Py_ssize_t n
    PartTask task
    void* context


cdef void run_part(void* context, int number) noexcept nogil:
    """Run the task on one part. Lengths are multiples of 8, the most lanes that a vector has."""
    cdef const SplitTask* split = <SplitTask*>context
    cdef Py_ssize_t length = split.n // (8 * PARTS) * 8, start = number * length
    length = length if number < PARTS - 1 else split.n - start
    split.task(split.context, Part(number, start, length))


cdef int in_parts(const Job* job, PartTask task, void* context) noexcept nogil:
    """Run a task on each part of the job's series, and return how many there are."""
    cdef SplitTask split = SplitTask(job.n, task, context)
    cdef int number
    if job.n < LONG_SERIES:
        task(context, Part(0, 0, job.n))
        return 1
    if job.parallel_for:
        job.parallel_for(run_part, &split, PARTS, job.threads)
    else:
        for number in range(PARTS):
            run_part(&split, number)
    return PARTS
