"""Filtering and simulating one step at a time, so that nothing depends on a later return."""

from libc.math cimport NAN, sqrt
from libc.string cimport memcpy

from garchc.base.dispatch cimport kernels
from garchc.base.layers cimport *


cdef void open_stepper(Layers layers, const double* theta, Stepper* out) noexcept nogil:
    out.layers, out.theta, out.further = layers, theta, theta + first_further(layers)
    out.memory = layers.form.memory + layers.mean.ar + layers.mean.ma
    out.width = layers.mean.regressors + layers.form.regressors
    layers.density.prepare(theta + 1 + layers.form.count, &out.shape)


cdef inline double weigh(const double* weights, const double* values, int count) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(count):
        total += weights[k] * values[k]
    return total


cdef inline double arma_part(const Stepper* s, const double* state) noexcept nogil:
    return weigh(s.further, state + s.layers.form.memory, s.layers.mean.ar + s.layers.mean.ma)


cdef double enter_step(const Stepper* s, const double* row, double* state) noexcept nogil:
    """Add a step's regressors to the state, and return the mean of its return.

    A variance that they take to 0 or below becomes NaN.
    """
    cdef const Form* form = s.layers.form
    cdef const Mean* mean = s.layers.mean
    cdef const double* own = s.theta + 1
    cdef double shift = 0
    cdef int k
    if form.regressors:
        for k in range(form.regressors):
            shift += own[form.count - form.regressors + k] * (
                row[mean.regressors + k] - form.centres[k]
            )
        form.shift(form, own, shift, state)
        state[0] = state[0] if state[0] > 0 else NAN
    cdef double found = s.theta[0] + weigh(s.further + mean.ar + mean.ma, row, mean.regressors)
    if mean.has_kappa:
        found += s.further[mean.count - 1] * unlinked(mean.link, state[0])
    return found + arma_part(s, state)


cdef inline void remember(double* recent, int count, double value) noexcept nogil:
    cdef int k
    for k in range(count - 1, 0, -1):
        recent[k] = recent[k - 1]
    if count:
        recent[0] = value


cdef inline void leave_step(const Stepper* s, double e, double size, double* state) noexcept nogil:
    """`size` is the step's range."""
    cdef const Form* form = s.layers.form
    cdef const Mean* mean = s.layers.mean
    if mean.count:
        remember(state + form.memory, mean.ar, e + arma_part(s, state))
        remember(state + form.memory + mean.ar, mean.ma, e)
    form.step(form, s.theta + 1, e, state)
    if form.range:
        state[1] += s.theta[1 + form.range] * (size * size if form.link == VARIANCE else size)
        state[0] = linked(form.link, state[1])


cdef void walk(const Stepper* s, const double* returns, const double* ranges, const double* rows,
               Py_ssize_t n, double* state, double* h, double* e) noexcept nogil:
    """Give each return its variance and its residual."""
    cdef Py_ssize_t t
    if s.layers.form.is_fused and not s.layers.mean.count:
        state[0] = state[1] = kernels.variances(returns, n, s.theta, state[0], h)
        kernels.standardize(returns, n, s.theta[0], 1, e)
        return
    for t in range(n):
        e[t] = returns[t] - enter_step(s, rows + t * s.width, state)
        h[t] = state[0]
        if s.layers.form.regimes:
            kernels.learn_regime(s.layers, &s.shape, e[t], state)
        leave_step(s, e[t], ranges[t] if ranges else 0, state)


cdef double draw_regime(int regimes, double u, double* state) noexcept nogil:
    """Make the regime known that a uniform number picks, and return its variance."""
    cdef double* chances = state + 1 + regimes
    cdef int chosen = 0, k
    while chosen < regimes - 1 and u >= chances[chosen]:
        u -= chances[chosen]
        chosen += 1
    for k in range(regimes):
        chances[k] = k == chosen
    return state[1 + chosen]


cdef void simulate_path(const Stepper* s, const double* start, double* z, const double* u,
                        const double* rows, Py_ssize_t n, double* state, double* h) noexcept nogil:
    """Turn shocks into returns. `state` is room for one.

    `u` are the ranges over the volatility, or uniform numbers that pick the regimes. Without those
    a shock is scaled by the mixture's volatility, and the regimes are learnt as from a sample.
    """
    cdef const Form* form = s.layers.form
    cdef bint is_plain = not (s.layers.mean.count or form.regressors)
    cdef Py_ssize_t t
    cdef double mean = s.theta[0], variance, volatility, e
    if is_plain and form.run and form.run(start, z, n, h, state):
        kernels.standardize(z, n, -mean, 1, z)
        return
    memcpy(state, start, s.memory * sizeof(double))
    for t in range(n):
        if not is_plain:
            mean = enter_step(s, rows + t * s.width, state)
        variance = draw_regime(form.regimes, u[t], state) if form.regimes and u else state[0]
        if h:
            h[t] = variance
        volatility = sqrt(variance)
        e = z[t] * volatility
        if form.regimes and not u:
            kernels.learn_regime(s.layers, &s.shape, e, state)
        leave_step(s, e, u[t] * volatility if u else 0, state)
        z[t] = mean + e
