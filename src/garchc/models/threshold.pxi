# The threshold models, in which falls weigh gamma more than rises:
#   GJR    h = omega + (alpha + gamma [e < 0]) e^2 + beta h
#   TARCH  s = omega + (alpha + gamma [e < 0]) |e| + beta s, where s is the volatility


cdef int threshold_constraints(const VarianceModel* model, const double* theta, Workspace* work,
                               int at, Constraint* out) noexcept nogil:
    """The weight of a fall, alpha + gamma, must not be negative."""
    out.value = -theta[1] - theta[2]
    out.gradient[at + 1] = out.gradient[at + 2] = -1
    return 1


cdef void threshold_from_peak(const Surrogate* surrogate, const double* peak,
                              double* out) noexcept nogil:
    out[0], out[1], out[2], out[3] = peak[0], peak[1], peak[2] - peak[1], peak[3]


cdef int threshold_from_garch(const VarianceModel* model, int submodel, const double* theta,
                              double* out) noexcept nogil:
    """Write GARCH(1,1)'s solution with gamma = 0."""
    out[0], out[1], out[2], out[3] = theta[0], theta[1], 0, theta[2]
    return 1


cdef bint describe_threshold(VarianceModel* model, int link) noexcept nogil:
    begin_linear(model, link)
    cdef int power = <int>link_power(model)
    add_term(model, CONSTANT, 0, add_parameter(model, OMEGA_FLOOR, 1e4, 0.05))
    add_term(model, add_feature(model, 1, 1, power), 1, add_parameter(model, 0, 100, 0.06))
    add_term(model, add_feature(model, 0, 1, power), 1, add_parameter(model, -100, 100, 0.08))
    add_term(model, PAST, 1, add_parameter(model, 0, CEILING - 1e-10, 0.85))
    model.constraints, model.from_peak = threshold_constraints, threshold_from_peak
    model.has_exact_surrogate = True
    add_surrogate(model, RISES_AND_FALLS, power)
    if link == VARIANCE:
        add_submodel(model, "garch", 1, 1)
        model.from_submodel = threshold_from_garch
    return True
