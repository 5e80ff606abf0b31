"""Simulate GARCH(1,1) whose parameters change along a given sequence of regimes.

Callers draw the random numbers, and may run these functions from several threads.
"""

import numpy as np

from garchc.base.dispatch cimport kernels
from garchc.base.table cimport ALPHA, BETA, OMEGA


cdef void simulate_path(double* z, Py_ssize_t n, const double* models, const unsigned char* regime,
                        double variance, double* h) noexcept nogil:
    """Turn n shocks z into returns in place. h, unless NULL, receives their variances."""
    cdef double last[2]
    cdef Py_ssize_t start = 0, stop
    cdef const double* theta = models + 4 * (regime[0] if regime else 0)
    # The step before is chosen so that the first variance is the one asked for.
    cdef double persistence = theta[ALPHA] + theta[BETA]
    last[0] = last[1] = (variance - theta[OMEGA]) / persistence if persistence > 0 else 0
    while start < n:
        stop = n
        if regime:
            theta, stop = models + 4 * regime[start], start + 1
            while stop < n and regime[stop] == regime[start]:
                stop += 1
        variance = theta[OMEGA] + theta[ALPHA] * last[1] + theta[BETA] * last[0]
        kernels.simulate(z + start, stop - start, theta, last)
        if h:
            kernels.variances(z + start, stop - start, theta, variance, h + start)
        start = stop


def simulate(double[:, ::1] shocks not None, const double[:, ::1] models not None, double variance,
             const unsigned char[:, ::1] regimes=None, double[:, ::1] variances=None):
    """Turn each row of shocks into returns, in place, from a first variance of `variance`.

    Each row of `models` is (mu, omega, alpha, beta). `regimes` says which is in force at each
    step, in one row for all paths or one for each. `variances` receives those of the returns.
    """
    cdef Py_ssize_t paths = shocks.shape[0], n = shocks.shape[1], stride = 0, i
    cdef const unsigned char* regime = NULL
    cdef double* h = NULL
    if models.shape[0] == 0 or models.shape[1] != 4:
        raise ValueError("models must have four columns and a row")
    if paths == 0 or n == 0:
        return
    if regimes is not None:
        copy = np.array(regimes)
        regimes = copy
        if regimes.shape[1] != n or regimes.shape[0] not in (1, paths):
            raise ValueError("regimes do not match the shocks")
        if copy.max() >= models.shape[0]:
            raise ValueError("a regime has no model")
        regime, stride = &regimes[0, 0], n if regimes.shape[0] > 1 else 0
    if variances is not None:
        if variances.shape[0] != paths or variances.shape[1] != n:
            raise ValueError("variances do not match the shocks")
        h = &variances[0, 0]
    with nogil:
        for i in range(paths):
            simulate_path(&shocks[i, 0], n, &models[0, 0], regime + i * stride if regime else NULL,
                          variance, h + i * n if h else NULL)


def markov_chain(const double[:, ::1] uniforms not None, const double[:, ::1] cumulative not None):
    """A path of states for each row of uniform numbers.

    RecordHeader s of `cumulative` is the distribution function of the state after s, and its last
    row is that of the first state.
    """
    cdef Py_ssize_t states = cumulative.shape[1], path, t, state, before
    if not (0 < states <= 256 and cumulative.shape[0] == states + 1):
        raise ValueError("cumulative must have a row for each state, and one more")
    result = np.empty((uniforms.shape[0], uniforms.shape[1]), np.uint8)
    cdef unsigned char[:, ::1] out = result
    with nogil:
        for path in range(uniforms.shape[0]):
            state = states
            for t in range(uniforms.shape[1]):
                before, state = state, 0
                while state < states - 1 and uniforms[path, t] >= cumulative[before, state]:
                    state += 1
                out[path, t] = <unsigned char>state
    return result
