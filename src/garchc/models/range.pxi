# One more term for a first-order linear model: the last true range, squared in a model of the
# variance. What it adds to the persistence is known only from the data, so beta alone is bounded.


cdef int range_from_plain(const Form* form, int nest, const double* theta,
                          double* out) noexcept nogil:
    """The range takes over from the shocks, at three speeds. Its weights are for a mean of 1."""
    cdef int beta = form.range - 1, k, j
    cdef double* start
    memcpy(out, theta, form.range * sizeof(double))
    out[form.range] = 0
    for k in range(3):
        start = out + (1 + k) * MOST
        start[beta] = 0.5 if k == 0 else 0.85 if k == 1 else 0.97
        start[0], start[form.range] = 0.15 * (1 - start[beta]), 0.75 * (1 - start[beta])
        for j in range(1, beta):
            start[j] = 0.05 * (1 - start[beta])
    return 4


cdef bint add_range(Form* form) noexcept nogil:
    """False if the model can take none."""
    if form.path != linear_path or form.memory != 2 or form.order != 1 or form.is_integrated:
        return False
    form.range = add_parameter(form, 0, 1e30, 0)
    add_term(form, RANGE, 1, form.range)
    form.arrays += 1
    form.is_fused, form.is_bounded, form.probe_count, form.is_probed_exactly = False, True, 0, False
    form.nested, form.from_nest = 0, range_from_plain
    add_nest(form, form.name.family, form.name.p, form.name.q)
    return True


cdef void load_ranges(const Form* form, const double* ranges, double scale,
                      Work* work) noexcept nogil:
    """After `open_work`. They are divided by `scale`."""
    cdef double* terms = own_array(work, form.arrays - 1)
    cdef Py_ssize_t t
    for t in range(work.n):
        terms[t] = ranges[t] / scale
        if form.link == VARIANCE:
            terms[t] *= terms[t]
    set_before(terms, dot(terms, work.ones, work.n) / max(work.n, 1))
    work.range_terms = terms
