# Hansen's skewed t. On each side of its mode it is (1 + y^2)^(-(nu + 1) / 2), with y = A z + B. A
# Shape's own values are A and B below the mode and then above it, each as a Surface.

# A function of nu and the skew: its value, its gradient, and its Hessian's lower triangle
cdef struct Surface:
    double value
    double slope[2]
    double bend[3]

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
    out.value, out.slope[0], out.slope[1] = value, by_nu, by_skew
    return out


cdef Surface times(Surface a, Surface b) noexcept nogil:
    cdef Surface out
    cdef int i, j
    out.value = a.value * b.value
    for i in range(2):
        out.slope[i] = a.value * b.slope[i] + a.slope[i] * b.value
        for j in range(i + 1):
            out.bend[i + j] = (a.value * b.bend[i + j] + a.bend[i + j] * b.value
                               + a.slope[i] * b.slope[j] + a.slope[j] * b.slope[i])
    return out


cdef Surface composed(Surface a, double value, double first, double second) noexcept nogil:
    """f(a), from f and its two derivatives at a's value."""
    cdef Surface out
    cdef int i, j
    out.value = value
    for i in range(2):
        out.slope[i] = first * a.slope[i]
        for j in range(i + 1):
            out.bend[i + j] = first * a.bend[i + j] + second * a.slope[i] * a.slope[j]
    return out


cdef Surface raised(Surface a, double power) noexcept nogil:
    cdef double value = 1 / a.value if power == -1 else pow(a.value, power)
    cdef double first = power * value / a.value
    return composed(a, value, first, (power - 1) * first / a.value)


cdef void prepare_skewt(const double* shapes, Shape* out) noexcept nogil:
    cdef double nu = shapes[0], skew = shapes[1]
    cdef Surface* sides = <Surface*>out.own
    cdef Surface a, b, width
    cdef int k
    prepare_student(shapes, out)
    a = linear_surface(out.constant, out.slope[0], 0)
    a.bend[0] = out.bend[0]
    cdef double peak = exp(-out.constant)
    a = times(composed(a, peak, -peak, peak), linear_surface(4 * skew, 0, 4))
    a = times(times(a, linear_surface(nu - 2, 1, 0)), raised(linear_surface(nu - 1, 1, 0), -1))
    b = composed(a, 1 + 3 * skew * skew - a.value * a.value, -2 * a.value, -2)
    b.slope[1] += 6 * skew
    b.bend[2] += 6
    b = raised(b, 0.5)
    for k in range(2):
        width = raised(linear_surface(1 + (2 * k - 1) * skew, 0, 2 * k - 1), -1)
        width = times(width, raised(linear_surface(nu - 2, 1, 0), -0.5))
        sides[2 * k], sides[2 * k + 1] = times(b, width), times(a, width)
    b = composed(b, -log(b.value), -1 / b.value, 1 / (b.value * b.value))
    out.constant += b.value
    out.slope[0], out.slope[1] = out.slope[0] + b.slope[0], b.slope[1]
    out.bend[0], out.bend[1], out.bend[2] = out.bend[0] + b.bend[0], b.bend[1], b.bend[2]


cdef inline vec by_side(vec side, const Shape* shape, int place) noexcept nogil:
    return v_if_less(side, v_splat(0), v_splat(shape.own[place]), v_splat(shape.own[12 + place]))


cdef inline void skewt_terms(vec e, vec q, vec h, const Shape* shape, Terms* out) noexcept nogil:
    cdef vec one = v_splat(1), root = one / v_sqrt(h)
    cdef vec z = e * root, inverse = root * root
    cdef vec side = shape.own[0] * z + shape.own[6]
    cdef vec a = by_side(side, shape, 0)
    cdef vec y = a * z + by_side(side, shape, 6)
    out.value, out.factor = v_splat(0), 1.0 + y * y
    cdef vec damped = one / out.factor
    # The derivative in y and nu beyond what passes through y, and the first two in y
    cdef vec cross = y * damped
    cdef vec first = (shape.nu + 1) * cross, second = (shape.nu + 1) * damped * (2.0 * damped - 1.0)
    cdef vec z_h = -0.5 * z * inverse
    cdef vec by_z = first * a, by_zz = second * a * a, mixed
    cdef vec moved[2]
    cdef int i, j
    out.h = 0.5 * inverse + by_z * z_h
    out.hh = (by_zz * z_h - 1.5 * by_z * inverse) * z_h - 0.5 * inverse * inverse
    out.e, out.ee = by_z * root, by_zz * inverse
    out.eh = (by_zz * z_h - 0.5 * by_z * inverse) * root
    for i in range(2):
        moved[i] = by_side(side, shape, 1 + i) * z + by_side(side, shape, 7 + i)
        mixed = second * moved[i] * a + first * by_side(side, shape, 1 + i)
        if i == 0:
            mixed += cross * a
        out.s[i], out.hs[i], out.es[i] = first * moved[i], mixed * z_h, mixed * root
        for j in range(i + 1):
            out.ss[i + j] = second * moved[i] * moved[j] + first * (
                by_side(side, shape, 3 + i + j) * z + by_side(side, shape, 9 + i + j)
            )
    out.ss[0] += 2.0 * cross * moved[0]
    out.ss[1] += cross * moved[1]


cdef void weigh_skewt(Work* work, Py_ssize_t start, const Shape* shape, int level,
                      Weights* out) noexcept nogil:
    weigh_with(skewt_terms, 2, True, work, start, shape, level, out)


cdef inline double t_kernel(double w, double nu) noexcept nogil:
    return -0.5 * (nu + 1) * log1p(w * w / (nu - 2))


cdef void skewt_halves(const double* shapes, double power, double* out) noexcept nogil:
    """In u = b z + a, for a skew that is not negative; the other is its mirror image."""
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
    out.prepare, out.weigh, out.half_moments = prepare_skewt, weigh_skewt, skewt_halves
