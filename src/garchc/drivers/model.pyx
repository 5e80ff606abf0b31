"""A mean and a model for Python: the likelihood, filter and simulation at given parameters.

`theta` is mu, the model's parameters, a mixture's shapes, and the mean's other parameters. A state
is what the recursion needs to go on, and begins with the next variance. Regressors have a row for
each step, with the mean's columns first. Omega is the constant when the variance's regressors are
at their `centres`.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, isnan
from libc.string cimport memcpy

from garchc.base.dispatch cimport kernels
from garchc.base.layers cimport *
from garchc.base.presample cimport backcast
from garchc.base.records cimport MAX_PARAMS
from garchc.base.table cimport MAX_DENSITIES
from garchc.drivers.stepping cimport (
    PATHS_BY_TURNS, enter_step, filter_steps, open_stepper, simulate_path, sum_paths_by_turns,
)

cdef extern from *:
    """
    /* Stands in for a variance that rounding has taken to 0 or below. */
    #define LEAST_VARIANCE 1e-300
    """
    const double LEAST_VARIANCE

densities = tuple([
    kernels.densities[k].name.decode()
    for k in range(<int>MAX_DENSITIES) if kernels.densities[k].name
])
cdef tuple LINKS = ("variance", "volatility", "log")  # in the order of base/layers.pxd


cdef int density_number(name) except -1:
    return densities.index(name)


cdef const double* ranges_for(const VarianceModel* model, const double[::1] ranges,
                              Py_ssize_t n) except? NULL:
    """A pointer to the n ranges, or NULL if the model takes none."""
    if model.range_index and (ranges is None or ranges.shape[0] != n):
        raise ValueError("the model needs a range for each return")
    return &ranges[0] if model.range_index and n else NULL


cdef const double* regressors_for(const Mean* mean, const VarianceModel* model,
                                  const double[:, ::1] rows, Py_ssize_t n) except? NULL:
    """A pointer to the n rows of regressors, or NULL if the mean and the model take none."""
    cdef int count = mean.regressors + model.regressors
    if count and (rows is None or rows.shape[0] != n or rows.shape[1] != count):
        raise ValueError("the model needs a row of regressors for each return")
    return &rows[0, 0] if count and n else NULL


cdef const double* second_shocks_for(const VarianceModel* model, const double[::1] u,
                                     Py_ssize_t n) except? NULL:
    """A pointer to a simulation's n further draws, or NULL if it needs none.

    The draws are ranges over the volatility, or uniform numbers that pick a mixture's regimes.
    """
    if not model.regimes or u is None:
        return ranges_for(model, u, n)
    if u.shape[0] != n:
        raise ValueError("each shock needs a number that picks its regime")
    return &u[0] if n else NULL


cdef int checked_count(Layers layers) except -1:
    """The number of parameters of all layers. Raises ValueError if there are too many.

    With the variance in the mean, the model's parameters move the residuals too and count twice.
    """
    cdef int count = mean_params_offset(layers) + layers.mean.count
    if count + layers.mean.has_kappa * layers.model.count >= MAX_PARAMS:
        raise ValueError(
            f"this model has {count} parameters, and the most that can be fitted is "
            f"{MAX_PARAMS - 1 - layers.mean.has_kappa * layers.model.count}; "
            "use fewer regressors or lags"
        )
    return count


cdef void run_filter(Layers layers, const double* theta, Workspace* work, double* h, double* e,
                     double* state) noexcept nogil:
    """Write the variance and the residual of each return in `work`, and the state after them."""
    cdef const VarianceModel* model = layers.model
    cdef bint is_finite = kernels.run_layers(layers, theta, work)
    cdef Py_ssize_t t
    model.final_state(model, theta + 1, work, state)
    kernels.mean_final_state(work, state + model.state_size)
    state[0] = state[0] if is_finite else INFINITY
    for t in range(work.n):
        h[t], e[t] = path_to_variance(model.link, work.x[t]), work.e[t]
        if h[t] <= 0:  # by rounding, in a fit that has collapsed
            h[t] = LEAST_VARIANCE


cdef class OwnedWorkspace:
    """A Workspace with its memory."""

    cdef Workspace work
    cdef double[::1] memory

    def __cinit__(self, Recursion recursion, const double[::1] returns, held, ranges, regressors,
                  bint has_mu=False):
        cdef Py_ssize_t n = returns.shape[0]
        cdef Workspace* work = &self.work
        cdef const VarianceModel* model = &recursion.variance_model
        if n == 0 and (held is None or held == "unconditional"):
            raise ValueError("the series is empty")
        self.memory = np.empty(kernels.workspace_size(recursion.layers, n) + 8)
        cdef double* start = <double*>((<size_t>&self.memory[0] | 63) + 1)
        kernels.init_workspace(recursion.layers, &returns[0] if n else NULL, n, has_mu, start, work)
        if model.range_index:
            kernels.load_ranges(model, ranges_for(model, ranges, n), 1, work)
        kernels.load_regressors(model, regressors_for(&recursion.mean, model, regressors, n), NULL,
                                work)
        if held == "unconditional":
            work.is_unconditional = True
        elif held is not None:
            work.presample = held


cdef class Recursion:
    """One of the models in models/registry.pxi, with a mean. Only a mixture needs `dist`."""

    def __cinit__(self, str family not None, int p=1, int q=1, bint with_range=False,
                  int variance_regressors=0, dist="normal", int ar=0, int ma=0, int regressors=0,
                  in_mean=None, tuple centres=()):
        self.arguments = (
            family, p, q, with_range, variance_regressors, dist, ar, ma, regressors, in_mean,
            centres,
        )
        self.family = family.encode()
        if not kernels.describe_model(ModelName(self.family, p, q), &self.variance_model):
            raise ValueError(f"the core has no model {family}({p},{q})")
        if with_range and not kernels.add_range(&self.variance_model):
            raise ValueError(f"{family}({p},{q}) can take no range")
        if (
            variance_regressors
            and not kernels.add_regressors(&self.variance_model, variance_regressors)
        ):
            raise ValueError(f"{family} cannot take {variance_regressors} regressors in omega")
        for k, centre in enumerate(centres[:self.variance_model.regressors]):
            self.variance_model.centres[k] = centre
        if not (0 <= min(ar, ma, regressors) and max(ar, ma, regressors) < MAX_PARAMS):
            raise ValueError(f"a mean can have at most {MAX_PARAMS - 1} parameters")
        self.mean = Mean(ar, ma, regressors, in_mean is not None, LINKS.index(in_mean or "log"), 0)
        self.mean.count = ar + ma + regressors + self.mean.has_kappa
        if self.mean.has_kappa and self.variance_model.regimes:
            raise ValueError("a mixture has no variance in the mean")
        self.layers = Layers(
            &self.mean, &self.variance_model, &kernels.densities[density_number(dist)]
        )
        checked_count(self.layers)

    def __reduce__(self):
        return Recursion, self.arguments

    @property
    def units(self):
        """The power of the returns' unit in each of the model's parameters."""
        return tuple([self.variance_model.units[k] for k in range(self.variance_model.count)])

    @property
    def upper(self):
        """The highest value that a fit may give each of the model's parameters."""
        return tuple([self.variance_model.upper[k] for k in range(self.variance_model.count)])

    @property
    def reactions(self):
        """A bit for each parameter that makes the variance react to shocks."""
        return self.variance_model.reactions

    @property
    def decays(self):
        """A bit for each parameter that means nothing unless the variance reacts to shocks."""
        return self.variance_model.decays & ~self.variance_model.reactions

    @property
    def is_bounded(self):
        """Whether the model's persistence cannot pass 1."""
        return self.variance_model.is_bounded

    @property
    def is_markov(self):
        """Whether the next variance is all that the state holds."""
        return self.variance_model.state_size <= 2 and not (self.mean.ar or self.mean.ma)

    @property
    def state_size(self):
        """The length of the model's own part of a state."""
        return self.variance_model.state_size

    def steady_state(self, const double[::1] theta not None, double variance):
        """A state whose next variance, like all before it, is `variance`."""
        self.checked(theta)
        result = np.empty(self.variance_model.state_size)
        if not self.is_markov:
            rows = np.empty((0, self.mean.regressors + self.variance_model.regressors))
            result = self.filter(theta, np.empty(0), variance, np.empty(0), rows)[1]
        cdef double[::1] state = result
        cdef int k
        state[0] = variance
        for k in range(self.variance_model.regimes or self.variance_model.state_size > 1):
            state[1 + k] = variance_to_path(self.variance_model.link, variance)
        return result

    cdef const double* checked(self, const double[::1] theta) except NULL:
        if theta.shape[0] != checked_count(self.layers):
            raise ValueError(f"expected {checked_count(self.layers)} parameters")
        return &theta[0]

    cdef int open(self, const double[::1] theta, const double[::1] state, Stepper* out) except -1:
        open_stepper(self.layers, self.checked(theta), out)
        if state.shape[0] != out.state_size:
            raise ValueError("the state is another model's")
        return 0

    def backcast(self, const double[::1] returns not None, double centre):
        """The variance that arch's rule puts before the sample."""
        if returns.shape[0] == 0:
            raise ValueError("the series is empty")
        return backcast(&returns[0], returns.shape[0], centre, self.variance_model.backcast_power)

    def filter(self, const double[::1] theta not None, const double[::1] returns not None,
               held=None, ranges=None, regressors=None):
        """The variance of each return, the state after them, and the residuals.

        `held` is the variance before the sample, or for a mixture "unconditional"; without it the
        sample's own moments are used. Where the recursion overflows, the state is infinite.
        """
        cdef const double* parameters = self.checked(theta)
        cdef const VarianceModel* model = &self.variance_model
        cdef OwnedWorkspace workspace = OwnedWorkspace(self, returns, held, ranges, regressors)
        cdef Py_ssize_t n = returns.shape[0]
        variances, residuals = np.empty(n), np.empty(n)
        result = np.empty(model.state_size + self.mean.ar + self.mean.ma)
        cdef double[::1] h = variances, e = residuals, state = result
        with nogil:
            run_filter(self.layers, parameters, &workspace.work, &h[0] if n else NULL,
                       &e[0] if n else NULL, &state[0])
        return variances, result, residuals

    def regimes(self, const double[::1] theta not None, const double[::1] returns not None,
                held=None, regressors=None):
        """A mixture's course, and each return's log likelihood.

        The course has the variances and the predicted, filtered and smoothed probabilities, each
        with a row for every regime.
        """
        cdef const double* parameters = self.checked(theta)
        cdef OwnedWorkspace workspace = OwnedWorkspace(self, returns, held, None, regressors)
        if not (self.variance_model.regimes and returns.shape[0]):
            raise ValueError("there are no regimes, or no returns")
        result = np.empty((4 * self.variance_model.regimes + 1, returns.shape[0]))
        cdef double[:, ::1] out = result
        with nogil:
            kernels.run_layers(self.layers, parameters, &workspace.work)
            kernels.trace_regimes(self.layers, parameters, &workspace.work, &out[0, 0])
        course, terms = np.split(result, [4 * self.variance_model.regimes])
        return course.reshape(4, self.variance_model.regimes, -1), terms[0]

    def advance(self, const double[::1] theta not None, const double[::1] state not None,
                const double[::1] returns not None, ranges=None, regressors=None):
        """Filter from a state, and return the variances, the state after them and the residuals.

        Nothing depends on a later return, even in its rounding.
        """
        cdef Stepper s
        cdef Py_ssize_t n = returns.shape[0]
        self.open(theta, state, &s)
        variances, residuals, result = np.empty(n), np.empty(n), np.array(state)
        cdef double[::1] h = variances, e = residuals, after = result
        cdef const double* range_values = ranges_for(&self.variance_model, ranges, n)
        cdef const double* rows = regressors_for(&self.mean, &self.variance_model, regressors, n)
        if n:
            with nogil:
                filter_steps(&s, &returns[0], range_values, rows, n, &after[0], &h[0], &e[0])
        return variances, result, residuals

    def states(self, const double[::1] theta not None, const double[::1] state not None,
               const double[::1] returns not None, regressors=None):
        """The state before each return."""
        cdef Stepper s
        cdef Py_ssize_t n = returns.shape[0], t
        cdef double h, e
        self.open(theta, state, &s)
        ranges_for(&self.variance_model, None, n)
        result = np.tile(state, (n + 1, 1))
        cdef double[:, ::1] out = result
        cdef const double* rows = regressors_for(&self.mean, &self.variance_model, regressors, n)
        with nogil:
            for t in range(n):
                memcpy(&out[t + 1, 0], &out[t, 0], s.state_size * sizeof(double))
                filter_steps(&s, &returns[t], NULL, rows + t * s.regressor_count, 1, &out[t + 1, 0],
                             &h, &e)
        return result[:n]

    def enter(self, const double[::1] theta not None, const double[::1] state not None,
              regressors=None):
        """The mean of the next return, and the state with that step's one row of regressors."""
        cdef Stepper s
        self.open(theta, state, &s)
        result = np.array(state)
        cdef double[::1] after = result
        mean = enter_step(
            &s, regressors_for(&self.mean, &self.variance_model, regressors, 1), &after[0]
        )
        return mean, result

    def simulate(self, const double[::1] theta not None, const double[::1] state not None,
                 double[:, ::1] shocks not None, double[:, ::1] variances=None,
                 range_shocks=None, regressors=None):
        """Turn each row of shocks into returns, in place, from the same state.

        `range_shocks` are the ranges over the volatility, or the uniform numbers that pick a
        mixture's regimes, row after row.
        """
        cdef Stepper s
        self.open(theta, state, &s)
        cdef Py_ssize_t paths = shocks.shape[0], n = shocks.shape[1], i
        cdef double[::1] scratch = np.empty(s.state_size)
        cdef bint wants_variances = variances is not None
        cdef const double* u = second_shocks_for(&self.variance_model, range_shocks, paths * n)
        cdef const double* rows = regressors_for(&self.mean, &self.variance_model, regressors, n)
        if wants_variances and (variances.shape[0] != paths or variances.shape[1] != n):
            raise ValueError("variances do not match the shocks")
        if n == 0:
            return
        with nogil:
            for i in range(paths):
                simulate_path(&s, &state[0], &shocks[i, 0], u + i * n if u else NULL, rows, n,
                              &scratch[0], &variances[i, 0] if wants_variances else NULL)

    def sums_ahead(self, const double[::1] theta not None, const double[::1] state not None,
                   const double[::1] returns not None, const double[:, ::1] shocks not None,
                   ranges=None, range_shocks=None):
        """Before each return, the sum of the path that each row of shocks makes from there.

        Also returns the state after the returns.
        """
        cdef Stepper s
        self.open(theta, state, &s)
        cdef Py_ssize_t count = returns.shape[0], paths = shocks.shape[0], n = shocks.shape[1]
        cdef const double* range_values = ranges_for(&self.variance_model, ranges, count)
        cdef const double* u = second_shocks_for(&self.variance_model, range_shocks, paths * n)
        cdef Py_ssize_t day, i, t
        cdef double e
        if n == 0 or s.regressor_count:
            raise ValueError("the paths are empty, or need regressors")
        result, ending = np.zeros((count, paths)), np.array(state)
        cdef double[:, ::1] sums = result
        cdef double[::1] now = ending, path = np.empty(n)
        cdef double[::1] scratch = np.empty(PATHS_BY_TURNS * s.state_size)
        with nogil:
            for day in range(count):
                if paths and not sum_paths_by_turns(&s, &now[0], &shocks[0, 0], u, paths, n,
                                                    &scratch[0], &sums[day, 0]):
                    for i in range(paths):
                        memcpy(&path[0], &shocks[i, 0], n * sizeof(double))
                        simulate_path(&s, &now[0], &path[0], u + i * n if u else NULL, NULL, n,
                                      &scratch[0], NULL)
                        for t in range(n):
                            sums[day, i] += path[t]
                filter_steps(&s, &returns[day], range_values + day if range_values else NULL, NULL,
                             1, &now[0], &path[0], &e)
        return result, ending

    def sums_over_rows(self, const double[::1] theta not None, const double[::1] state not None,
                       const double[::1] shocks not None, const Py_ssize_t[:, ::1] rows not None):
        """The sum of the path that takes its shocks from each list of rows. NaN is no step."""
        cdef Stepper s
        self.open(theta, state, &s)
        cdef Py_ssize_t count = shocks.shape[0], n = rows.shape[1], i, t, steps
        if self.variance_model.range_index or s.regressor_count or n == 0:
            raise ValueError("the paths cannot be made")
        result = np.zeros(rows.shape[0])
        cdef double[::1] sums = result, scratch = np.empty(s.state_size), path = np.empty(n)
        with nogil:
            for i in range(rows.shape[0]):
                steps = 0
                for t in range(n):
                    path[steps] = shocks[rows[i, t]] if 0 <= rows[i, t] < count else NAN
                    steps += not isnan(path[steps])
                simulate_path(&s, &state[0], &path[0], NULL, NULL, steps, &scratch[0], NULL)
                for t in range(steps):
                    sums[i] += path[t]
        return result

    def likelihood(self, const double[::1] returns not None, const double[::1] params not None,
                   dist="normal", held=None, bint with_mean=True, bint outer=False, ranges=None,
                   regressors=None):
        """The log likelihood at all three layers' parameters, its gradient and its Hessian.

        With `outer`, the matrix is the outer product of the scores and the gradient is zero.
        """
        cdef Recursion recursion = Recursion(*self.arguments[:5], dist, *self.arguments[6:])
        cdef const double* parameters = recursion.checked(params)
        cdef OwnedWorkspace workspace = OwnedWorkspace(
            recursion, returns, held, ranges, regressors, with_mean
        )
        cdef double value
        gradient_array, matrix_array = np.zeros(len(params)), np.zeros((len(params), len(params)))
        cdef double[::1] gradient = gradient_array
        cdef double[:, ::1] matrix = matrix_array
        with nogil:
            value = kernels.layered(recursion.layers, parameters,
                                    OUTER_PRODUCT if outer else HESSIAN, &workspace.work,
                                    &gradient[0], &matrix[0, 0])
        return -value, -gradient_array, matrix_array if outer else -matrix_array


cdef columns_of(values, Py_ssize_t count):
    """`values` as a contiguous table of `count` columns. A single column serves for all."""
    table = np.asarray(values, np.float64)
    table = table[:, None] if table.ndim == 1 else table
    return np.ascontiguousarray(table if table.shape[1] == count else table.repeat(count, 1))


cdef void add_lagged(const double[:, ::1] weights, const double[:, ::1] values, int first_lag,
                     double[:, ::1] out) noexcept nogil:
    """out[t] += weights . (values[t - first_lag], values[t - first_lag - 1], ...), by column."""
    cdef Py_ssize_t t, k, j
    for t in range(out.shape[0]):
        for k in range(min(t + 1 - first_lag, weights.shape[0])):
            for j in range(out.shape[1]):
                out[t, j] += weights[k, j] * values[t - first_lag - k, j]


def recur(source, coefficients):
    """out[t] = source[t] + coefficients . (out[t - 1], out[t - 2], ...), from zeros.

    `source` may have several columns, and `coefficients` a column for each of them.
    """
    result = np.array(source, np.float64, order="C")
    cdef double[:, ::1] out = result[:, None] if result.ndim == 1 else result
    cdef const double[:, ::1] weights = columns_of(coefficients, out.shape[1])
    if weights.shape[1] != out.shape[1]:
        raise ValueError("the coefficients need one column, or one for each of the source's")
    with nogil:
        add_lagged(weights, out, 1, out)
    return result


def convolve(coefficients, source):
    """out[t] = coefficients . (source[t], source[t - 1], ...), with columns as in `recur`."""
    cdef const double[:, ::1] values = np.ascontiguousarray(source, np.float64)
    cdef const double[:, ::1] weights = columns_of(coefficients, values.shape[1])
    if weights.shape[1] != values.shape[1]:
        raise ValueError("the coefficients need one column, or one for each of the source's")
    result = np.zeros(np.shape(source))
    cdef double[:, ::1] out = result
    with nogil:
        add_lagged(weights, values, 0, out)
    return result


def half_moments(dist, const double[:, ::1] shapes not None, double power):
    """E |z|^power over z > 0 and over z < 0, as a row for each row of a density's `shapes`."""
    cdef const Density* density = &kernels.densities[density_number(dist)]
    cdef Py_ssize_t i
    if shapes.shape[1] != density.count:
        raise ValueError(f"expected {density.count} parameters")
    result = np.empty((shapes.shape[0], 2))
    cdef double[:, ::1] out = result
    for i in range(shapes.shape[0]):
        density.half_moments(&shapes[i, 0] if density.count else NULL, power, &out[i, 0])
    return result
