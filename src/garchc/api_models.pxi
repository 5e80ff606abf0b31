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
cdef struct Course:
    Spec spec
    double theta[MAX_PARAMS]
    double* memory
    double* spare  # the part of it that the caller asked for
    Workspace work


cdef inline Layers layers_of(const Spec* spec) noexcept nogil:
    return Layers(&spec.mean, &spec.model, &kernels.densities[spec.density])


cdef bint read_variance(const Model* model, VarianceModel* out) noexcept nogil:
    if not kernels.describe_model(ModelName(model.variance, model.p, model.q), out):
        return False
    if strcmp(model.variance, b"garch") and not (model.q == 1 and (out.regimes or model.p == 1)):
        return False
    if model.with_range and not kernels.add_range(out):
        return False
    return model.variance_x == 0 or kernels.add_regressors(out, model.variance_x)


cdef bint read_model(const Model* model, Spec* spec) noexcept nogil:
    """False if there is no such model."""
    cdef int k
    if not (model and model.variance and model.density):
        return False
    default_spec(spec, kinds.LIKELIHOOD, model.constant_mean != 0)
    if not (
        0 <= min(model.ar, model.ma, model.x) and max(model.ar, model.ma, model.x) < MAX_PARAMS
    ):
        return False
    spec.mean.ar, spec.mean.ma, spec.mean.regressors = model.ar, model.ma, model.x
    for k in range(3 if model.in_mean else 0):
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
    """Where the core, which keeps the mean's further parameters last, has the caller's kth."""
    cdef int further = spec.mean.count
    return 0 if k == 0 else spec.count - further + k - 1 if k <= further else k - further


cdef bint is_complete(const Sample* sample, const Spec* spec) noexcept nogil:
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
    """The status of the ranges and the regressors."""
    cdef Py_ssize_t t, width = spec.mean.regressors + spec.model.regressors
    for t in range(sample.n if spec.model.range_index else 0):
        if not 0 <= sample.ranges[t] < 1e60:
            return SERIES_OUT_OF_RANGE if isfinite(sample.ranges[t]) else SERIES_NOT_FINITE
    return OK if are_finite(sample.regressors, sample.n * width) else SERIES_NOT_FINITE


cdef void centre_regressors(const Sample* sample, Spec* spec) noexcept nogil:
    """Omega's bound holds at the means of the variance's, so that their origin does not matter."""
    cdef Py_ssize_t t, width = spec.mean.regressors + spec.model.regressors
    cdef double total
    cdef int k
    for k in range(spec.model.regressors if sample.n else 0):
        total = 0
        for t in range(sample.n):
            total += sample.regressors[t * width + spec.mean.regressors + k]
        spec.model.centres[k] = total / sample.n


cdef inline bint is_within(double value, double lower, double upper) noexcept nogil:
    return lower - 1e-12 <= value <= upper * (1 + 1e-12)  # a fit's nu is rounded from its inverse


cdef bint is_in_bounds(const Spec* spec, const double* theta) noexcept nogil:
    """The core's bounds are for returns of size 1, so a parameter with units has only its sign."""
    cdef const VarianceModel* model = &spec.model
    cdef const Density* density = layers_of(spec).density
    cdef const double* chances
    cdef int k
    for k in range(model.count - model.regressors):
        if model.units[k] == 0 and not kinds.is_rescaled(model, k):
            if not is_within(theta[1 + k], model.lower[k], model.upper[k]):
                return False
        elif model.lower[k] > 0 and not (theta[1 + k] > 0 or model.regressors):
            return False
    for k in range(model.regimes if model.regimes > 2 else 0):  # each row of the transition
        chances = theta + 1 + 3 * model.regimes + 2 * k
        if chances[0] + chances[1] > 1:
            return False
    for k in range(density.count):
        if not is_within(theta[1 + model.count + k], density.lower[k], density.upper[k]):
            return False
    return are_finite(theta, spec.count)


cdef int default_model(const char* variance, Model* model) noexcept nogil:
    cdef Model found
    if not (variance and model):
        return BAD_ARGUMENT
    memset(&found, 0, sizeof(Model))
    found.variance, found.density, found.constant_mean = variance, b"normal", True
    found.p, found.q = 1 if strcmp(variance, b"switching") else 2, 1
    if parameter_count(&found) < 0:
        return BAD_ARGUMENT
    model[0] = found
    return OK


cdef int parameter_count(const Model* model) noexcept nogil:
    cdef Spec spec
    return spec.count if read_model(model, &spec) else BAD_ARGUMENT


cdef struct WholeRecord:
    RecordHeader header
    # The estimates, their errors, the pilot, the covariance
    double numbers[MAX_PARAMS * (3 + MAX_PARAMS)]


cdef int fit_model(const Model* model, const Sample* sample, double* params, double* cov,
                   double* loglikelihood) noexcept nogil:
    cdef Spec spec
    cdef Job job
    cdef WholeRecord record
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
        for j in range(k if cov else 0):
            cov[i * k + j] = (
                record.numbers[(3 + place_of(&spec, i)) * k + place_of(&spec, j)] if is_run else NAN
            )
    if loglikelihood:
        loglikelihood[0] = record.header.loglikelihood if is_run else NAN
    return status


cdef int run_course(const Model* model, const Sample* sample, const double* params, int spare,
                    Course* course) noexcept nogil:
    """`spare` counts arrays of n, after which comes room for a state. Always free the memory."""
    cdef Spec* spec = &course.spec
    cdef Workspace* work = &course.work
    cdef Py_ssize_t t
    cdef int k
    course.memory = NULL
    if not (params and read_model(model, spec) and is_complete(sample, spec) and sample.n > 0):
        return BAD_ARGUMENT
    for k in range(spec.count):
        course.theta[place_of(spec, k)] = params[k]
    if not is_in_bounds(spec, course.theta):
        return BAD_ARGUMENT
    cdef int status = check_inputs(sample, spec)
    if status != OK or not are_finite(sample.returns, sample.n):
        return status or SERIES_NOT_FINITE
    centre_regressors(sample, spec)
    cdef const double* weights = course.theta + 1 + spec.model.count - spec.model.regressors
    for k in range(spec.model.regressors):
        course.theta[1] += weights[k] * spec.model.centres[k]
    cdef Layers layers = layers_of(spec)
    cdef Py_ssize_t room = kernels.workspace_size(layers, sample.n) + 8
    course.memory = allocate(room + spare * sample.n + spec.model.state_size + MAX_PARAMS)
    if course.memory == NULL:
        return OUT_OF_MEMORY
    course.spare = course.memory + room
    kernels.init_workspace(layers, sample.returns, sample.n, False,
                           <double*>((<size_t>course.memory | 63) + 1), work)
    if spec.model.range_index:
        kernels.load_ranges(&spec.model, sample.ranges, 1, work)
    kernels.load_regressors(&spec.model, sample.regressors, NULL, work)
    if not kernels.run_layers(layers, course.theta, work):
        return NO_VALID_VARIANCES
    for t in range(sample.n):
        if not (isfinite(work.x[t]) and (work.x[t] > 0 or spec.model.link == LOG_VARIANCE)):
            return NO_VALID_VARIANCES
    return OK


cdef void look_ahead(Course* course, const double* row, double* variance,
                     double* mean) noexcept nogil:
    cdef const VarianceModel* model = &course.spec.model
    cdef Stepper stepper
    cdef double unknown[MAX_PARAMS]
    cdef int k
    for k in range(MAX_PARAMS):
        unknown[k] = NAN
    model.final_state(model, course.theta + 1, &course.work, course.spare)
    kernels.mean_final_state(&course.work, course.spare + model.state_size)
    open_stepper(layers_of(&course.spec), course.theta, &stepper)
    mean[0] = enter_step(&stepper, row if row else <const double*>unknown, course.spare)
    variance[0] = course.spare[0]


cdef int filter_model(const Model* model, const Sample* sample, const double* params,
                      const double* next_row, double* variances, double* means,
                      double* loglikelihood) noexcept nogil:
    cdef Course course
    cdef double variance, mean
    cdef Py_ssize_t t
    cdef int status = run_course(model, sample, params, 0, &course)
    if status == OK:
        look_ahead(&course, next_row, &variance, &mean)
        for t in range(sample.n + 1 if variances else 0):
            variances[t] = (
                path_to_variance(course.spec.model.link, course.work.x[t]) if t < sample.n
                else variance
            )
        for t in range(sample.n + 1 if means else 0):
            means[t] = sample.returns[t] - course.work.e[t] if t < sample.n else mean
        if not (0 < variance and isfinite(variance)) and (next_row or not model.variance_x):
            status = NO_VALID_VARIANCES
    if status == OK and loglikelihood:
        loglikelihood[0] = -kernels.layered(
            layers_of(&course.spec), course.theta, VALUE, &course.work, NULL, NULL
        )
        status = OK if isfinite(loglikelihood[0]) else SERIES_OUT_OF_RANGE
    free(course.memory)
    return status


cdef int regime_probabilities(const Model* model, const Sample* sample, const double* params,
                              double* out) noexcept nogil:
    cdef Course course
    if not (out and read_model(model, &course.spec) and course.spec.model.regimes > 0):
        return BAD_ARGUMENT
    cdef int status = run_course(model, sample, params, 4 * model.p + 1, &course)
    if status == OK:
        # The regimes' variances come first.
        kernels.trace_regimes(layers_of(&course.spec), course.theta, &course.work, course.spare)
        memcpy(out, course.spare + model.p * sample.n, 3 * model.p * sample.n * sizeof(double))
    free(course.memory)
    return status
