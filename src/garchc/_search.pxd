from garchc._table cimport PARAMETERS
from garchc._types cimport Job

cdef enum:
    MAX_STARTS = 20

cdef struct Starts:
    int count
    double theta[MAX_STARTS][PARAMETERS]

cdef void find_starts(Job* job, Starts* out) noexcept nogil
