"""A mean by least squares, and then any estimator of the variance on its residuals.

Those estimators' equations are in the squared residuals, whose derivative in the mean's parameters
has mean zero. So the first step's error does not pass into the second's.
"""

from libc.math cimport NAN, sqrt
from libc.string cimport memcpy

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.memory cimport take_buffer
from garchc.base.records cimport *
from garchc.base.table cimport MU
from garchc.estimators.means cimport FirstStep, fit_mean, plain_spec


cdef int take_first_step(Job* job) noexcept nogil:
    """Leave the job with the residuals as its series, and a spec with a zero mean."""
    cdef FirstStep* step = <FirstStep*>take_buffer(job, sizeof(FirstStep) // sizeof(double) + 1)
    cdef Spec* second = <Spec*>take_buffer(job, sizeof(Spec) // sizeof(double) + 1)
    cdef double* residuals = take_buffer(job, job.n)
    cdef int status = NO_MEMORY if job.out_of_memory else fit_mean(job, step, residuals)
    if status != CONVERGED:
        return status
    cdef double size = sqrt(kernels.dot(residuals, residuals, job.n) / job.n)
    kernels.standardize(residuals, job.n, 0, 1 / size, job.x)
    plain_spec(job.spec, second)
    second.constant_mean = False
    job.spec, job.first_step, job.scale, job.centre = second, step, job.scale * size, 0
    job.origin = 0
    return CONVERGED


cdef void join_steps(Job* job) noexcept nogil:
    """Add the mean to the second step's answer. The two are taken to be uncorrelated."""
    cdef const FirstStep* step = <FirstStep*>job.first_step
    cdef double second[MAX_PARAMS * MAX_PARAMS]
    cdef double factors[MAX_PARAMS]
    cdef int mean_offset = job.spec.count, count = job.requested.count, width = job.cov_size, i, j
    cdef int regressors = count - job.requested.mean.regressors
    memcpy(second, job.cov, width * width * sizeof(double))
    job.spec, job.centre, job.cov_size = job.requested, step.centre, count
    for i in range(count):
        factors[i] = step.scale / job.scale if i == MU or i >= regressors else 1
        if i == MU or i >= mean_offset:
            job.params[i], job.pilot[i] = step.theta[i] * factors[i], NAN
    for i in range(count):
        for j in range(count):
            job.cov[i * count + j] = step.cov[i * count + j] * factors[i] * factors[j]
            if 0 < i < mean_offset and 0 < j < mean_offset:
                job.cov[i * count + j] = second[i * width + j] if max(i, j) < width else NAN
    job.record.pinned |= step.pinned
    if job.record.status == CONVERGED:
        job.record.status = step.status
