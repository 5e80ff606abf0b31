from garchc.base.layers cimport LIMITS, Limit
from garchc.base.records cimport MOST

# Minimise gradient . x + x' hessian x / 2 over a box around zero, and within linear limits that
# hold at zero. The Hessian is positive definite.
cdef struct Quadratic:
    int n, count
    double gradient[MOST]
    double lower[MOST]
    double upper[MOST]
    double x[MOST]  # the solution
    double multipliers[LIMITS]  # 0 for a limit that does not bind
    Limit limits[LIMITS]
    double hessian[MOST * MOST]

cdef bint minimize(Quadratic* problem, bint is_strict) noexcept nogil
