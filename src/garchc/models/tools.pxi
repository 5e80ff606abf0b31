# What any model may use to describe itself and to start its recursion.


cdef int add_parameter(Form* form, double lower, double upper, double ordinary) noexcept nogil:
    form.lower[form.count], form.upper[form.count] = lower, upper
    form.ordinary[form.count] = ordinary
    form.count += 1
    return form.count - 1


cdef void add_nest(Form* form, const char* family, int p=1, int q=1) noexcept nogil:
    """Name a special case. The search solves it first, so that the model never ends below it."""
    form.nests[form.nested] = Name(family, p, q)
    form.nested += 1


cdef void add_probe(Form* form, int news, double power=2, double echo=0) noexcept nogil:
    form.probes[form.probe_count] = Probe(news, power, echo)
    form.probe_count += 1


cdef inline double level_before(const Work* work) noexcept nogil:
    """The variance before the sample."""
    return work.square if isnan(work.held) else work.held


cdef inline bint has_new_residuals(Work* work) noexcept nogil:
    """Whether they, or what stands before them, changed since the last call."""
    cdef bint same = work.key[0] == work.version and work.key[1] == level_before(work)
    work.key[0], work.key[1] = work.version, level_before(work)
    return not same


cdef double power_slope(const Work* work, double power, int j) noexcept nogil:
    """The derivative of level_before^(power / 2) in a parameter of the mean."""
    if not isnan(work.held):
        return 0
    return 0.5 * power * pow(work.square, 0.5 * power - 1) * work.square_slope[j]


cdef double power_bend(const Work* work, double power, int j, int k) noexcept nogil:
    if not isnan(work.held):
        return 0
    return 0.5 * power * pow(work.square, 0.5 * power - 1) * (
        work.square_bend[j][k]
        + (0.5 * power - 1) * work.square_slope[j] * work.square_slope[k] / work.square
    )


cdef inline const double** regressors_of(const Work* work) noexcept nogil:
    """The model's."""
    return <const double**>work.regressors + work.mean.regressors


cdef inline void sum_regressors(const Form* form, const double* theta, const Work* work,
                                double* out) noexcept nogil:
    """What they add to each omega, if there are any."""
    combine(0, theta + form.count - form.regressors, regressors_of(work), form.regressors,
            work.rows, out)
