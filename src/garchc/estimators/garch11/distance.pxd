from garchc.estimators.matching cimport MomentModel, Target

cdef MomentModel order

cdef void scan_first_order(Target* target, double* alpha_beta) noexcept nogil
