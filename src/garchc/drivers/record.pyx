"""From any estimator's answer to its record: the last checks, and the caller's units."""

from libc.math cimport M_PI, NAN, isfinite, isnan, log, sqrt
from libc.string cimport memcpy, memset

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.linalg cimport multiply
from garchc.base.memory cimport take_buffer
from garchc.base.records cimport *
from garchc.base.table cimport MU
from garchc.estimators.layered cimport Problem, persistence, range_share
from garchc.estimators.starts cimport is_fused
from garchc.estimators.two_steps cimport join_steps

cdef extern from *:
    """
    /* A variance below this share of the mean square, on repeated returns, has collapsed. */
    #define COLLAPSED_VARIANCE 1e-4
    /* With regressors in the variance, a single variance below this share has collapsed. */
    #define VANISHED_VARIANCE 1e-10
    """
    const double COLLAPSED_VARIANCE, VANISHED_VARIANCE


cdef void clear(Job* job, int status) noexcept nogil:
    """Set every number in the job's record to NaN, and its status to `status`."""
    cdef double* numbers = <double*>job.record
    cdef Py_ssize_t k
    for k in range(<double*>&job.record.pinned - numbers):
        numbers[k] = NAN
    for k in range(sizeof(RecordHeader) // sizeof(double),
                   record_size(job.requested.count, job.is_full_record) // 8):
        numbers[k] = NAN
    job.record.status = status


cdef bint has_collapsed(Job* job) noexcept nogil:
    """Whether the variance dives toward zero over a run of repeated returns.

    The likelihood grows without limit there, so that the optimum is an artefact.
    """
    cdef const VarianceModel* model = &job.spec.model
    cdef const double* theta = job.params + 1
    cdef Py_ssize_t t, run = 0
    cdef Layers layers = Layers(&job.spec.mean, model, &kernels.densities[job.spec.density])
    cdef Workspace refiltered
    cdef const Workspace* work = &refiltered
    # A regressor can single a return out, and a mean can then remove it.
    if model.regressors:
        work = &(<Problem*>job.state).work
        for t in range(job.n):
            if path_to_variance(model.link, work.x[t]) < VANISHED_VARIANCE:
                return True
    # Without regressors, omega alone may keep the variance high enough.
    elif model.has_omega and model.variance_floor(model, theta) >= COLLAPSED_VARIANCE:
        return False
    for t in range(2, job.n):
        run += job.x[t] == job.x[t - 1] == job.x[t - 2]
    if run == 0:
        return False
    run = 0
    cdef double* memory
    if job.spec.method == LIKELIHOOD and not is_fused(job.spec):
        work = &(<Problem*>job.state).work
    else:
        memory = take_buffer(job, kernels.workspace_size(layers, job.n))
        if job.out_of_memory:
            return False
        kernels.init_workspace(layers, job.x, job.n, False, memory, &refiltered)
        refiltered.presample = job.record.presample
        kernels.run_layers(layers, job.params, &refiltered)
    for t in range(1, job.n):
        run = run + 1 if job.x[t] == job.x[t - 1] else 0
        if run >= 2 and path_to_variance(model.link, work.x[t]) < COLLAPSED_VARIANCE:
            return True
    return False


cdef void report_persistence(Job* job) noexcept nogil:
    """Write the persistence to the record, and its standard error by the delta method."""
    cdef double gradient[MAX_PARAMS]
    cdef double together = 0, separate = 0, cell
    cdef int count = min(job.cov_size, job.spec.count), i, j
    job.record.persistence = persistence(job, job.params, gradient)
    if job.spec.model.range_index:
        job.record.persistence += range_share(job, gradient)
    for i in range(count):
        if gradient[i]:
            for j in range(count):
                cell = (
                    gradient[i] * job.cov[i * job.cov_size + j] * gradient[j] if gradient[j] else 0
                )
                together += cell
                separate += cell * (i == j)
    # Where the domain holds the persistence, the cells cancel and only rounding error is left.
    if together > 1e-12 * separate and not job.record.flags & NO_REACTION:
        job.record.persistence_error = sqrt(together)


cdef void flag_trouble(Job* job) noexcept nogil:
    """Set the flags and the status that any estimator's answer may call for."""
    cdef const Spec* spec = job.spec
    cdef RecordHeader* record = job.record
    cdef int k
    if ignores_shocks(&spec.model, job.params + 1):
        record.flags |= NO_REACTION
    for k in range(spec.model.count):
        if job.params[1 + k] == spec.model.lower[k] and isnan(spec.fixed[1 + k]):
            record.flags |= ON_EDGE
    if record.pinned or record.flags & (ON_CEILING | OMEGA_ON_FLOOR | NU_ON_BOUND):
        record.flags |= ON_EDGE
    # Against a constant variance, 0.1 an observation is what a variance costs that is always
    # wrong by a factor of two. The likelihood's own maximum cannot fall below that.
    if spec.method != LIKELIHOOD and (
        -record.loglikelihood > 0.5 * job.n * (log(2 * M_PI) + 1) + max(0.1 * job.n, 20.0)
    ):
        record.flags |= POOR_FIT
    if not isfinite(record.loglikelihood):
        record.status = STALLED
    if has_collapsed(job):
        record.status = COLLAPSED


cdef void transform_errors(Job* job, int k, const double* gradient) noexcept nogil:
    """Update job.cov after parameter k is replaced by a function of all, with this gradient."""
    cdef double row[MAX_PARAMS]
    cdef int n = job.cov_size, i
    multiply(gradient, job.cov, 1, n, n, row)
    for i in range(n):
        job.cov[k * n + i] = job.cov[i * n + k] = row[i]
    if n:
        multiply(row, gradient, 1, n, 1, job.cov + k * n + k)


cdef void rescale_parameter(Job* job, int k) noexcept nogil:
    """Put omega, or a regressor's weight, in the caller's units by the model's `rescale`."""
    cdef double model_params[MAX_PARAMS]
    cdef double gradient[MAX_PARAMS]
    memset(gradient, 0, sizeof(gradient))
    memcpy(model_params, job.params + 1, job.spec.model.count * sizeof(double))
    model_params[0] = job.params[k]
    job.params[k] = job.spec.model.rescale(model_params, log(job.scale), gradient + 1)
    gradient[1], gradient[k] = 0, gradient[1]
    if not isnan(job.spec.fixed[k]):
        memset(gradient, 0, sizeof(gradient))
    transform_errors(job, k, gradient)


cdef void take_units_from_mu(Job* job) noexcept nogil:
    """Take out of mu what the units of log h in the mean put there; see `log_unit_in_mu`."""
    cdef double gradient[MAX_PARAMS]
    cdef int kappa = job.spec.count - 1
    memset(gradient, 0, sizeof(gradient))
    gradient[MU], gradient[kappa] = 1, -log_unit_in_mu(job)
    job.params[MU] += gradient[kappa] * job.params[kappa]
    transform_errors(job, MU, gradient)


cdef void uncentre_omega(Job* job) noexcept nogil:
    """Turn omega into the constant for regressors at 0, where it may be negative."""
    cdef const VarianceModel* model = &job.spec.model
    cdef double gradient[MAX_PARAMS]
    cdef int first = 1 + model.count - model.regressors, k
    memset(gradient, 0, sizeof(gradient))
    gradient[1] = 1
    for k in range(model.regressors):
        gradient[first + k] = -model.centres[k] / job.regressor_sizes[job.spec.mean.regressors + k]
        job.params[1] += gradient[first + k] * job.params[first + k]
    transform_errors(job, 1, gradient)


cdef void write_record(Job* job) noexcept nogil:
    """Check the job's answer, and write it to the record in the caller's units."""
    flag_trouble(job)
    report_persistence(job)
    if job.first_step:
        join_steps(job)
    cdef const Spec* spec = job.spec
    cdef RecordHeader* record = job.record
    cdef int count = spec.count, known = min(job.cov_size, count), i, j
    cdef double* params = <double*>(record + 1)
    cdef double* errors = params + count
    cdef double* pilot = errors + count
    cdef double* cov = pilot + count
    cdef double units[MAX_PARAMS]
    cdef double variance
    if spec.model.regressors:
        uncentre_omega(job)
    if log_unit_in_mu(job):
        take_units_from_mu(job)
    for i in range(spec.model.count):
        if is_rescaled(&spec.model, i):
            rescale_parameter(job, 1 + i)
    for i in range(count):
        units[i] = unit_of(job, i)
        params[i] = job.params[i] * units[i] + (job.centre if i == MU else 0)
        params[i] = params[i] if isnan(spec.fixed[i]) else spec.fixed[i]
    for i in range(known):
        variance = job.cov[i * job.cov_size + i] * (units[i] * units[i])
        errors[i] = sqrt(variance) if variance > 0 else NAN
        if job.is_full_record:
            for j in range(known):
                cov[i * count + j] = job.cov[i * job.cov_size + j] * (units[i] * units[j])
    if job.is_full_record:
        for i in range(count):
            pilot[i] = job.pilot[i]
    record.presample *= job.scale * job.scale
    record.next_variance *= job.scale * job.scale
    record.loglikelihood -= (job.n - (spec.presample_rule == UNCONDITIONAL)) * log(job.scale)
