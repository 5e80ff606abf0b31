"""Filters over many windows of one flat array, each window with parameters of its own.

Window i is ``data[starts[i]:starts[i] + lengths[i]]``, and has row i of `thetas` as its parameters
(see model.pyx). Results with a value for each return hold the windows one after another. They are
NaN for a window whose parameters are NaN.
"""

import numpy as np

from libc.math cimport NAN, isnan
from libc.string cimport memcpy

from garchc.base.dispatch cimport kernels
from garchc.base.layers cimport *
from garchc.drivers.model cimport (
    Recursion,
    checked_count,
    ranges_for,
    regressors_for,
    run_filter,
)
from garchc.drivers.stepping cimport Stepper, filter_steps, open_stepper


cdef Py_ssize_t total_length(Recursion recursion, const double[:, ::1] thetas, Py_ssize_t size,
                             const Py_ssize_t[::1] starts,
                             const Py_ssize_t[::1] lengths) except -1:
    """The sum of the lengths. Raises ValueError unless all windows lie within `size` values."""
    cdef Py_ssize_t total = 0, i
    if not thetas.shape[0] == starts.shape[0] == lengths.shape[0]:
        raise ValueError("each window needs a start, a length and a row of parameters")
    if thetas.shape[1] != checked_count(recursion.layers):
        raise ValueError(f"expected {checked_count(recursion.layers)} parameters")
    for i in range(starts.shape[0]):
        if not (0 <= starts[i] <= size and 0 <= lengths[i] <= size - starts[i]):
            raise ValueError("a window reaches outside the data")
        total += lengths[i]
    return total


cdef inline void fill_with_nan(double* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(count):
        values[t] = NAN


def filter_windows(Recursion recursion not None, const double[:, ::1] thetas not None,
                   const double[::1] presamples not None, bint is_unconditional,
                   const double[::1] data not None, const Py_ssize_t[::1] starts not None,
                   const Py_ssize_t[::1] lengths not None, ranges=None, regressors=None):
    """The variances, the final state of each window, and the residuals, as `Recursion.filter`.

    `presamples` has the variance before each window, or NaN for the window's own moments.
    """
    cdef const VarianceModel* model = &recursion.variance_model
    cdef Layers layers = recursion.layers
    cdef Py_ssize_t count = starts.shape[0], done = 0, i, n
    cdef Py_ssize_t total = total_length(recursion, thetas, data.shape[0], starts, lengths)
    cdef const double* all_ranges = ranges_for(model, ranges, data.shape[0])
    cdef const double* rows = regressors_for(&recursion.mean, model, regressors, data.shape[0])
    cdef int width = recursion.mean.regressors + model.regressors
    if presamples.shape[0] != count:
        raise ValueError("each window needs a pre-sample value")
    variances, residuals = np.empty(total + 1), np.empty(total + 1)
    states = np.full((count, model.state_size + recursion.mean.ar + recursion.mean.ma), np.nan)
    cdef double[::1] h = variances, e = residuals
    cdef double[:, ::1] out = states
    cdef double[::1] memory = np.empty(
        kernels.workspace_size(layers, np.max(lengths, initial=0)) + 8
    )
    cdef double* aligned = <double*>((<size_t>&memory[0] | 63) + 1)
    cdef Workspace work
    with nogil:
        for i in range(count):
            n = lengths[i]
            if n and not isnan(thetas[i, 0]):
                kernels.init_workspace(layers, &data[starts[i]], n, False, aligned, &work)
                if all_ranges:
                    kernels.load_ranges(model, all_ranges + starts[i], 1, &work)
                kernels.load_regressors(model, rows + starts[i] * width, NULL, &work)
                work.is_unconditional, work.presample = is_unconditional, presamples[i]
                run_filter(layers, &thetas[i, 0], &work, &h[done], &e[done], &out[i, 0])
            else:
                fill_with_nan(&h[done], n)
                fill_with_nan(&e[done], n)
            done += n
    return variances[:total], states, residuals[:total]


def markov_states(Recursion recursion not None, const double[::1] variances not None):
    """A state for each next variance, for a recursion whose state holds nothing else."""
    cdef const VarianceModel* model = &recursion.variance_model
    if not recursion.is_markov:
        raise ValueError("this model's state is more than its next variance")
    states = np.empty((variances.shape[0], model.state_size))
    cdef double[:, ::1] out = states
    cdef Py_ssize_t i
    for i in range(variances.shape[0]):
        out[i, model.state_size - 1] = variance_to_path(model.link, variances[i])
        out[i, 0] = variances[i]
    return states


def advance_windows(Recursion recursion not None, const double[:, ::1] thetas not None,
                    const double[:, ::1] states not None, const double[::1] data not None,
                    const Py_ssize_t[::1] starts not None, const Py_ssize_t[::1] lengths not None,
                    ranges=None, regressors=None, bint keep_states=False):
    """Carry each state over its window, as `Recursion.advance` does.

    Returns the variances, the state after each window, the residuals, and with `keep_states` a row
    for each return with the state before it.
    """
    cdef const VarianceModel* model = &recursion.variance_model
    cdef Py_ssize_t count = starts.shape[0], done = 0, i, t, first, stride
    cdef Py_ssize_t total = total_length(recursion, thetas, data.shape[0], starts, lengths)
    cdef const double* all_ranges = ranges_for(model, ranges, data.shape[0])
    cdef const double* rows = regressors_for(&recursion.mean, model, regressors, data.shape[0])
    cdef Py_ssize_t size = model.state_size + recursion.mean.ar + recursion.mean.ma
    if states.shape[0] != count or states.shape[1] != size:
        raise ValueError("the states are another model's, or not one for each window")
    variances, residuals = np.full(total, np.nan), np.full(total, np.nan)
    later_states = np.array(states)
    earlier_states = np.full((total if keep_states else 0, size), np.nan)
    cdef double[::1] h = variances, e = residuals
    cdef double[:, ::1] now = later_states, before = earlier_states
    cdef Stepper stepper
    with nogil:
        for i in range(count):
            if lengths[i] and not isnan(thetas[i, 0]):
                open_stepper(recursion.layers, &thetas[i, 0], &stepper)
                stride, t = 1 if keep_states else lengths[i], 0
                while t < lengths[i]:
                    if keep_states:
                        memcpy(&before[done + t, 0], &now[i, 0], size * sizeof(double))
                    first = starts[i] + t
                    filter_steps(&stepper, &data[first], all_ranges + first if all_ranges else NULL,
                                 rows + first * stepper.regressor_count, stride, &now[i, 0],
                                 &h[done + t], &e[done + t])
                    t += stride
            done += lengths[i]
    return variances, later_states, residuals, earlier_states
