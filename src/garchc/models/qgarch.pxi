# QGARCH: h = omega + alpha e^2 + gamma e + beta h.


cdef int qgarch_constraints(const VarianceModel* model, const double* theta, Workspace* work,
                            int at, Constraint* out) noexcept nogil:
    """gamma^2 < 4 alpha omega keeps the variance positive after any shock."""
    cdef double four = 4 * (1 - 1e-9)
    out.value, out.is_curved = theta[2] * theta[2] - four * theta[0] * theta[1], True
    out.gradient[at], out.gradient[at + 1] = -four * theta[1], -four * theta[0]
    out.gradient[at + 2] = 2 * theta[2]
    return 1


cdef double qgarch_variance_floor(const VarianceModel* model, const double* theta) noexcept nogil:
    return (theta[0] - (0.25 * theta[2] * theta[2] / theta[1] if theta[2] else 0)) / (1 - theta[3])


cdef void qgarch_from_peak(const Surrogate* surrogate, const double* peak,
                           double* out) noexcept nogil:
    """Take gamma e as the straight line nearest to the surrogate's asymmetry.

    Under normal shocks its slope is 0.8 times the difference of the weights. It is kept within 90%
    of the constraint's 2 sqrt(alpha omega).
    """
    out[0], out[1], out[3] = peak[0], 0.5 * (peak[1] + peak[2]), peak[3]
    cdef double most = 1.8 * sqrt(max(out[0] * out[1], 0.0))
    out[2] = max(min(0.8 * (peak[1] - peak[2]), most), -most)


cdef bint describe_qgarch(VarianceModel* model) noexcept nogil:
    begin_linear(model, VARIANCE)
    add_term(model, CONSTANT, 0, add_parameter(model, OMEGA_FLOOR, 1e4, 0.05))
    add_term(model, add_feature(model, 1, 1, 2), 1, add_parameter(model, 0, 100, 0.1))
    add_term(model, add_feature(model, 1, -1, 1), 1, add_parameter(model, -1e3, 1e3, 0))
    add_term(model, PAST, 1, add_parameter(model, 0, CEILING - 1e-10, 0.85))
    model.constraints, model.variance_floor = qgarch_constraints, qgarch_variance_floor
    model.from_peak, model.from_submodel = qgarch_from_peak, threshold_from_garch
    add_surrogate(model, RISES_AND_FALLS)
    add_submodel(model, "garch", 1, 1)
    return True
