# Circular convolutions of one length, for a model with a thousand lags. A signal is its real
# parts followed by its imaginary ones. Spectra stay in bit-reversed order, since they are only
# multiplied and transformed back.

cdef enum:
    POINTS = 2048
    # The doubles that a signal takes; the gaps keep the halves in other cache sets
    SIGNAL = 2 * POINTS + 16
    IMAGINARY = POINTS + 8

cdef struct Complex:
    vec re, im

# The twiddle factors, laid out as a signal: at half + j, that of the angle pi j / half
cdef double twiddles[SIGNAL]
# For the stages within a vector, by lane: the cosine, the sine, and the sign in the butterfly
cdef double short_twiddles[3][3][8]


cdef void prepare_fourier() noexcept nogil:
    """Fill the tables of twiddle factors, once, at import."""
    cdef int half = 1, j, stage
    cdef double angle
    while half < POINTS:
        for j in range(half):
            angle = M_PI * j / half
            twiddles[half + j], twiddles[IMAGINARY + half + j] = cos(angle), sin(angle)
        half *= 2
    for stage in range(3):
        half = 1 << stage
        for j in range(8):
            angle = M_PI * (j % half) / half if j & half else 0
            short_twiddles[stage][0][j], short_twiddles[stage][1][j] = cos(angle), sin(angle)
            short_twiddles[stage][2][j] = -1 if j & half else 1


cdef inline Complex load_complex(const double* p) noexcept nogil:
    return Complex(v_load(p), v_load(p + IMAGINARY))


cdef inline void store_complex(double* p, Complex a) noexcept nogil:
    v_store(p, a.re)
    v_store(p + IMAGINARY, a.im)


cdef inline Complex turn(Complex a, Complex by, bint backward) noexcept nogil:
    """Multiply a by the conjugate of `by`, or going `backward` by `by` itself."""
    if backward:
        return Complex(a.re * by.re - a.im * by.im, a.im * by.re + a.re * by.im)
    return Complex(a.re * by.re + a.im * by.im, a.im * by.re - a.re * by.im)


cdef inline void butterfly(Complex* a, Complex* b, const double* twiddle,
                           bint backward) noexcept nogil:
    cdef Complex other = turn(b[0], load_complex(twiddle), True) if backward else b[0]
    b[0] = Complex(a.re - other.re, a.im - other.im)
    a[0] = Complex(a.re + other.re, a.im + other.im)
    if not backward:
        b[0] = turn(b[0], load_complex(twiddle), False)


cdef inline vec partner(vec a, int stage) noexcept nogil:
    return v_swap(a, 1) if stage == 0 else v_swap(a, 2) if stage == 1 else v_swap(a, 4)


cdef inline Complex short_stage(Complex a, int stage, bint backward) noexcept nogil:
    cdef Complex by = Complex(v_load(short_twiddles[stage][0]), v_load(short_twiddles[stage][1]))
    cdef vec sign = v_load(short_twiddles[stage][2])
    if 1 << stage >= LANES:
        return a
    if backward and stage:
        a = turn(a, by, True)
    a = Complex(partner(a.re, stage) + sign * a.re, partner(a.im, stage) + sign * a.im)
    return turn(a, by, False) if stage and not backward else a


cdef inline Complex short_stages(Complex a, bint backward) noexcept nogil:
    a = short_stage(short_stage(a, 0 if backward else 2, backward), 1, backward)
    return short_stage(a, 2 if backward else 0, backward)


cdef inline void two_stages(double* x, int quarter, bint backward) noexcept nogil:
    """Run the stages over twice `quarter` and over `quarter`, with one trip through memory."""
    cdef Complex a, b, c, d
    cdef double* p
    cdef const double* twiddle
    cdef int block, j
    for block in range(POINTS // (4 * quarter)):
        for j in range(quarter // LANES):
            p, twiddle = x + 4 * quarter * block + j * LANES, twiddles + quarter + j * LANES
            a, b = load_complex(p), load_complex(p + quarter)
            c, d = load_complex(p + 2 * quarter), load_complex(p + 3 * quarter)
            if backward:
                butterfly(&a, &b, twiddle, True)
                butterfly(&c, &d, twiddle, True)
            butterfly(&a, &c, twiddle + quarter, backward)
            butterfly(&b, &d, twiddle + 2 * quarter, backward)
            if not backward:
                butterfly(&a, &b, twiddle, False)
                butterfly(&c, &d, twiddle, False)
            store_complex(p, a)
            store_complex(p + quarter, b)
            store_complex(p + 2 * quarter, c)
            store_complex(p + 3 * quarter, d)


cdef inline void last_stages(double* x, bint backward) noexcept nogil:
    """Run the stages within a vector, and the one between neighbouring vectors if it is left."""
    cdef Complex a, b
    cdef double* p
    cdef int block
    for block in range(POINTS // (2 * LANES)):
        p = x + 2 * LANES * block
        a, b = load_complex(p), load_complex(p + LANES)
        if backward:
            a, b = short_stages(a, True), short_stages(b, True)
        if LANES == 1 or LANES == 4:
            butterfly(&a, &b, twiddles + LANES, backward)
        if not backward:
            a, b = short_stages(a, False), short_stages(b, False)
        store_complex(p, a)
        store_complex(p + LANES, b)


cdef void to_spectrum(double* x) noexcept nogil:
    """Replace a signal by its Fourier transform, in bit-reversed order."""
    cdef int quarter = POINTS // 4
    while quarter >= LANES:
        two_stages(x, quarter, False)
        quarter //= 4
    last_stages(x, False)


cdef void from_spectrum(double* x) noexcept nogil:
    """Replace a spectrum by its inverse transform, times POINTS."""
    cdef int quarter = 2 if LANES <= 2 else 8
    last_stages(x, True)
    while quarter < POINTS:
        two_stages(x, quarter, True)
        quarter *= 4


cdef inline vec reverse(vec a) noexcept nogil:
    cdef int stage
    for stage in range(3):
        a = partner(a, stage) if 1 << stage < LANES else a
    return a


cdef void part_spectra(const double* x, double* real, double* imaginary) noexcept nogil:
    """Split a signal's spectrum x into the spectra of its real and its imaginary part.

    In bit-reversed order, each frequency's negative is its mirror image within its octave.
    """
    cdef Complex a, b
    cdef int octave = 1, t, mirror
    for t in range(LANES):
        octave *= 1 + (t == 2 * octave)
        mirror = 3 * octave - 1 - t if t else 0
        real[t], imaginary[IMAGINARY + t] = 0.5 * (x[t] + x[mirror]), 0.5 * (x[mirror] - x[t])
        imaginary[t] = 0.5 * (x[IMAGINARY + t] + x[IMAGINARY + mirror])
        real[IMAGINARY + t] = x[IMAGINARY + t] - imaginary[t]
    octave = LANES
    for t in range(1, POINTS // LANES):
        octave *= 1 + (t * LANES == 2 * octave)
        a, b = load_complex(x + t * LANES), load_complex(x + 3 * octave - (t + 1) * LANES)
        b = Complex(0.5 * (a.re + reverse(b.re)), 0.5 * (a.im + reverse(b.im)))
        store_complex(real + t * LANES, Complex(b.re, a.im - b.im))
        store_complex(imaginary + t * LANES, Complex(b.im, b.re - a.re))


cdef void multiply_spectra(const double* x, const double* y, bint correlate,
                           double* out) noexcept nogil:
    """out = x y / POINTS, or to `correlate`, out += x conj(y) / POINTS."""
    cdef vec a, b, c, d
    cdef int row, t
    for row in range(POINTS // LANES):
        t = row * LANES
        a, b = (1.0 / POINTS) * v_load(x + t), (1.0 / POINTS) * v_load(x + t + IMAGINARY)
        c, d = v_load(y + t), v_load(y + t + IMAGINARY)
        if correlate:
            v_store(out + t, v_load(out + t) + a * c + b * d)
            v_store(out + t + IMAGINARY, v_load(out + t + IMAGINARY) + b * c - a * d)
        else:
            v_store(out + t, a * c - b * d)
            v_store(out + t + IMAGINARY, b * c + a * d)
