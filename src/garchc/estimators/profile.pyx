"""Passes of the profile's kernel over a job's series, part by part."""

from libc.math cimport pow

from garchc.base.dispatch cimport kernels
from garchc.base.layers cimport MAX_NEWS, RISES_AND_FALLS
from garchc.base.memory cimport take_buffer
from garchc.base.parts cimport LONG_SERIES, PARTS, Part, in_parts
from garchc.base.table cimport GRID, PROFILE_BLOCK, TRIANGLE

cdef struct NewsTask:
    const double* x
    const Profile* profile


cdef void read_news(void* context, Part part) noexcept nogil:
    """Write one part's squared returns and news, in single precision."""
    cdef const Profile* p = (<NewsTask*>context).profile
    cdef const double* x = (<NewsTask*>context).x + part.start
    cdef int k
    kernels.float_news(x, part.length, 0, 2, <float*>p.squares + part.start)
    if p.surrogate.news == RISES_AND_FALLS:
        for k in range(MAX_NEWS):
            kernels.float_news(x, part.length, 1 - 2 * k, p.surrogate.power,
                               <float*>p.news[k] + part.start)


cdef bint open_profile(Job* job, const Surrogate* surrogate, double presample,
                       Profile* p) noexcept nogil:
    """Prepare a surrogate's data in one of the job's buffers. False if memory runs out."""
    cdef Py_ssize_t stride = job.n // 16 * 16 + 32
    cdef bint is_split = surrogate.news == RISES_AND_FALLS
    cdef float* squares = (
        <float*>take_buffer(job, (1 + MAX_NEWS * is_split) * stride // 2 + stride // 16)
    )
    cdef NewsTask task = NewsTask(job.x, p)
    cdef int k
    if job.out_of_memory:
        return False
    cdef unsigned char* is_calm = <unsigned char*>(squares + (1 + MAX_NEWS * is_split) * stride)
    squares += 16
    p.surrogate, p.squares, p.is_calm, p.skipped = surrogate[0], squares, is_calm, 0
    p.before[0] = (squares - 1)[0] = <float>min(pow(presample, 0.5 * surrogate.power), 1e6)
    for k in range(MAX_NEWS):
        p.news[k] = squares + (1 + k) * stride if is_split else squares - k
        p.before[1 + k] = p.before[0] / (1 + is_split)
    in_parts(job, read_news, &task)
    p.is_dominated = kernels.mark_calm(squares, job.n, is_calm)
    return True


cdef struct Pass:
    bint is_heavy
    Py_ssize_t warm_up
    Profile parts[PARTS]


cdef void pass_over_part(void* context, Part part) noexcept nogil:
    cdef Pass* shared = <Pass*>context
    cdef Profile* p = &shared.parts[part.number]
    p.skipped = shared.warm_up if part.number else 0
    cdef Py_ssize_t start = part.start - p.skipped
    cdef int k
    p.squares, p.is_calm = p.squares + start, p.is_calm + start // 4
    for k in range(MAX_NEWS):
        p.news[k] += start
    kernels.profile(p.skipped + part.length, shared.is_heavy, p)


cdef void run_profile(const Job* job, Py_ssize_t n, bint is_heavy, Profile* p) noexcept nogil:
    """Evaluate the profile over the first n returns.

    Each part of a long series starts early, by enough for its start to fade to exp(-8).
    """
    cdef Pass shared
    cdef double memory = 0
    cdef int part, i, k
    if n >= LONG_SERIES:
        for i in range(p.width):
            memory = max(memory, 8 / (1 - p.beta[i]))
    if n < max(job.n, LONG_SERIES) or p.is_dominated or not 0 < memory < n // (4 * PARTS):
        kernels.profile(n, is_heavy, p)
        return
    shared.is_heavy = is_heavy
    shared.warm_up = (<Py_ssize_t>memory // PROFILE_BLOCK + 1) * PROFILE_BLOCK
    for part in range(PARTS):
        shared.parts[part] = p[0]
    in_parts(job, pass_over_part, &shared)
    p[0] = shared.parts[0]
    for part in range(1, PARTS):
        for i in range(GRID):
            p.value[i] += shared.parts[part].value[i]
            for k in range(1 + MAX_NEWS):
                p.gradient[k][i] += shared.parts[part].gradient[k][i]
            for k in range(TRIANGLE):
                p.curvature[k][i] += shared.parts[part].curvature[k][i]
