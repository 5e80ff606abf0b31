"""Filtering and simulating one step at a time, so that nothing depends on a later return."""

from libc.math cimport NAN, sqrt
from libc.string cimport memcpy

from garchc.base.dispatch cimport kernels
from garchc.base.layers cimport *


cdef void open_stepper(Layers layers, const double* theta, Stepper* out) noexcept nogil:
    """Prepare to step through a series at the parameters `theta`, which must outlive `out`."""
    out.layers, out.theta, out.mean_params = layers, theta, theta + mean_params_offset(layers)
    out.state_size = layers.model.state_size + layers.mean.ar + layers.mean.ma
    out.regressor_count = layers.mean.regressors + layers.model.regressors
    layers.density.prepare(theta + 1 + layers.model.count, &out.shape)


cdef inline double dot(const double* weights, const double* values, int count) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(count):
        total += weights[k] * values[k]
    return total


cdef inline double arma_part(const Stepper* s, const double* state) noexcept nogil:
    return dot(
        s.mean_params, state + s.layers.model.state_size, s.layers.mean.ar + s.layers.mean.ma
    )


cdef double enter_step(const Stepper* s, const double* row, double* state) noexcept nogil:
    """Add a step's regressors to the state, and return the mean of its return.

    A variance that they take to 0 or below becomes NaN.
    """
    cdef const VarianceModel* model = s.layers.model
    cdef const Mean* mean = s.layers.mean
    cdef const double* params = s.theta + 1
    cdef double shift = 0
    cdef int k
    if model.regressors:
        for k in range(model.regressors):
            shift += params[model.count - model.regressors + k] * (
                row[mean.regressors + k] - model.centres[k]
            )
        model.shift_omega(model, params, shift, state)
        state[0] = state[0] if state[0] > 0 else NAN
    cdef double conditional_mean = (
        s.theta[0] + dot(s.mean_params + mean.ar + mean.ma, row, mean.regressors)
    )
    if mean.has_kappa:
        conditional_mean += s.mean_params[mean.count - 1] * variance_to_path(mean.link, state[0])
    return conditional_mean + arma_part(s, state)


cdef inline void push_front(double* recent, int count, double value) noexcept nogil:
    """Put a value first in a list of the `count` latest, and drop the oldest."""
    cdef int k
    for k in range(count - 1, 0, -1):
        recent[k] = recent[k - 1]
    if count:
        recent[0] = value


cdef inline void leave_step(const Stepper* s, double e, double true_range,
                            double* state) noexcept nogil:
    """Advance the state by one step, given that step's residual and range."""
    cdef const VarianceModel* model = s.layers.model
    cdef const Mean* mean = s.layers.mean
    if mean.count:
        push_front(state + model.state_size, mean.ar, e + arma_part(s, state))
        push_front(state + model.state_size + mean.ar, mean.ma, e)
    model.step(model, s.theta + 1, e, state)
    if model.range_index:
        state[1] += (
            s.theta[1 + model.range_index]
            * (true_range * true_range if model.link == VARIANCE else true_range)
        )
        state[0] = path_to_variance(model.link, state[1])


cdef void filter_steps(const Stepper* s, const double* returns, const double* ranges,
                       const double* rows, Py_ssize_t n, double* state, double* h,
                       double* e) noexcept nogil:
    """Advance `state` over n returns, and write their variances to h and residuals to e."""
    cdef Py_ssize_t t
    if s.layers.model.is_fused and not s.layers.mean.count:
        state[0] = state[1] = kernels.variances(returns, n, s.theta, state[0], h)
        kernels.standardize(returns, n, s.theta[0], 1, e)
        return
    for t in range(n):
        e[t] = returns[t] - enter_step(s, rows + t * s.regressor_count, state)
        h[t] = state[0]
        if s.layers.model.regimes:
            kernels.update_regimes(s.layers, &s.shape, e[t], state)
        leave_step(s, e[t], ranges[t] if ranges else 0, state)


cdef double draw_regime(int regimes, double u, double* state) noexcept nogil:
    """Make the regime known that a uniform number picks, and return its variance."""
    cdef double* probabilities = state + 1 + regimes
    cdef int chosen = 0, k
    while chosen < regimes - 1 and u >= probabilities[chosen]:
        u -= probabilities[chosen]
        chosen += 1
    for k in range(regimes):
        probabilities[k] = k == chosen
    return state[1 + chosen]


cdef void simulate_path(const Stepper* s, const double* start, double* z, const double* u,
                        const double* rows, Py_ssize_t n, double* state, double* h) noexcept nogil:
    """Turn n shocks z into returns in place, from the state `start`.

    `state` is scratch for one state, and h, unless NULL, receives the variances. `u` are the ranges
    over the volatility, or uniform numbers that pick the regimes. Without those a shock is scaled
    by the mixture's volatility, and the regimes' probabilities are filtered as from a sample.
    """
    cdef const VarianceModel* model = s.layers.model
    cdef bint is_plain = not (s.layers.mean.count or model.regressors)
    cdef Py_ssize_t t
    cdef double mean = s.theta[0], variance, volatility, e
    if is_plain and model.simulate and model.simulate(start, z, n, h, state):
        kernels.standardize(z, n, -mean, 1, z)
        return
    memcpy(state, start, s.state_size * sizeof(double))
    for t in range(n):
        if not is_plain:
            mean = enter_step(s, rows + t * s.regressor_count, state)
        variance = draw_regime(model.regimes, u[t], state) if model.regimes and u else state[0]
        if h:
            h[t] = variance
        volatility = sqrt(variance)
        e = z[t] * volatility
        if model.regimes and not u:
            kernels.update_regimes(s.layers, &s.shape, e, state)
        leave_step(s, e, u[t] * volatility if u else 0, state)
        z[t] = mean + e


cdef bint sum_paths_by_turns(const Stepper* s, const double* start, const double* z,
                             const double* u, Py_ssize_t paths, Py_ssize_t n, double* states,
                             double* sums) noexcept nogil:
    """Add to `sums` the n returns of each path from `start`. False if the model needs more care.

    Each step waits for a square root, so PATHS_BY_TURNS paths take turns. `z` and `u` have a row
    for each path, as `simulate_path` takes it, and `states` is scratch for that many states.
    """
    cdef const VarianceModel* model = s.layers.model
    cdef Py_ssize_t first = 0, stop, i, t
    cdef double volatility, e
    cdef double* state
    if s.layers.mean.count or model.regressors or model.regimes or model.simulate:
        return False
    while first < paths:
        stop = min(first + PATHS_BY_TURNS, paths)
        for i in range(stop - first):
            memcpy(states + i * s.state_size, start, s.state_size * sizeof(double))
        for t in range(n):
            for i in range(first, stop):
                state = states + (i - first) * s.state_size
                volatility = sqrt(state[0])
                e = z[i * n + t] * volatility
                leave_step(s, e, u[i * n + t] * volatility if u else 0, state)
                sums[i] += s.theta[0] + e
        first = stop
    return True
