# What any model may use to describe itself and to start its recursion.


cdef int add_parameter(VarianceModel* model, double lower, double upper,
                       double start) noexcept nogil:
    """Append a parameter with its bounds and default start, and return its number."""
    model.lower[model.count], model.upper[model.count] = lower, upper
    model.default_start[model.count] = start
    model.count += 1
    return model.count - 1


cdef void add_submodel(VarianceModel* model, const char* family, int p=1, int q=1) noexcept nogil:
    """Name a special case. The search solves it first, so that the model never ends below it."""
    model.submodels[model.submodel_count] = ModelName(family, p, q)
    model.submodel_count += 1


cdef void add_surrogate(VarianceModel* model, int news, double power=2,
                        double second_root=0) noexcept nogil:
    """Append a linear approximation from whose peaks the search starts; see `Surrogate`."""
    model.surrogates[model.surrogate_count] = Surrogate(news, power, second_root)
    model.surrogate_count += 1


cdef inline double presample_variance(const Workspace* work) noexcept nogil:
    """The variance before the sample."""
    return work.mean_square if isnan(work.presample) else work.presample


cdef inline bint has_new_residuals(Workspace* work) noexcept nogil:
    """Whether the residuals or the pre-sample variance changed since the last call."""
    cdef bint same = work.key[0] == work.version and work.key[1] == presample_variance(work)
    work.key[0], work.key[1] = work.version, presample_variance(work)
    return not same


cdef double presample_gradient(const Workspace* work, double power, int j) noexcept nogil:
    """The derivative of presample_variance^(power / 2) in direction j."""
    if not isnan(work.presample):
        return 0
    return 0.5 * power * pow(work.mean_square, 0.5 * power - 1) * work.square_gradient[j]


cdef double presample_hessian(const Workspace* work, double power, int j, int k) noexcept nogil:
    """The second derivative of presample_variance^(power / 2) in the directions j and k."""
    if not isnan(work.presample):
        return 0
    return 0.5 * power * pow(work.mean_square, 0.5 * power - 1) * (
        work.square_hessian[j][k]
        + (0.5 * power - 1) * work.square_gradient[j] * work.square_gradient[k] / work.mean_square
    )


cdef inline const double** regressors_of(const Workspace* work) noexcept nogil:
    """The arrays of the model's regressors, which follow the mean's."""
    return <const double**>work.regressors + work.mean.regressors


cdef inline void sum_regressors(const VarianceModel* model, const double* theta,
                                const Workspace* work, double* out) noexcept nogil:
    """Write what the model's regressors add to each step's omega. There must be at least one."""
    combine(0, theta + model.count - model.regressors, regressors_of(work), model.regressors,
            work.rows, out)
