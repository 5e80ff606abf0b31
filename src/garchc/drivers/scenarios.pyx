"""Paths through rows of residuals, for the models that a shock merely multiplies.

In GARCH, GJR, TARCH and their like the next level is c + g(z) times the last. So g is found once
for each row, and a step of a path costs two multiplications and at most a square root.
"""

import numpy as np

from libc.math cimport isnan, sqrt

from garchc.base.layers cimport *
from garchc.drivers.model cimport Recursion

cdef enum:
    ABREAST = 8  # paths, so that none waits for its own square root

cdef struct Move:
    double shock, drift, constant, growth


cdef bint is_multiplied(const VarianceModel* model) noexcept:
    """Whether the model's next level is a constant plus a function of z times the last level."""
    cdef int i
    if model.state_size != 2 or model.range_index or model.regressors or not model.term_count:
        return False
    for i in range(model.feature_count):
        if model.features[i].power != (2 if model.link == VARIANCE else 1):
            return False
    return True


cdef double level_after(const VarianceModel* model, const double* theta, double level,
                        double e) noexcept nogil:
    """The next level (variance or volatility) after a residual e."""
    cdef double state[2]
    state[0], state[1] = path_to_variance(model.link, level), level
    model.step(model, theta + 1, e, state)
    return state[1]


cdef void fill_moves(const VarianceModel* model, const double* theta, double level,
                     const double[::1] shocks, const double[::1] extras,
                     Move* moves) noexcept nogil:
    """Write what each row's shock does to a path. A NaN shock does nothing.

    The model's own step is asked, at today's level so that the constant swamps nothing.
    """
    cdef double constant = level_after(model, theta, 0, 0), after
    cdef Py_ssize_t i
    for i in range(shocks.shape[0]):
        moves[i] = Move(0, 0, 0, 1)
        if not isnan(shocks[i]):
            after = level_after(
                model, theta, level, shocks[i] * sqrt(path_to_variance(model.link, level))
            )
            moves[i] = Move(shocks[i], theta[0] + extras[i], constant, (after - constant) / level)


cdef inline bint walk_abreast(const Move* moves, size_t count, const Py_ssize_t* rows, Py_ssize_t n,
                              int paths, double level, bint is_variance,
                              double* sums) noexcept nogil:
    """Add the returns of up to ABREAST paths of n steps to `sums`. False if a row is invalid."""
    cdef double levels[ABREAST]
    cdef const Move* move
    cdef Py_ssize_t t
    cdef int k
    for k in range(paths):
        levels[k] = level
    for t in range(n):
        for k in range(paths):
            if <size_t>rows[k * n + t] >= count:
                return False
            move = moves + rows[k * n + t]
            sums[k] += move.drift + move.shock * (sqrt(levels[k]) if is_variance else levels[k])
            levels[k] = move.constant + move.growth * levels[k]
    return True


def sums_over_rows(Recursion model not None, const double[::1] theta not None,
                   const double[::1] state not None, const double[::1] shocks not None,
                   const Py_ssize_t[:, ::1] rows not None, const double[::1] extras not None):
    """As `Recursion.sums_over_rows`, to which it leaves the other models.

    `extras` are added for each row, and the recursion does not see them.
    """
    cdef const VarianceModel* variance_model = &model.variance_model
    cdef Py_ssize_t count = shocks.shape[0], paths = rows.shape[0], n = rows.shape[1], i = 0
    if extras.shape[0] != count:
        raise ValueError("the extras do not match the shocks")
    if not (
        is_multiplied(variance_model) and not model.mean.count and state.shape[0] == 2
        and state[1] > 0 and 0 < count < paths * n
    ):
        result = model.sums_over_rows(theta, state, shocks, rows)
        return result + np.take(extras, rows).sum(axis=1) if np.any(extras) else result
    cdef const double* parameters = model.checked(theta)
    result = np.zeros(paths)
    cdef double[::1] sums = result, move_memory = np.empty(4 * count)
    cdef Move* moves = <Move*>&move_memory[0]
    with nogil:
        fill_moves(variance_model, parameters, state[1], shocks, extras, moves)
        while i < paths and walk_abreast(moves, count, &rows[i, 0], n, min(ABREAST, paths - i),
                                         state[1], variance_model.link == VARIANCE, &sums[i]):
            i += ABREAST
    if i < paths:
        raise IndexError("a row is beyond the shocks")
    return result
