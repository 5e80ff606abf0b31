from garchc._types cimport Chart, Job, Point

cdef extern from *:
    """
    /* Limits on data of unit variance. */
    #define OMEGA_FLOOR 1e-14
    /* The persistence that stands for "just below 1". */
    #define CEILING (1 - 1e-10)
    /* The same for estimators that set omega = variance * (1 - persistence). */
    #define TARGETING_CEILING (1 - 1e-6)
    """
    const double OMEGA_FLOOR, CEILING, TARGETING_CEILING

cdef void hold_all(Chart* chart) noexcept nogil
cdef void free_dynamics(Chart* chart, int domain, double ceiling, double alpha,
                        double beta) noexcept nogil
cdef bint is_on_ceiling(const Job* job) noexcept nogil
cdef void locate(const Chart* chart, const double* theta, double* x) noexcept nogil
cdef void place(const Chart* chart, Point* point) noexcept nogil
cdef void evaluate(Job* job, Point* point) noexcept nogil
