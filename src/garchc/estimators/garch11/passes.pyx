"""Passes of the fused kernel over a job's series, part by part."""

from garchc.base.dispatch cimport kernels
from garchc.base.layers cimport DensityConstants
from garchc.base.parts cimport PARTS, Part, in_parts
from garchc.base.table cimport NU, PARAMETERS, Likelihood

cdef struct InterleaveTask:
    const double* x
    double* lanes

cdef struct Pass:
    const Job* job
    const double* theta
    int level
    DensityConstants shape
    Sums* last  # the part that has the next variance
    Sums sums[PARTS - 1]


cdef void interleave_part(void* context, Part part) noexcept nogil:
    cdef const InterleaveTask* task = <InterleaveTask*>context
    kernels.interleave(task.x + part.start, part.length, task.lanes + part.start)


cdef void interleave(const Job* job, double* lanes) noexcept nogil:
    """Write the job's series to `lanes` in the order that the fused kernel reads, part by part."""
    cdef InterleaveTask task = InterleaveTask(job.x, lanes)
    in_parts(job, interleave_part, &task)


cdef void pass_over_part(void* context, Part part) noexcept nogil:
    cdef Pass* p = <Pass*>context
    cdef Likelihood problem = p.job.likelihood
    cdef Sums* out = p.last if part.start + part.length == p.job.n else &p.sums[part.number]
    problem.lanes, problem.n = problem.lanes + part.start, part.length
    problem.earlier, problem.each = part.number, part.start // max(part.number, 1)
    kernels.likelihood(&problem, p.theta, &p.shape, p.level, out)


cdef void run_pass(const Job* job, const double* theta, int level, Sums* out) noexcept nogil:
    """Write the negative log likelihood at `theta` to `out`, with what `level` asks for."""
    cdef Pass p
    cdef int part, i, j
    p.job, p.theta, p.level, p.last = job, theta, level, out
    kernels.densities[job.likelihood.density].prepare(theta + NU, &p.shape)
    for part in range(in_parts(job, pass_over_part, &p) - 1):
        out.value += p.sums[part].value
        for i in range(PARAMETERS):
            out.gradient[i] += p.sums[part].gradient[i]
            for j in range(PARAMETERS):
                out.matrix[i][j] += p.sums[part].matrix[i][j]
                out.outer[i][j] += p.sums[part].outer[i][j]
