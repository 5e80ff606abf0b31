from garchc.estimators.matching cimport Order, Target

cdef Order order

cdef void scan_first_order(Target* target, double* alpha_beta) noexcept nogil
