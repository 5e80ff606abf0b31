"""Passes of the fused kernel. A long series is cut into parts, which threads can share.

The cuts depend on the length alone, so that no result depends on the number of threads.
"""

from libc.string cimport memcpy

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport LONG_SERIES, Task
from garchc.base.layers cimport Shape
from garchc.base.table cimport NU, PARAMETERS, Likelihood

cdef enum:
    PARTS = 4

cdef struct Pass:
    const Job* job
    double* lanes
    const double* theta
    int level
    Shape shape
    Sums sums[PARTS]


cdef inline Py_ssize_t usual_length(const Job* job) noexcept nogil:
    return job.n // (8 * PARTS) * 8


cdef inline Py_ssize_t length_of(const Job* job, int part) noexcept nogil:
    return usual_length(job) if part < PARTS - 1 else job.n - part * usual_length(job)


cdef void run_parts(Task task, Pass* p) noexcept nogil:
    cdef int part
    if p.job.share:
        p.job.share(task, p, PARTS, p.job.threads)
        return
    for part in range(PARTS):
        task(p, part)


cdef void interleave_part(void* context, int part) noexcept nogil:
    cdef Pass* p = <Pass*>context
    cdef Py_ssize_t start = part * usual_length(p.job)
    kernels.interleave(p.job.x + start, length_of(p.job, part), p.lanes + start)


cdef void interleave(const Job* job, double* lanes) noexcept nogil:
    cdef Pass p
    if job.n < LONG_SERIES:
        kernels.interleave(job.x, job.n, lanes)
        return
    p.job, p.lanes = job, lanes
    run_parts(interleave_part, &p)


cdef void pass_over_part(void* context, int part) noexcept nogil:
    cdef Pass* p = <Pass*>context
    cdef Likelihood problem = p.job.likelihood
    problem.n, problem.earlier, problem.each = length_of(p.job, part), part, usual_length(p.job)
    problem.lanes += part * problem.each
    kernels.likelihood(&problem, p.theta, &p.shape, p.level, &p.sums[part])


cdef void run_pass(const Job* job, const double* theta, int level, Sums* out) noexcept nogil:
    cdef Pass p
    cdef int part, i, j
    kernels.densities[job.likelihood.density].prepare(theta + NU, &p.shape)
    if job.n < LONG_SERIES:
        kernels.likelihood(&job.likelihood, theta, &p.shape, level, out)
        return
    p.job, p.theta, p.level = job, theta, level
    run_parts(pass_over_part, &p)
    memcpy(out, &p.sums[PARTS - 1], sizeof(Sums))  # which has the next variance
    for part in range(PARTS - 1):
        out.value += p.sums[part].value
        for i in range(PARAMETERS):
            out.gradient[i] += p.sums[part].gradient[i]
            for j in range(PARAMETERS):
                out.matrix[i][j] += p.sums[part].matrix[i][j]
                out.outer[i][j] += p.sums[part].outer[i][j]
