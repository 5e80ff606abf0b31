# One more term for a first-order linear model: the last true range, squared in a model of the
# variance. What it adds to the persistence is known only from the data, so beta alone is bounded.


cdef int range_from_plain(const VarianceModel* model, int submodel, const double* theta,
                          double* out) noexcept nogil:
    """Write the solution without a range, and three starts in which the range replaces the shocks.

    The three differ in beta. Their weights are for a range term with a mean of 1.
    """
    cdef int beta = model.range_index - 1, k, j
    cdef double* start
    memcpy(out, theta, model.range_index * sizeof(double))
    out[model.range_index] = 0
    for k in range(3):
        start = out + (1 + k) * MAX_PARAMS
        start[beta] = 0.5 if k == 0 else 0.85 if k == 1 else 0.97
        start[0], start[model.range_index] = 0.15 * (1 - start[beta]), 0.75 * (1 - start[beta])
        for j in range(1, beta):
            start[j] = 0.05 * (1 - start[beta])
    return 4


cdef bint add_range(VarianceModel* model) noexcept nogil:
    """Append the range's term to a model. False if it can take none."""
    if (
        model.path != linear_path or model.state_size != 2 or model.beta_lags != 1
        or model.is_integrated
    ):
        return False
    model.range_index = add_parameter(model, 0, 1e30, 0)
    add_term(model, RANGE, 1, model.range_index)
    model.array_count += 1
    model.is_fused, model.is_bounded = False, True
    model.surrogate_count, model.has_exact_surrogate = 0, False
    model.submodel_count, model.from_submodel = 0, range_from_plain
    add_submodel(model, model.name.family, model.name.p, model.name.q)
    return True


cdef void load_ranges(const VarianceModel* model, const double* ranges, double scale,
                      Workspace* work) noexcept nogil:
    """Copy ranges[n] into an initialised workspace, divided by `scale`, to the link's power."""
    cdef double* terms = model_array(work, model.array_count - 1)
    cdef Py_ssize_t t
    for t in range(work.n):
        terms[t] = ranges[t] / scale
        if model.link == VARIANCE:
            terms[t] *= terms[t]
    set_before(terms, dot(terms, work.ones, work.n) / max(work.n, 1))
    work.range_terms = terms
