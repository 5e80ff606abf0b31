from garchc.base.job cimport Task

cdef void share(Task task, void* context, int count, int threads) noexcept nogil
