"""A variance model for Python: its likelihood, filter and simulation at given parameters.

`theta` is mu followed by the model's parameters. A state is what the model needs to go on from,
and begins with the next variance.
"""

import numpy as np

from libc.math cimport NAN, isnan, sqrt
from libc.string cimport memcpy

from garchc.base.dispatch cimport kernels
from garchc.base.layers cimport *
from garchc.base.presample cimport backcast
from garchc.base.table cimport DENSITIES

densities = tuple([
    kernels.densities[k].name.decode() for k in range(<int>DENSITIES) if kernels.densities[k].name
])
cdef object NONE = np.empty(0)


cdef int density_number(name) except -1:
    return densities.index(name)


cdef const double* ranges_for(const Form* form, const double[::1] ranges,
                              Py_ssize_t n) except? NULL:
    """NULL unless the model takes them."""
    if form.range and (ranges is None or ranges.shape[0] != n):
        raise ValueError("the model needs a range for each return")
    return &ranges[0] if form.range and n else NULL


cdef class Room:
    """A Work with its memory."""

    cdef Work work
    cdef double[::1] memory

    def __cinit__(self, Recursion model, const double[::1] returns, held, ranges):
        cdef Py_ssize_t n = returns.shape[0]
        if n == 0 and held is None:
            raise ValueError("the series is empty")
        self.memory = np.empty(kernels.work_room(&model.form, n) + 8)
        cdef double* start = <double*>((<size_t>&self.memory[0] | 63) + 1)
        kernels.open_work(&model.form, &returns[0] if n else NULL, n, start, &self.work)
        if model.form.range:
            kernels.load_ranges(&model.form, ranges_for(&model.form, ranges, n), 1, &self.work)
        if held is not None:
            self.work.held = held


cdef inline void weigh_range(const Form* form, const double* theta, double size,
                             double* state) noexcept nogil:
    """After a step."""
    state[1] += theta[1 + form.range] * (size * size if form.link == VARIANCE else size)
    state[0] = linked(form.link, state[1])


cdef void walk(const Form* form, const double* theta, const double* returns, const double* ranges,
               Py_ssize_t n, double* state, double* h) noexcept nogil:
    cdef Py_ssize_t t
    if form.is_fused:
        state[0] = state[1] = kernels.variances(returns, n, theta, state[0], h)
        return
    for t in range(n):
        h[t] = state[0]
        form.step(form, theta + 1, returns[t] - theta[0], state)
        if ranges:
            weigh_range(form, theta, ranges[t], state)


cdef void simulate_path(const Form* form, const double* theta, const double* start, double* z,
                        const double* u, Py_ssize_t n, double* state, double* h) noexcept nogil:
    """`u` are the ranges over the volatility, and `state` is room for one."""
    cdef Py_ssize_t t
    cdef double volatility
    if not (form.run and form.run(start, z, n, h, state)):
        memcpy(state, start, form.memory * sizeof(double))
        for t in range(n):
            if h:
                h[t] = state[0]
            volatility = sqrt(state[0])
            z[t] *= volatility
            form.step(form, theta + 1, z[t], state)
            if u:
                weigh_range(form, theta, u[t] * volatility, state)
    for t in range(n):
        z[t] += theta[0]


cdef class Recursion:
    """One of the models in models/registry.pxi."""

    def __cinit__(self, str family not None, int p=1, int q=1, bint with_range=False):
        self.family = family.encode()
        if not kernels.describe_model(Name(self.family, p, q), &self.form):
            raise ValueError(f"the core has no model {family}({p},{q})")
        if with_range and not kernels.add_range(&self.form):
            raise ValueError(f"{family}({p},{q}) can take no range")

    def __reduce__(self):
        orders = self.form.name.p, self.form.name.q
        return Recursion, (self.family.decode(), *orders, self.form.range > 0)

    @property
    def units(self):
        """The power of the returns' unit in each of the model's parameters."""
        return tuple([self.form.units[k] for k in range(self.form.count)])

    @property
    def upper(self):
        """The highest value that a fit may give each."""
        return tuple([self.form.upper[k] for k in range(self.form.count)])

    @property
    def reactions(self):
        """A bit for each parameter that makes the variance react to shocks."""
        return self.form.reactions

    @property
    def decays(self):
        """A bit for each that means nothing unless it does."""
        return self.form.decays & ~self.form.reactions

    @property
    def is_bounded(self):
        """Whether its persistence cannot pass 1."""
        return self.form.is_bounded

    @property
    def is_markov(self):
        """Whether the next variance is all that the state holds."""
        return self.form.memory <= 2

    def settle(self, const double[::1] theta not None, double variance):
        """A state whose next variance, like all before it, is `variance`."""
        self.checked(theta)
        result = np.empty(self.form.memory)
        if not self.is_markov:
            result = self.filter(theta, NONE, variance)[1]
        cdef double[::1] state = result
        state[0] = variance
        if self.form.memory > 1:
            state[1] = unlinked(self.form.link, variance)
        return result

    cdef const double* checked(self, const double[::1] theta) except NULL:
        if theta.shape[0] != 1 + self.form.count:
            raise ValueError(f"expected {1 + self.form.count} parameters")
        return &theta[0]

    def backcast(self, const double[::1] returns not None, double centre):
        """The variance that arch's rule puts before the sample."""
        if returns.shape[0] == 0:
            raise ValueError("the series is empty")
        return backcast(&returns[0], returns.shape[0], centre, self.form.backcast_power)

    def filter(self, const double[::1] theta not None, const double[::1] returns not None,
               held=None, ranges=None):
        """The variance of each return, and the state after them.

        `held` is the variance before the sample; without it the sample's own moments are used.
        """
        cdef const double* given = self.checked(theta)
        cdef const Form* form = &self.form
        cdef Room room = Room(self, returns, held, ranges)
        cdef Py_ssize_t n = returns.shape[0], t
        variances, result = np.empty(n), np.empty(form.memory)
        cdef double[::1] h = variances, state = result
        with nogil:
            kernels.constant_mean.residuals(given, &room.work)
            form.path(form, given + 1, &room.work)
            form.close(form, given + 1, &room.work, &state[0])
            for t in range(n):
                h[t] = linked(form.link, room.work.x[t])
        return variances, result

    def advance(self, const double[::1] theta not None, const double[::1] state not None,
                const double[::1] returns not None, ranges=None):
        """The same from a state. No variance depends on a later return, even in its rounding."""
        cdef const double* given = self.checked(theta)
        if state.shape[0] != self.form.memory:
            raise ValueError("the state is another model's")
        variances, result = np.empty(returns.shape[0]), np.array(state)
        cdef double[::1] h = variances, after = result
        cdef const double* sizes = ranges_for(&self.form, ranges, returns.shape[0])
        if returns.shape[0]:
            with nogil:
                walk(&self.form, given, &returns[0], sizes, returns.shape[0], &after[0], &h[0])
        return variances, result

    def simulate(self, const double[::1] theta not None, const double[::1] state not None,
                 double[:, ::1] shocks not None, double[:, ::1] variances=None,
                 range_shocks=None):
        """Turn each row of shocks into returns, in place, from the same state.

        `range_shocks` are the ranges over the volatility, row after row.
        """
        cdef const double* given = self.checked(theta)
        cdef Py_ssize_t paths = shocks.shape[0], n = shocks.shape[1], i
        cdef double[::1] own = np.empty(self.form.memory)
        cdef bint wanted = variances is not None
        cdef const double* u = ranges_for(&self.form, range_shocks, paths * n)
        if state.shape[0] != self.form.memory:
            raise ValueError("the state is another model's")
        if wanted and (variances.shape[0] != paths or variances.shape[1] != n):
            raise ValueError("variances do not match the shocks")
        with nogil:
            for i in range(paths if n else 0):
                simulate_path(&self.form, given, &state[0], &shocks[i, 0], u + i * n if u else NULL,
                              n, &own[0], &variances[i, 0] if wanted else NULL)

    def sums_ahead(self, const double[::1] theta not None, const double[::1] state not None,
                   const double[::1] returns not None, const double[:, ::1] shocks not None,
                   ranges=None, range_shocks=None):
        """Before each return, the sum of the path that each row of shocks makes from there.

        Also returns the state after the returns.
        """
        cdef const double* given = self.checked(theta)
        cdef Py_ssize_t count = returns.shape[0], paths = shocks.shape[0], n = shocks.shape[1]
        cdef const double* sizes = ranges_for(&self.form, ranges, count)
        cdef const double* u = ranges_for(&self.form, range_shocks, paths * n)
        cdef Py_ssize_t day, i, t
        if state.shape[0] != self.form.memory or n == 0:
            raise ValueError("the state is another model's, or the paths are empty")
        result, ending = np.zeros((count, paths)), np.array(state)
        cdef double[:, ::1] sums = result
        cdef double[::1] now = ending, own = np.empty(self.form.memory), path = np.empty(n)
        with nogil:
            for day in range(count):
                for i in range(paths):
                    memcpy(&path[0], &shocks[i, 0], n * sizeof(double))
                    simulate_path(&self.form, given, &now[0], &path[0], u + i * n if u else NULL,
                                  n, &own[0], NULL)
                    for t in range(n):
                        sums[day, i] += path[t]
                walk(&self.form, given, &returns[day], sizes + day if sizes else NULL, 1, &now[0],
                     &path[0])
        return result, ending

    def sums_over_rows(self, const double[::1] theta not None, const double[::1] state not None,
                       const double[::1] shocks not None, const Py_ssize_t[:, ::1] rows not None):
        """The sum of the path that takes its shocks from each list of rows. NaN is no step."""
        cdef const double* given = self.checked(theta)
        cdef Py_ssize_t count = shocks.shape[0], n = rows.shape[1], i, t, steps
        if state.shape[0] != self.form.memory or self.form.range or n == 0:
            raise ValueError("the state is another model's, or the paths cannot be made")
        result = np.zeros(rows.shape[0])
        cdef double[::1] sums = result, own = np.empty(self.form.memory), path = np.empty(n)
        with nogil:
            for i in range(rows.shape[0]):
                steps = 0
                for t in range(n):
                    path[steps] = shocks[rows[i, t]] if 0 <= rows[i, t] < count else NAN
                    steps += not isnan(path[steps])
                simulate_path(&self.form, given, &state[0], &path[0], NULL, steps, &own[0], NULL)
                for t in range(steps):
                    sums[i] += path[t]
        return result

    def likelihood(self, const double[::1] returns not None, const double[::1] params not None,
                   dist="normal", held=None, bint with_mean=True, bint outer=False, ranges=None):
        """The log likelihood at all three layers' parameters, its gradient and its Hessian.

        With `outer`, the matrix is the outer product of the scores and the gradient is zero.
        """
        cdef Layers layers = Layers(
            &kernels.constant_mean, &self.form, &kernels.densities[density_number(dist)]
        )
        cdef int count = 1 + self.form.count + layers.density.count
        cdef Room room = Room(self, returns, held, ranges)
        cdef double value
        if params.shape[0] != count:
            raise ValueError(f"expected {count} parameters")
        slopes, cells = np.zeros(count), np.zeros((count, count))
        cdef double[::1] gradient = slopes
        cdef double[:, ::1] matrix = cells
        room.work.means = with_mean
        with nogil:
            value = kernels.layered(layers, &params[0], OUTER_PRODUCT if outer else HESSIAN,
                                    &room.work, &gradient[0], &matrix[0, 0])
        return -value, -slopes, cells if outer else -cells


def recur(const double[::1] source not None, const double[::1] coefficients not None):
    """out[t] = source[t] + coefficients . (out[t - 1], out[t - 2], ...), from zeros."""
    result = np.array(source)
    cdef double[::1] out = result
    cdef Py_ssize_t t, k
    with nogil:
        for t in range(out.shape[0]):
            for k in range(min(t, coefficients.shape[0])):
                out[t] += coefficients[k] * out[t - 1 - k]
    return result


def half_moments(dist, const double[::1] shapes not None, double power):
    """E |z|^power over z > 0 and over z < 0."""
    cdef const Density* density = &kernels.densities[density_number(dist)]
    cdef double halves[2]
    if shapes.shape[0] != density.count:
        raise ValueError(f"expected {density.count} parameters")
    density.half_moments(&shapes[0] if density.count else NULL, power, halves)
    return halves[0], halves[1]
