from garchc._table cimport Sums

# The distance as a function of (c, delta), where the model says rho[k] = c delta^k:
# constant - 2 c cross(delta) + c^2 square(delta), with two polynomials.
cdef struct Distance:
    int lags
    double constant
    double* cross  # `lags` coefficients
    double* square  # 2 lags - 1

cdef void set_distance(const double* sample, const double* weight, double factor,
                       Distance* out) noexcept nogil
cdef void evaluate_distance(const Distance* distance, const double* theta, Sums* out) noexcept nogil
cdef void scan_distance(const Distance* distance, double* theta) noexcept nogil
cdef void to_alpha_beta(const double* theta, double* out) noexcept nogil
