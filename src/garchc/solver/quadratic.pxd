from garchc.base.layers cimport MAX_CONSTRAINTS, Constraint
from garchc.base.records cimport MAX_PARAMS

# Minimise gradient . x + x' hessian x / 2 over a box around zero, and within linear constraints
# that hold at zero. The Hessian is positive definite.
cdef struct Quadratic:
    int n, count  # of the coordinates, and of the constraints
    double gradient[MAX_PARAMS]
    double lower[MAX_PARAMS]
    double upper[MAX_PARAMS]
    double x[MAX_PARAMS]  # the solution
    double multipliers[MAX_CONSTRAINTS]  # 0 for a constraint that is not active
    Constraint constraints[MAX_CONSTRAINTS]
    double hessian[MAX_PARAMS * MAX_PARAMS]

cdef bint minimize(Quadratic* problem, bint is_strict) noexcept nogil
