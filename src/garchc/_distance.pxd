from garchc._table cimport Sums

# The distance as a function of (c, delta), where the model says rho[k] = c delta^k:
# constant - 2 c cross(delta) + c^2 square(delta), with two polynomials. Autocovariances add a
# moment at lag 0 and a free level a, which makes it
# constant - 2 a (cross_0 + c cross(delta)) + a^2 (square_0 + 2 c edge(delta) + c^2 square(delta)).
cdef struct Distance:
    int lags
    bint has_level
    double constant, cross_0, square_0
    double* cross  # `lags` coefficients
    double* edge  # likewise
    double* square  # 2 lags - 1

cdef void set_distance(const double* sample, const double* weight, double factor,
                       Distance* out) noexcept nogil
cdef void evaluate_distance(const Distance* distance, const double* theta, Sums* out) noexcept nogil
cdef void scan_distance(const Distance* distance, double* theta) noexcept nogil
cdef void to_alpha_beta(const double* theta, double* out) noexcept nogil
