from garchc._types cimport Job, Row, Spec

cdef void open_job(Job* job, const Spec* spec) noexcept nogil
cdef bint begin(Job* job, const double* returns, Py_ssize_t n, Row* row) noexcept nogil
cdef void finish(Job* job) noexcept nogil
