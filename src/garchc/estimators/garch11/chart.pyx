"""The map from the solvers' box onto GARCH(1,1)'s domains.

Every domain bounds alpha by a function of beta (and of nu). Writing alpha as a share of its bound
turns each into a box, so that neither optimiser needs a penalty or a general constraint.
"""

from libc.math cimport isnan
from libc.string cimport memcpy, memset

from garchc.estimators.garch11.strict cimport strict_limit
from garchc.base.table cimport ALPHA, BETA, NU, PARAMETERS, interrupted
from garchc.base.job cimport INTEGRATED, STRICT, UNRESTRICTED, Point
from garchc.solver.limits cimport clip


cdef void hold_all(Parametrisation* space) noexcept nogil:
    """Start a parametrisation of GARCH(1,1) in which every coordinate is held."""
    memset(space, 0, sizeof(Parametrisation))
    space.lower[NU] = space.upper[NU] = 1
    space.count, space.nu_index, space.tied = PARAMETERS, NU, -1
    space.to_coordinates, space.to_parameters = to_coordinates, to_parameters
    space.evaluate = evaluate


cdef void free_dynamics(Parametrisation* space, int domain, double ceiling, double alpha,
                        double beta) noexcept nogil:
    """Let alpha and beta range over `domain`, except for one that is given (not NaN)."""
    space.domain = domain
    space.ceiling = 1 if domain == INTEGRATED else ceiling
    space.lower[ALPHA], space.upper[ALPHA] = (0.0, 100.0) if isnan(alpha) else (alpha, alpha)
    space.lower[BETA], space.upper[BETA] = (0.0, ceiling - 1e-10) if isnan(beta) else (beta, beta)
    space.tied = -1
    if domain != UNRESTRICTED and (isnan(alpha) or isnan(beta)):
        space.tied = ALPHA if isnan(alpha) else BETA
        space.lower[space.tied], space.upper[space.tied] = domain == INTEGRATED, 1


cdef bint is_on_ceiling(const Job* job) noexcept nogil:
    """Whether the job's point is on the edge of stationarity, other than by being integrated."""
    cdef const Parametrisation* space = &job.space
    if space.domain == INTEGRATED:
        return False
    if space.tied >= 0 and job.point.x[space.tied] >= 1:
        return True
    return space.lower[BETA] < space.upper[BETA] <= job.point.x[BETA]


cdef double tied_bound(const Parametrisation* space, double other,
                       double inverse_nu) noexcept nogil:
    """The largest value that the domain allows the tied one of alpha and beta, given the other."""
    if space.domain == STRICT:
        # The margin exceeds the error of the quadrature.
        return (1 - 1e-6) * strict_limit(space.density, 1 / inverse_nu, space.tied, other)
    return max(space.ceiling - other, 0.0)


cdef struct TiedBound:
    double value
    double first[2]  # in the other of alpha and beta, and in 1 / nu
    double second[2][2]


cdef void differentiate_bound(const Parametrisation* space, const double* x,
                              TiedBound* out) noexcept nogil:
    """Write `tied_bound` at x with its first and second derivatives."""
    cdef double other = x[ALPHA + BETA - space.tied]
    memset(out, 0, sizeof(TiedBound))
    out.value = tied_bound(space, other, x[NU])
    out.first[0] = -1
    if space.domain != STRICT:
        return
    # Central differences, on a stencil that stays inside 0 <= beta < 1.
    cdef double grid[3][3]
    cdef double d = 1e-4 if space.tied == BETA else min(1e-4, 0.25 * (1 - other)), e = 1e-4 * x[NU]
    cdef bint nu_moves = space.lower[NU] < space.upper[NU]
    cdef int i, j
    for i in range(3):
        for j in range(3):
            if j == 0 or nu_moves:
                grid[i][j] = tied_bound(
                    space, max(other, d) + (i - 1) * d, x[NU] + (j - 1) * e * nu_moves
                )
            else:
                grid[i][j] = grid[i][0]
    out.first[0] = (grid[2][1] - grid[0][1]) / (2 * d)
    out.first[1] = (grid[1][2] - grid[1][0]) / (2 * e)
    out.second[0][0] = (grid[2][1] - 2 * grid[1][1] + grid[0][1]) / (d * d)
    out.second[1][1] = (grid[1][2] - 2 * grid[1][1] + grid[1][0]) / (e * e)
    out.second[0][1] = out.second[1][0] = (
        (grid[2][2] - grid[2][0]) - (grid[0][2] - grid[0][0])
    ) / (4 * d * e)


cdef void to_coordinates(const Parametrisation* space, const double* theta,
                         double* x) noexcept nogil:
    """The coordinates of the parameters `theta`, moved into the domain if they lie outside."""
    cdef int i, tied = space.tied
    for i in range(PARAMETERS):
        x[i] = clip(space, i, 1 / theta[i] if i == NU else theta[i])
    if tied >= 0:
        x[tied] = clip(space, tied, theta[tied] / tied_bound(space, x[ALPHA + BETA - tied], x[NU]))


cdef void to_parameters(const Parametrisation* space, Point* point) noexcept nogil:
    """Set the point's parameters from its coordinates."""
    cdef int tied = space.tied
    memcpy(point.theta, point.x, PARAMETERS * sizeof(double))
    point.theta[NU] = 1 / point.x[NU]
    if tied >= 0:
        point.theta[tied] *= tied_bound(space, point.x[ALPHA + BETA - tied], point.x[NU])


cdef inline void pull_back(const Point* point, int tied, double* derivatives,
                           int stride) noexcept nogil:
    """Turn derivatives in theta into derivatives in x, in place. They lie `stride` apart.

    Only nu and the tied parameter differ from their coordinates.
    """
    derivatives[NU * stride] *= point.jacobian[NU][NU]
    if tied < 0:
        return
    cdef int other = ALPHA + BETA - tied
    derivatives[NU * stride] += point.jacobian[tied][NU] * derivatives[tied * stride]
    derivatives[other * stride] += point.jacobian[tied][other] * derivatives[tied * stride]
    derivatives[tied * stride] *= point.jacobian[tied][tied]


cdef void evaluate(Job* job, Point* point) noexcept nogil:
    """The objective with its gradient and Hessian at the point's coordinates."""
    cdef int tied = job.space.tied, i, j
    cdef double hessian[PARAMETERS][PARAMETERS]
    cdef int moved[2]
    cdef TiedBound edge
    to_parameters(&job.space, point)
    job.objective(job, point.theta, &point.natural)
    job.record.passes += 1
    interrupted(&job.interrupt, job.n)

    cdef const double* gradient = point.natural.gradient
    cdef double nu = point.theta[NU]
    memset(point.jacobian, 0, sizeof(point.jacobian))
    for i in range(PARAMETERS):
        point.jacobian[i][i] = -nu * nu if i == NU else 1
    moved[0], moved[1] = ALPHA + BETA - tied, NU
    if tied >= 0:
        differentiate_bound(&job.space, point.x, &edge)
        point.jacobian[tied][tied] = edge.value
        for i in range(2):
            point.jacobian[tied][moved[i]] = point.x[tied] * edge.first[i]

    point.value, point.next_variance = point.natural.value, point.natural.next_variance
    memcpy(point.gradient, gradient, PARAMETERS * sizeof(double))
    memcpy(hessian, point.natural.matrix, sizeof(hessian))
    pull_back(point, tied, point.gradient, 1)
    for i in range(PARAMETERS):
        pull_back(point, tied, hessian[i], 1)
    for i in range(PARAMETERS):
        pull_back(point, tied, hessian[0] + i, PARAMETERS)
    hessian[NU][NU] += 2 * nu * nu * nu * gradient[NU]
    if tied >= 0:
        for i in range(2):
            hessian[tied][moved[i]] += gradient[tied] * edge.first[i]
            hessian[moved[i]][tied] += gradient[tied] * edge.first[i]
            for j in range(2):
                hessian[moved[i]][moved[j]] += gradient[tied] * point.x[tied] * edge.second[i][j]
    memcpy(point.hessian, hessian, sizeof(hessian))
