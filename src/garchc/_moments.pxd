from garchc._table cimport Moments
from garchc._types cimport Job

cdef void model_acf(double alpha, double beta, int lags, double* rho,
                    double* jacobian) noexcept nogil
cdef void long_run(Job* job, const Moments* moments, Py_ssize_t bandwidth,
                   double* out) noexcept nogil
cdef Py_ssize_t choose_bandwidth(Job* job, const Moments* moments, const double* column,
                                 double loading) noexcept nogil
cdef double influence(const double* jacobian, const double* weight, const double* gaps, int count,
                      int width, double* out) noexcept nogil
cdef void report_targeting(Job* job, double* loadings, int width, int at,
                           const double* variance) noexcept nogil
