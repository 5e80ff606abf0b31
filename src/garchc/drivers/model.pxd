from garchc.base.layers cimport Layers, Mean, VarianceModel, Workspace
from garchc.drivers.stepping cimport Stepper

cdef class Recursion:
    cdef VarianceModel variance_model
    cdef Mean mean
    cdef Layers layers
    cdef tuple arguments
    cdef bytes family

    cdef const double* checked(self, const double[::1] theta) except NULL
    cdef int open(self, const double[::1] theta, const double[::1] state, Stepper* out) except -1

cdef int density_number(name) except -1
cdef int checked_count(Layers layers) except -1
cdef const double* ranges_for(const VarianceModel* model, const double[::1] ranges,
                              Py_ssize_t n) except? NULL
cdef const double* regressors_for(const Mean* mean, const VarianceModel* model,
                                  const double[:, ::1] rows, Py_ssize_t n) except? NULL
cdef void run_filter(Layers layers, const double* theta, Workspace* work, double* h, double* e,
                     double* state) noexcept nogil
