# GARCH(p,q): h = omega + p terms alpha e^2 + q terms beta h. With q = 0 it is ARCH(p).

cdef enum:
    MAX_ORDER = 24  # of p + q, which leaves places for a mean and a density within MAX_PARAMS

# With two betas, the sizes of the second root at which the search looks, as shares of the first
cdef double[4] SECOND_ROOTS = [0.3, 0.6, 0.85, 1]


cdef int garch_constraints(const VarianceModel* model, const double* theta, Workspace* work, int at,
                           Constraint* out) noexcept nogil:
    """In any domain the betas sum to less than 1, or the filter would not forget its start."""
    cdef int j
    out.value = 1e-10 - CEILING
    for j in range(1 + model.name.p, 1 + model.name.p + model.name.q):
        out.value += theta[j]
        out.gradient[at + j] = 1
    return 1


cdef void garch_from_peak(const Surrogate* surrogate, const double* peak,
                          double* out) noexcept nogil:
    cdef int beta = 1 + news_count(surrogate)
    memcpy(out, peak, (1 + beta) * sizeof(double))
    if surrogate.second_root:
        out[beta] = (1 - surrogate.second_root) * peak[beta]
        out[beta + 1] = surrogate.second_root * peak[beta] ** 2


cdef void multiply_through(const double* theta, int p, int q, double c, double* out) noexcept nogil:
    """Write an equivalent GARCH(p + 1, q + 1), by multiplying both sides by (1 + c L)."""
    cdef const double* betas = theta + 1 + p
    cdef int k
    out[0] = theta[0] * (1 + c)
    for k in range(p + 1):
        out[1 + k] = (theta[1 + k] if k < p else 0) + (c * theta[k] if k else 0)
    for k in range(q + 1):
        out[2 + p + k] = (betas[k] if k < q else 0) + (c * betas[k - 1] if k else -c)


cdef int garch_from_submodel(const VarianceModel* model, int submodel, const double* theta,
                             double* out) noexcept nogil:
    """Write starts from the solution of a lower order, and count them.

    The first is that solution itself. The others are empirical guesses at where further peaks lie,
    and each costs a descent.
    """
    cdef int p = model.submodels[submodel].p, q = model.submodels[submodel].q
    cdef int last = model.count - 1, count = 1, k
    cdef double* start
    cdef double decay = 0, share
    # The likelihood is level along this ridge, and peaks lie on either side of it.
    if p < model.name.p and q < model.name.q:
        for k in range(4):
            multiply_through(theta, p, q, k * (10 - k) / 21.0 * theta[1 + p], out + k * MAX_PARAMS)
        return 4
    memset(out, 0, MAX_PARAMS * sizeof(double))
    memcpy(out, theta, (1 + p) * sizeof(double))
    memcpy(out + 1 + model.name.p, theta + 1 + p, q * sizeof(double))
    if model.surrogate_count:
        return 1
    if not model.name.q:  # an outlier can make a peak at which one lag weighs much
        memcpy(out + MAX_PARAMS, out, MAX_PARAMS * sizeof(double))
        out[MAX_PARAMS], out[MAX_PARAMS + last] = 0.7 * out[0], 0.3
        return 2
    # Other peaks have most of the weight on the new lag.
    for k in range(2):
        start, share = out + count * MAX_PARAMS, 0.5 * (1 + k)
        memcpy(start, out, MAX_PARAMS * sizeof(double))
        count += 1
        if q == model.name.q:
            start[model.name.p] = share * start[1]
            start[1] *= 1 - share
        elif q:
            start[last] = share * start[1 + p]
            start[1 + p] *= 1 - share
        else:
            decay = 0.93 if k else 0.6
            start[0], start[last] = 0.3 * (1 - decay), decay
            for q in range(p):
                start[1 + q] = 0.7 * (1 - decay) / p
            q = 0
    # Or they also decay at another rate. Models with more alphas inherit these through their
    # submodels.
    if 0 < q < model.name.q and p == 1:
        for k in range(3):
            start, decay = out + count * MAX_PARAMS, 0.985 if k == 2 else 0.7 + 0.18 * k
            memset(start, 0, MAX_PARAMS * sizeof(double))
            start[0], start[1] = 0.35 * (1 - decay), 0.65 * (1 - decay)
            start[2], start[last] = 0.15 * decay, 0.85 * decay
            count += 1
    return count


cdef bint describe_garch(VarianceModel* model) noexcept nogil:
    cdef int p = model.name.p, q = model.name.q, lag
    if not (1 <= p <= MAX_ORDER and 0 <= q <= MAX_ORDER - p):
        return False
    begin_linear(model, VARIANCE)
    cdef int square = add_feature(model, 1, 1, 2)
    add_term(model, CONSTANT, 0, add_parameter(model, OMEGA_FLOOR, 1e4, 0.05 if q else 0.6))
    for lag in range(1, p + 1):
        add_term(model, square, lag, add_parameter(model, 0, 100, (0.1 if q else 0.4) / p))
    for lag in range(1, q + 1):
        add_term(model, PAST, lag, add_parameter(model, 0, CEILING - 1e-10, 0.85 / q))
    model.from_submodel, model.from_peak = garch_from_submodel, garch_from_peak
    if q > 1:
        model.constraints = garch_constraints
    if p <= 2 and q == 1:
        model.is_fused, model.has_exact_surrogate = p == 1, True
        add_surrogate(model, TWO_LAGS if p == 2 else SIZES)
    if p <= 2 and q == 2:
        for lag in range(4):
            add_surrogate(model, TWO_LAGS if p == 2 else SIZES, 2, SECOND_ROOTS[lag])
    if p == q == 1:
        return True
    if p > 1 and q > 1 and not model.surrogate_count:
        add_submodel(model, "garch", p - 1, q - 1)
    if p > 1:
        add_submodel(model, "garch", p - 1, q)
    if q:
        add_submodel(model, "garch", p, q - 1)
    return True
