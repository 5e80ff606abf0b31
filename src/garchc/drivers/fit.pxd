from garchc.base.job cimport Job, Spec
from garchc.base.records cimport RecordHeader

cdef void open_job(Job* job, const Spec* spec, bint whole) noexcept nogil
cdef bint begin(Job* job, const double* returns, Py_ssize_t n, RecordHeader* record) noexcept nogil
cdef void finish(Job* job) noexcept nogil
