"""A long series is cut into parts, which threads can share.

The cuts depend on the length alone, so that no result depends on the number of threads.
"""

cdef struct Errand:
    Py_ssize_t n
    PartTask task
    void* context


cdef void run_part(void* context, int number) noexcept nogil:
    cdef const Errand* errand = <Errand*>context
    cdef Py_ssize_t length = errand.n // (8 * PARTS) * 8, start = number * length
    length = length if number < PARTS - 1 else errand.n - start
    errand.task(errand.context, Part(number, start, length))


cdef int in_parts(const Job* job, PartTask task, void* context) noexcept nogil:
    """Run a task on each part of the job's series, and return how many there are."""
    cdef Errand errand = Errand(job.n, task, context)
    cdef int number
    if job.n < LONG_SERIES:
        task(context, Part(0, 0, job.n))
        return 1
    if job.parallel_for:
        job.parallel_for(run_part, &errand, PARTS, job.threads)
    else:
        for number in range(PARTS):
            run_part(&errand, number)
    return PARTS
