# Hansen's skewed t. It is (1 + y^2)^(-(nu + 1) / 2), with y = (A z + B) / (1 - skew) below its mode
# and (A z + B) / (1 + skew) above. Its `cache` holds A and B, each as a Surface, and then 1 / (1 -
# skew) and 1 / (1 + skew).

# A function of nu and the skew: its value, its gradient, and its Hessian's lower triangle
cdef struct Surface:
    double value
    double gradient[2]
    double hessian[3]

# The positive nodes of Gauss's rule with twelve, and their weights
cdef double[6][2] LEGENDRE = [
    [0.1252334085114689, 0.2491470458134027],
    [0.3678314989981802, 0.2334925365383546],
    [0.5873179542866175, 0.20316742672306573],
    [0.7699026741943047, 0.16007832854334642],
    [0.9041172563704748, 0.10693932599531907],
    [0.9815606342467192, 0.04717533638651141],
]


cdef Surface linear_surface(double value, double by_nu, double by_skew) noexcept nogil:
    cdef Surface out
    memset(&out, 0, sizeof(out))
    out.value, out.gradient[0], out.gradient[1] = value, by_nu, by_skew
    return out


cdef Surface times(Surface a, Surface b) noexcept nogil:
    """The product of two functions, with its derivatives."""
    cdef Surface out
    cdef int i, j
    out.value = a.value * b.value
    for i in range(2):
        out.gradient[i] = a.value * b.gradient[i] + a.gradient[i] * b.value
        for j in range(i + 1):
            out.hessian[i + j] = (
                a.value * b.hessian[i + j] + a.hessian[i + j] * b.value
                + a.gradient[i] * b.gradient[j] + a.gradient[j] * b.gradient[i]
            )
    return out


cdef Surface composed(Surface a, double value, double first, double second) noexcept nogil:
    """f(a), from f and its two derivatives at a's value."""
    cdef Surface out
    cdef int i, j
    out.value = value
    for i in range(2):
        out.gradient[i] = first * a.gradient[i]
        for j in range(i + 1):
            out.hessian[i + j] = first * a.hessian[i + j] + second * a.gradient[i] * a.gradient[j]
    return out


cdef Surface raised(Surface a, double power) noexcept nogil:
    cdef double value = 1 / a.value if power == -1 else pow(a.value, power)
    cdef double first = power * value / a.value
    return composed(a, value, first, (power - 1) * first / a.value)


cdef void prepare_skewt(const double* shapes, DensityConstants* out) noexcept nogil:
    cdef double nu = shapes[0], skew = shapes[1]
    cdef Surface* line = <Surface*>out.cache
    cdef Surface a, b, width
    prepare_student(shapes, out)
    a = linear_surface(out.constant, out.gradient[0], 0)
    a.hessian[0] = out.hessian[0]
    cdef double peak = exp(-out.constant)
    a = times(composed(a, peak, -peak, peak), linear_surface(4 * skew, 0, 4))
    a = times(times(a, linear_surface(nu - 2, 1, 0)), raised(linear_surface(nu - 1, 1, 0), -1))
    b = composed(a, 1 + 3 * skew * skew - a.value * a.value, -2 * a.value, -2)
    b.gradient[1] += 6 * skew
    b.hessian[2] += 6
    b = raised(b, 0.5)
    width = raised(linear_surface(nu - 2, 1, 0), -0.5)
    line[0], line[1] = times(b, width), times(a, width)
    out.cache[12], out.cache[13] = 1 / (1 - skew), 1 / (1 + skew)
    b = composed(b, -log(b.value), -1 / b.value, 1 / (b.value * b.value))
    out.constant += b.value
    out.gradient[0], out.gradient[1] = out.gradient[0] + b.gradient[0], b.gradient[1]
    out.hessian[0], out.hessian[1] = out.hessian[0] + b.hessian[0], b.hessian[1]
    out.hessian[2] = b.hessian[2]


cdef inline vec on_line(const DensityConstants* shape, int place, vec z) noexcept nogil:
    """A z + B for `place` 0, or its derivative at that place of a Surface."""
    return shape.cache[place] * z + shape.cache[6 + place]


cdef inline void skewt_lead(vec e, vec q, vec h, const DensityConstants* shape,
                            Terms* out) noexcept nogil:
    out.lead[0] = v_splat(1) / v_sqrt(h)
    cdef vec y = on_line(shape, 0, e * out.lead[0])
    out.lead[1] = v_if_less(y, v_splat(0), v_splat(shape.cache[12]), v_splat(-shape.cache[13]))
    y *= out.lead[1]
    out.value, out.factor = v_splat(0), 1.0 + y * y
    out.lead[2] = v_splat(1) / out.factor


cdef inline void skewt_terms(vec e, vec q, vec h, const DensityConstants* shape,
                             Terms* out) noexcept nogil:
    # `side_rate` is the derivative in the skew of the logarithm of the side's reciprocal.
    cdef vec root = out.lead[0], side_rate = out.lead[1], damped = out.lead[2]
    cdef vec side = v_abs(side_rate)
    cdef vec z = e * root, inverse = root * root
    cdef vec a = side * shape.cache[0], y = side * on_line(shape, 0, z)
    # The derivative in y and nu beyond what passes through y, and the first two in y
    cdef vec cross = y * damped
    cdef vec first = (shape.nu + 1) * cross, second = (shape.nu + 1) * damped * (2.0 * damped - 1.0)
    cdef vec z_h = -0.5 * z * inverse, by_line = first * side
    cdef vec by_z = first * a, by_zz = second * a * a
    # The derivatives of y in the shapes, and those of the slope in y
    cdef vec by_nu = side * on_line(shape, 1, z)
    cdef vec by_skew = side * on_line(shape, 2, z) + side_rate * y
    cdef vec nu_turn = second * by_nu + cross, skew_turn = second * by_skew + first * side_rate
    cdef vec mixed[2]
    cdef int i
    out.factor = 1.0 + y * y
    out.h = 0.5 * inverse + by_z * z_h
    out.hh = (by_zz * z_h - 1.5 * by_z * inverse) * z_h - 0.5 * inverse * inverse
    out.e, out.ee = by_z * root, by_zz * inverse
    out.eh = (by_zz * z_h - 0.5 * by_z * inverse) * root
    mixed[0] = nu_turn * a + by_line * shape.cache[1]
    mixed[1] = skew_turn * a + by_line * shape.cache[2]
    out.s[0], out.s[1] = first * by_nu, first * by_skew
    for i in range(2):
        out.hs[i], out.es[i] = mixed[i] * z_h, mixed[i] * root
    out.ss[0] = (nu_turn + cross) * by_nu + by_line * on_line(shape, 3, z)
    out.ss[1] = skew_turn * by_nu + cross * by_skew + by_line * on_line(shape, 4, z)
    out.ss[2] = (skew_turn + first * side_rate) * by_skew + by_line * on_line(shape, 5, z)


cdef void evaluate_skewt(Workspace* work, Py_ssize_t start, const DensityConstants* shape,
                         int level, SpanDerivatives* out) noexcept nogil:
    evaluate_density(DensitySteps(skewt_lead, skewt_terms, 3, 2, True), work, start, shape, level,
                     out)


cdef inline double t_kernel(double w, double nu) noexcept nogil:
    return -0.5 * (nu + 1) * log1p(w * w / (nu - 2))


cdef void skewt_halves(const double* shapes, double power, double* out) noexcept nogil:
    """Write E |z|^power over z > 0 and over z < 0.

    The integrals are in u = b z + a, for a skew that is not negative; the other sign mirrors it.
    """
    cdef double nu = shapes[0], skew = fabs(shapes[1]), low = 1 - skew, high = 1 + skew
    cdef double peak = exp(lgamma(0.5 * (nu + 1)) - lgamma(0.5 * nu)) / sqrt(M_PI * (nu - 2))
    cdef double size = peak * (nu - 2) / (nu - 1), a = 4 * skew * size
    cdef double up = 0, down = 0, x, log_x, weight, share
    cdef bint is_whole = power == 1 or power == 2
    cdef int i
    if power >= nu:
        out[0] = out[1] = INFINITY
        return
    if is_whole:
        # All but the part between the mode and the mean has a closed form.
        for i in range(12):
            x = 0.5 * a * (1 + (1 - 2 * (i % 2)) * LEGENDRE[i // 2][0])
            down += LEGENDRE[i // 2][1] * (a - x) * (a - x if power == 2 else 1) * exp(
                t_kernel(x / high, nu)
            )
        down *= 0.5 * a * peak
        if power == 1:
            up = down = down + low * (0.5 * a + low * size)
        else:
            down += low * (0.5 * a * a + 2 * a * low * size + 0.5 * low * low)
            up = 1 + 3 * skew * skew - a * a - down
    else:
        # The trapezoid rule after x = exp(2 sinh t), which bears a cusp at 0 and a slow tail.
        for i in range(-22, 34):
            log_x = 2 * sinh(0.15 * i)
            x, weight = exp(log_x), 0.3 * cosh(0.15 * i) * peak
            up += weight * exp((power + 1) * log_x + t_kernel((a + x) / high, nu))
            down += weight * low * exp(log_x + power * log(a + low * x) + t_kernel(x, nu))
            share = x / (1 + x)
            if a > 0 and -14 <= i <= 17:
                down += weight * a * share / (1 + x) * exp(
                    power * log(a * share) + t_kernel(a / ((1 + x) * high), nu)
                )
    weight = pow(1 + 3 * skew * skew - a * a, -0.5 * power)
    out[shapes[1] < 0], out[shapes[1] >= 0] = up * weight, down * weight


cdef void describe_skewt(Density* out) noexcept nogil:
    describe_student(out)
    out.name, out.count, out.is_symmetric = "skewt", 2, False
    out.lower[1], out.upper[1], out.start[1] = -0.99, 0.99, 0
    out.prepare, out.evaluate, out.half_moments = prepare_skewt, evaluate_skewt, skewt_halves
