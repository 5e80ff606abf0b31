# The functions of api.pxd that take any model.

from libc.math cimport NAN
from libc.string cimport memset, strcmp

from garchc.base.layers cimport LOG_VARIANCE, Density, VarianceModel, Layers, ModelName, Workspace
from garchc.base.layers cimport mean_params_offset, path_to_variance
from garchc.base.records cimport MAX_PARAMS
from garchc.drivers.stepping cimport Stepper, enter_step, open_stepper

cdef const char* LINKS[3]
LINKS[:] = [b"variance", b"volatility", b"log"]  # in the order of base/layers.pxd

# A model at given parameters, run over a sample.
cdef struct FilterRun:
    Spec spec
    double theta[MAX_PARAMS]
    double* memory
    double* scratch  # the part of `memory` that is for the caller of `run_filter`
    Workspace work


cdef inline Layers layers_of(const Spec* spec) noexcept nogil:
    return Layers(&spec.mean, &spec.model, &kernels.densities[spec.density])


cdef bint read_variance(const Model* model, VarianceModel* out) noexcept nogil:
    """Describe the caller's variance model in `out`. False if there is no such model."""
    if not kernels.describe_model(ModelName(model.variance, model.p, model.q), out):
        return False
    if strcmp(model.variance, b"garch") and not (model.q == 1 and (out.regimes or model.p == 1)):
        return False
    if model.with_range and not kernels.add_range(out):
        return False
    return model.variance_x == 0 or kernels.add_regressors(out, model.variance_x)


cdef bint read_model(const Model* model, Spec* spec) noexcept nogil:
    """Translate the caller's model into a spec. False if there is no such model."""
    cdef int k
    if not (model and model.variance and model.density):
        return False
    default_spec(spec, kinds.LIKELIHOOD, model.constant_mean != 0)
    if not (
        0 <= min(model.ar, model.ma, model.x) and max(model.ar, model.ma, model.x) < MAX_PARAMS
    ):
        return False
    spec.mean.ar, spec.mean.ma, spec.mean.regressors = model.ar, model.ma, model.x
    if model.in_mean:
        for k in range(3):
            if not strcmp(model.in_mean, LINKS[k]):
                spec.mean.has_kappa, spec.mean.link = True, k
    spec.mean.count, spec.density = model.ar + model.ma + model.x + spec.mean.has_kappa, -1
    for k in range(<int>MAX_DENSITIES):
        if kernels.densities[k].name and not strcmp(model.density, kernels.densities[k].name):
            spec.density = k
    if spec.density < 0 or not read_variance(model, &spec.model):
        return False
    if model.in_mean and (spec.model.regimes or not spec.mean.has_kappa):
        return False
    spec.count = mean_params_offset(layers_of(spec)) + spec.mean.count
    return spec.count + spec.mean.has_kappa * spec.model.count < MAX_PARAMS


cdef inline int place_of(const Spec* spec, int k) noexcept nogil:
    """The core's place for the caller's parameter k. The core keeps the mean's terms last."""
    cdef int further = spec.mean.count
    return 0 if k == 0 else spec.count - further + k - 1 if k <= further else k - further


cdef bint is_complete(const Sample* sample, const Spec* spec) noexcept nogil:
    """Whether the sample has all the arrays that the spec needs."""
    return (sample != NULL and sample.returns != NULL and sample.n >= 0
            and (sample.ranges != NULL or not spec.model.range_index)
            and (sample.regressors != NULL or not spec.mean.regressors + spec.model.regressors))


cdef bint are_finite(const double* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(count):
        if not isfinite(values[t]):
            return False
    return True


cdef int check_inputs(const Sample* sample, const Spec* spec) noexcept nogil:
    """Check the ranges and the regressors, and return a status."""
    cdef Py_ssize_t t, width = spec.mean.regressors + spec.model.regressors
    if spec.model.range_index:
        for t in range(sample.n):
            if not 0 <= sample.ranges[t] < 1e60:
                return SERIES_OUT_OF_RANGE if isfinite(sample.ranges[t]) else SERIES_NOT_FINITE
    return OK if are_finite(sample.regressors, sample.n * width) else SERIES_NOT_FINITE


cdef void centre_regressors(const Sample* sample, Spec* spec) noexcept nogil:
    """Centre the variance's regressors at their means.

    Omega's bound then holds at those means, so that the regressors' origin does not matter.
    """
    cdef Py_ssize_t t, width = spec.mean.regressors + spec.model.regressors
    cdef double total
    cdef int k
    if sample.n:
        for k in range(spec.model.regressors):
            total = 0
            for t in range(sample.n):
                total += sample.regressors[t * width + spec.mean.regressors + k]
            spec.model.centres[k] = total / sample.n


cdef inline bint is_within(double value, double lower, double upper) noexcept nogil:
    return lower - 1e-12 <= value <= upper * (1 + 1e-12)  # a fit's nu is rounded from its inverse


cdef bint is_in_bounds(const Spec* spec, const double* theta) noexcept nogil:
    """Whether the parameters are within the bounds that a fit has.

    The core's bounds are for returns of size 1, so only the sign of a parameter with units counts.
    """
    cdef const VarianceModel* model = &spec.model
    cdef const Density* density = layers_of(spec).density
    cdef const double* transition_row
    cdef int k
    for k in range(model.count - model.regressors):
        if model.units[k] == 0 and not kinds.is_rescaled(model, k):
            if not is_within(theta[1 + k], model.lower[k], model.upper[k]):
                return False
        elif model.lower[k] > 0 and not (theta[1 + k] > 0 or model.regressors):
            return False
    if model.regimes > 2:  # each row of the transition
        for k in range(model.regimes):
            transition_row = theta + 1 + 3 * model.regimes + 2 * k
            if transition_row[0] + transition_row[1] > 1:
                return False
    for k in range(density.count):
        if not is_within(theta[1 + model.count + k], density.lower[k], density.upper[k]):
            return False
    return are_finite(theta, spec.count)


cdef int default_model(const char* variance, Model* model) noexcept nogil:
    cdef Model defaults
    if not (variance and model):
        return BAD_ARGUMENT
    memset(&defaults, 0, sizeof(Model))
    defaults.variance, defaults.density, defaults.constant_mean = variance, b"normal", True
    defaults.p, defaults.q = 1 if strcmp(variance, b"switching") else 2, 1
    if parameter_count(&defaults) < 0:
        return BAD_ARGUMENT
    model[0] = defaults
    return OK


cdef int parameter_count(const Model* model) noexcept nogil:
    cdef Spec spec
    return spec.count if read_model(model, &spec) else BAD_ARGUMENT


cdef struct FullRecord:
    RecordHeader header
    # The estimates, their errors, the pilot, the covariance
    double numbers[MAX_PARAMS * (3 + MAX_PARAMS)]


cdef int fit_model(const Model* model, const Sample* sample, double* params, double* cov,
                   double* loglikelihood) noexcept nogil:
    cdef Spec spec
    cdef Job job
    cdef FullRecord record
    if not (params and read_model(model, &spec) and is_complete(sample, &spec)):
        return BAD_ARGUMENT
    cdef int status = check_inputs(sample, &spec), k = spec.count, i, j
    cdef bint is_run = status == OK
    if is_run:
        spec.covariance = kinds.ROBUST if cov else kinds.NO_COVARIANCE
        centre_regressors(sample, &spec)
        open_job(&job, &spec, True)
        job.ranges = sample.ranges if spec.model.range_index else NULL
        job.regressors = sample.regressors if model.x or model.variance_x else NULL
        if begin(&job, sample.returns, sample.n, &record.header):
            finish(&job)
        release_buffers(&job)
        status = record.header.status
    for i in range(k):
        params[i] = record.numbers[place_of(&spec, i)] if is_run else NAN
        if cov:
            for j in range(k):
                cov[i * k + j] = (
                    record.numbers[(3 + place_of(&spec, i)) * k + place_of(&spec, j)] if is_run
                    else NAN
                )
    if loglikelihood:
        loglikelihood[0] = record.header.loglikelihood if is_run else NAN
    return status


cdef int run_filter(const Model* model, const Sample* sample, const double* params, int scratch,
                    FilterRun* run) noexcept nogil:
    """Check the arguments and run the model over the sample. Returns a status.

    `run.scratch` gets memory for `scratch` arrays of n values and a state. The caller must free
    `run.memory`, whatever the status.
    """
    cdef Spec* spec = &run.spec
    cdef Workspace* work = &run.work
    cdef Py_ssize_t t
    cdef int k
    run.memory = NULL
    if not (params and read_model(model, spec) and is_complete(sample, spec) and sample.n > 0):
        return BAD_ARGUMENT
    for k in range(spec.count):
        run.theta[place_of(spec, k)] = params[k]
    if not is_in_bounds(spec, run.theta):
        return BAD_ARGUMENT
    cdef int status = check_inputs(sample, spec)
    if status != OK or not are_finite(sample.returns, sample.n):
        return status or SERIES_NOT_FINITE
    centre_regressors(sample, spec)
    cdef const double* weights = run.theta + 1 + spec.model.count - spec.model.regressors
    for k in range(spec.model.regressors):
        run.theta[1] += weights[k] * spec.model.centres[k]
    cdef Layers layers = layers_of(spec)
    cdef Py_ssize_t room = kernels.workspace_size(layers, sample.n) + 8
    run.memory = allocate(room + scratch * sample.n + spec.model.state_size + MAX_PARAMS)
    if run.memory == NULL:
        return OUT_OF_MEMORY
    run.scratch = run.memory + room
    kernels.init_workspace(layers, sample.returns, sample.n, False,
                           <double*>((<size_t>run.memory | 63) + 1), work)
    if spec.model.range_index:
        kernels.load_ranges(&spec.model, sample.ranges, 1, work)
    kernels.load_regressors(&spec.model, sample.regressors, NULL, work)
    if not kernels.run_layers(layers, run.theta, work):
        return NO_VALID_VARIANCES
    for t in range(sample.n):
        if not (isfinite(work.x[t]) and (work.x[t] > 0 or spec.model.link == LOG_VARIANCE)):
            return NO_VALID_VARIANCES
    return OK


cdef void look_ahead(FilterRun* run, const double* row, double* variance,
                     double* mean) noexcept nogil:
    """Write the variance and the mean of the next return, whose regressors are `row` or unknown."""
    cdef const VarianceModel* model = &run.spec.model
    cdef Stepper stepper
    cdef double unknown[MAX_PARAMS]
    cdef int k
    for k in range(MAX_PARAMS):
        unknown[k] = NAN
    model.final_state(model, run.theta + 1, &run.work, run.scratch)
    kernels.mean_final_state(&run.work, run.scratch + model.state_size)
    open_stepper(layers_of(&run.spec), run.theta, &stepper)
    mean[0] = enter_step(&stepper, row if row else <const double*>unknown, run.scratch)
    variance[0] = run.scratch[0]


cdef int filter_model(const Model* model, const Sample* sample, const double* params,
                      const double* next_row, double* variances, double* means,
                      double* loglikelihood) noexcept nogil:
    cdef FilterRun run
    cdef double variance, mean
    cdef Py_ssize_t t
    cdef int status = run_filter(model, sample, params, 0, &run)
    if status == OK:
        look_ahead(&run, next_row, &variance, &mean)
        if variances:
            for t in range(sample.n + 1):
                variances[t] = (
                    path_to_variance(run.spec.model.link, run.work.x[t]) if t < sample.n
                    else variance
                )
        if means:
            for t in range(sample.n + 1):
                means[t] = sample.returns[t] - run.work.e[t] if t < sample.n else mean
        if not (0 < variance and isfinite(variance)) and (next_row or not model.variance_x):
            status = NO_VALID_VARIANCES
    if status == OK and loglikelihood:
        loglikelihood[0] = -kernels.layered(
            layers_of(&run.spec), run.theta, VALUE, &run.work, NULL, NULL
        )
        status = OK if isfinite(loglikelihood[0]) else SERIES_OUT_OF_RANGE
    free(run.memory)
    return status


cdef int regime_probabilities(const Model* model, const Sample* sample, const double* params,
                              double* out) noexcept nogil:
    cdef FilterRun run
    if not (out and read_model(model, &run.spec) and run.spec.model.regimes > 0):
        return BAD_ARGUMENT
    cdef int status = run_filter(model, sample, params, 4 * model.p + 1, &run)
    if status == OK:
        # The regimes' variances come first.
        kernels.trace_regimes(layers_of(&run.spec), run.theta, &run.work, run.scratch)
        memcpy(out, run.scratch + model.p * sample.n, 3 * model.p * sample.n * sizeof(double))
    free(run.memory)
    return status
