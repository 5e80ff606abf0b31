from garchc.base.job cimport Task

cdef void parallel_for(Task task, void* context, int count, int threads) noexcept nogil
