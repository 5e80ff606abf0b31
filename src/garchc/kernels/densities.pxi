# The densities, each as the part of one observation's negative log likelihood that depends on the
# data, with its derivatives in the variance h, the shock e and the shape nu. The constants are in
# `garchc._shapes`. All have 0.5 log h, which the caller adds.

cdef struct Terms:
    vec value
    vec factor  # the Student t adds (nu + 1) / 2 times the logarithm of this
    vec h, hh, e, ee, eh, n, nn, hn, en


cdef inline void normal_terms(vec e, vec q, vec h, Terms* out) noexcept nogil:
    cdef vec inverse = v_splat(1) / h
    cdef vec u = q * inverse
    out.value = 0.5 * u
    out.h = (0.5 - 0.5 * u) * inverse
    out.hh = (u - 0.5) * inverse * inverse
    out.e = e * inverse
    out.ee = inverse
    out.eh = -out.e * inverse


cdef inline void student_terms(vec e, vec q, vec h, const Shape* shape, Terms* out) noexcept nogil:
    cdef double half = 0.5 * (shape.nu + 1), k = shape.nu - 2
    cdef double over_k = 1 / k
    # One division serves both 1 / h and 1 / (k h + q).
    cdef vec spread = k * h + q
    cdef vec both = v_splat(1) / (h * spread)
    cdef vec inverse = spread * both, damped = h * both
    cdef vec share = q * damped, w = h * damped
    cdef vec cross = 0.5 - half * w
    out.value = v_splat(0)
    out.factor = spread * inverse * over_k
    out.h = (0.5 - half * share) * inverse
    out.hh = (half * share * (2.0 - share) - 0.5) * inverse * inverse
    out.e = 2 * half * e * damped
    out.ee = 2 * half * damped * (1.0 - 2.0 * share)
    out.eh = -k * out.e * damped
    out.n = -half * over_k * share
    out.nn = over_k * share * (half * (over_k + w) - 1.0)
    out.hn = -share * cross * inverse
    out.en = 2.0 * e * damped * cross


cdef inline void ged_terms(vec e, vec q, vec h, const Shape* shape, Terms* out) noexcept nogil:
    cdef double half = 0.5 * shape.nu
    # The density has a cusp at zero. Rounding it off at 1e-12 keeps the derivatives finite.
    q = q + 1e-24
    cdef vec inverse = v_splat(1) / h, over_q = v_splat(1) / q
    cdef vec log_size = v_log(q * inverse) + shape.log_scale[0]
    cdef vec value = v_exp(half * log_size)
    cdef vec growth = 0.5 * log_size + half * shape.log_scale[1]
    cdef vec cross = value * (0.5 + half * growth)
    out.value = value
    out.h = (0.5 - half * value) * inverse
    out.hh = (half * (half + 1) * value - 0.5) * inverse * inverse
    out.e = 2 * half * value * e * over_q
    out.ee = 2 * half * value * over_q * (1.0 + 2 * (half - 1) * e * e * over_q)
    out.eh = -half * out.e * inverse
    out.n = value * growth
    out.nn = value * (growth * growth + shape.log_scale[1] + half * shape.log_scale[2])
    out.hn = -cross * inverse
    out.en = 2.0 * e * over_q * cross
