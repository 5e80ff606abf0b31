from garchc.base.job cimport Job, Point

cdef extern from *:
    """
    /* Among kinks a fit counts as solved with this much log likelihood left to gain. The method
     * converges slowly, so a smaller value costs many passes. */
    #define KINK_TOLERANCE 1e-3
    """
    const double KINK_TOLERANCE

cdef enum:
    KINK_ROUNDS = 200  # that a search gives to `settle_among_kinks`

cdef void descend_roughly(Job* job, Point* point, double tolerance) noexcept nogil
cdef void settle_between_kinks(Job* job, double tolerance) noexcept nogil
cdef double settle_among_kinks(Job* job, int rounds) noexcept nogil
