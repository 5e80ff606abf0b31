# Markov-switching GARCH (Haas, Mittnik and Paolella): every regime runs its own GARCH(1,1) on the
# same residuals, and a chain picks the one in force. kernels/mixture.pxi has its likelihood.
#
# The parameters are each regime's omega, alpha and beta, and then the transition matrix by rows,
# without its last column. A state is the next variance, each regime's, and each one's probability.

cdef enum:
    REGIMES = 3  # the most that a model can have

cdef enum:  # each regime's arrays
    REGIME_VARIANCE
    PREDICTED
    FILTERED
    SMOOTHED
    EVIDENCE  # the density of each return, and later filtered over predicted
    REGIME_GRADIENT  # the regime's grad_x
    REGIME_JACOBIAN  # in omega, alpha and beta
    REGIME_ARRAYS = 9

cdef enum:  # the arrays that the regimes share, which come first
    SQUARES
    LOG_TERMS
    MIXTURE_ARRAYS

cdef double LEAST_OMEGA = 1e-7  # or a zero return after another would make the likelihood unbounded
cdef double LEAST_PROBABILITY = 1e-6


cdef inline double* regime_array(const Workspace* work, int regime, int number) noexcept nogil:
    return model_array(work, MIXTURE_ARRAYS + regime * REGIME_ARRAYS + number)


cdef inline int transition_place(int regimes, int i, int j) noexcept nogil:
    """The place among the model's parameters of the step from i to j. j is not the last regime."""
    return 3 * regimes + i * (regimes - 1) + j


cdef void transitions(int regimes, const double* theta, double* out) noexcept nogil:
    """Write the whole transition matrix to `out`, in rows of REGIMES."""
    cdef int i, j
    for i in range(regimes):
        out[i * REGIMES + regimes - 1] = 1
        for j in range(regimes - 1):
            out[i * REGIMES + j] = theta[transition_place(regimes, i, j)]
            out[i * REGIMES + regimes - 1] -= out[i * REGIMES + j]


cdef void stationary_weights(int regimes, const double* theta, double* out) noexcept nogil:
    """Write a multiple of the chain's stationary distribution that is linear in each parameter."""
    cdef double p[REGIMES][REGIMES]
    cdef int j, a, b
    transitions(regimes, theta, p[0])
    for j in range(regimes):
        a, b = (j + 1) % regimes, (j + 2) % regimes
        out[j] = p[a][j]
        if regimes == 3:
            out[j] = p[a][j] * p[b][j] + p[a][b] * p[b][j] + p[b][a] * p[a][j]


cdef int switching_constraints(const VarianceModel* model, const double* theta, Workspace* work,
                               int at, Constraint* out) noexcept nogil:
    """Write the constraints on each regime's persistence, then on their mean variances.

    With three regimes, the last column of the transition matrix must be positive too.
    """
    cdef int regimes = model.regimes, k, j
    cdef const double* params
    cdef double* gradient
    # The usual ceiling, unless a regime must start at its long-run variance
    cdef double ceiling = 1 - 1e-6 if work.is_unconditional else CEILING
    for k in range(regimes):
        params, gradient = theta + 3 * k, out[k].gradient + at + 3 * k
        out[k].value, gradient[1], gradient[2] = params[1] + params[2] - ceiling, 1, 1
        gradient = out[regimes + k].gradient + at + 3 * k
        out[regimes + k].value = LEAST_LEVEL * (1 - params[2]) - params[0] - params[1]
        gradient[0], gradient[1], gradient[2] = -1, -1, -LEAST_LEVEL
    if regimes > 2:
        for k in range(regimes):
            out[2 * regimes + k].value = LEAST_PROBABILITY - 1
            for j in range(regimes - 1):
                out[2 * regimes + k].value += theta[transition_place(regimes, k, j)]
                out[2 * regimes + k].gradient[at + transition_place(regimes, k, j)] = 1
    return regimes * (2 + (regimes > 2))


cdef double growth_of_moments(int regimes, const double* theta) noexcept nogil:
    """The spectral radius of the map that carries E h_k [regime = j] one step on."""
    cdef double p[REGIMES][REGIMES]
    cdef double a[REGIMES * REGIMES][REGIMES * REGIMES]
    cdef double squared[REGIMES * REGIMES][REGIMES * REGIMES]
    cdef double size, logarithm = 0, weight = 1
    cdef int n = regimes * regimes, i, j, k
    transitions(regimes, theta, p[0])
    memset(a, 0, sizeof(a))
    for i in range(regimes):
        for j in range(n):
            k = j % regimes
            a[j][i * regimes + i] += p[i][j // regimes] * theta[3 * k + 1]
            a[j][i * regimes + k] += p[i][j // regimes] * theta[3 * k + 2]
    # Square the matrix repeatedly. Each round's norm counts half as much as the last, so 52 rounds
    # exhaust a double's digits.
    for _ in range(52):
        size = TINY
        for i in range(n * n):
            size += fabs(a[i // n][i % n])
        logarithm, weight = logarithm + weight * log(size), 0.5 * weight
        memset(squared, 0, sizeof(squared))
        for i in range(n):
            for k in range(n):
                for j in range(n):
                    squared[i][j] += a[i][k] * a[k][j] * (1 / (size * size))
        memcpy(a, squared, sizeof(a))
    return exp(logarithm)


cdef double switching_persistence(const VarianceModel* model, const double* theta,
                                  FittedDensity dist, double* gradient) noexcept nogil:
    cdef double moved[MAX_PARAMS]
    cdef double value = growth_of_moments(model.regimes, theta)
    cdef int k
    if gradient:
        for k in range(model.count):
            memcpy(moved, theta, model.count * sizeof(double))
            moved[k] += 1e-7
            gradient[k] = (
                0 if model.units[k] else 1e7 * (growth_of_moments(model.regimes, moved) - value)
            )
    return value


cdef void mix_variances(int regimes, double* state) noexcept nogil:
    """Set the state's next variance to the regimes' variances, weighted by their probabilities."""
    cdef int k
    state[0] = 0
    for k in range(regimes):
        state[0] += state[1 + k] * state[1 + regimes + k]


cdef void switching_final_state(const VarianceModel* model, const double* theta,
                                const Workspace* work, double* state) noexcept nogil:
    cdef int k
    for k in range(model.regimes):
        state[1 + k] = regime_array(work, k, REGIME_VARIANCE)[work.n]
        state[1 + model.regimes + k] = regime_array(work, k, PREDICTED)[work.n]
    mix_variances(model.regimes, state)


cdef void switching_step(const VarianceModel* model, const double* theta, double e,
                         double* state) noexcept nogil:
    """Advance the state past e. `update_regimes` must have conditioned its probabilities on e."""
    cdef double p[REGIMES][REGIMES]
    cdef double known[REGIMES]
    cdef int regimes = model.regimes, i, j
    transitions(regimes, theta, p[0])
    memcpy(known, state + 1 + regimes, regimes * sizeof(double))
    for j in range(regimes):
        state[1 + j] = theta[3 * j] + theta[3 * j + 1] * e * e + theta[3 * j + 2] * state[1 + j]
        state[1 + regimes + j] = 0
        for i in range(regimes):
            state[1 + regimes + j] += known[i] * p[i][j]
    mix_variances(regimes, state)


cdef bint describe_switching(VarianceModel* model) noexcept nogil:
    cdef int regimes = model.name.p, i, j
    if not 2 <= regimes <= REGIMES:
        return False
    for i in range(regimes):
        model.units[add_parameter(model, LEAST_OMEGA, 1e4, 0.02 * (1 + 3 * i))] = 2
        model.reactions |= 1 << add_parameter(model, 0, 1, 0.07)
        model.decays |= 1 << add_parameter(model, 0, 1, 0.88)
    for i in range(regimes):
        for j in range(regimes - 1):
            add_parameter(model, LEAST_PROBABILITY, 1 - LEAST_PROBABILITY, 0.96 if i == j else 0.02)
    model.regimes, model.is_bounded, model.link, model.backcast_power = regimes, True, VARIANCE, 2
    model.has_costly_jacobian = True
    model.persistence, model.constraints = switching_persistence, switching_constraints
    model.array_count = MIXTURE_ARRAYS + regimes * REGIME_ARRAYS
    model.arrays_per_direction = regimes
    model.extra_size = (2 * REGIMES + 1) * MAX_PARAMS * SPAN  # for a span's scores
    model.state_size, model.final_state = 1 + 2 * regimes, switching_final_state
    model.step = switching_step
    return True
