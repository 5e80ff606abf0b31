from garchc.base.table cimport Scores
from garchc.base.job cimport Job

cdef enum:
    FREE = 4  # omega, alpha, beta and the scale, which follow mu in theta

cdef struct State:
    Scores scores
    int lags, width, evaluations
    double* squares
    double* paths[4]  # h and its derivatives in omega, alpha and beta
    double* lagged  # the sums of y[t]^2 and of y[t] y[t - k] over t >= lags
    double* rho  # followed by its Jacobian
    double* sums
    double* jacobian  # FREE rows
    double* weighted_sums  # the weight times the sums
    double* weight
    double* variance  # of the sums and of the sum of e
    # Chen's variant
    bint instruments_move
    double student_omega  # of the t fit; Chen's sigma_s^2
    double omega  # where the instruments were taken
    double* work  # the scores' columns and three more

cdef State* allocate(Job* job) noexcept nogil
cdef void run_filter(Job* job, const double* theta) noexcept nogil
cdef void take_instruments(Job* job, const double* theta) noexcept nogil
cdef void add_up(Job* job, const double* theta, double* rows) noexcept nogil
cdef void estimate_variance(Job* job, const double* theta) noexcept nogil
