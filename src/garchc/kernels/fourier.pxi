# Circular convolutions of one length, for a model with a thousand lags. A signal is its real
# parts followed by its imaginary ones. Spectra stay in bit-reversed order, since they are only
# multiplied and transformed back.

cdef enum:
    POINTS = 2048
    SIGNAL = 2 * POINTS + 16  # the room for one; the gaps keep the halves in other cache sets
    IMAGINARY = POINTS + 8

cdef double cosines[POINTS]  # at half + j, that of pi j / half
cdef double sines[POINTS]


cdef void prepare_fourier() noexcept nogil:
    cdef int half = 1, j
    while half < POINTS:
        for j in range(half):
            cosines[half + j], sines[half + j] = cos(M_PI * j / half), sin(M_PI * j / half)
        half *= 2


cdef inline void butterflies(double* x, int half, bint backward) noexcept nogil:
    cdef vec a, b, c, d, cosine, sine
    cdef double* low
    cdef int block, j
    for block in range(POINTS // (2 * half)):
        for j in range(half // LANES):
            low = x + 2 * half * block + j * LANES
            a, b = v_load(low), v_load(low + IMAGINARY)
            c, d = v_load(low + half), v_load(low + half + IMAGINARY)
            cosine, sine = v_load(cosines + half + j * LANES), v_load(sines + half + j * LANES)
            if backward:
                c, d = c * cosine - d * sine, d * cosine + c * sine
            a, b, c, d = a + c, b + d, a - c, b - d
            if not backward:
                c, d = c * cosine + d * sine, d * cosine - c * sine
            v_store(low, a)
            v_store(low + IMAGINARY, b)
            v_store(low + half, c)
            v_store(low + half + IMAGINARY, d)


cdef inline void short_butterflies(double* x, int half, bint backward) noexcept nogil:
    """The same within a vector."""
    cdef double a, b, c, d, cosine, sine
    cdef double* low
    cdef int block, j
    for block in range(POINTS // (2 * half)):
        for j in range(half):
            low = x + 2 * half * block + j
            a, b, c, d = low[0], low[IMAGINARY], low[half], low[half + IMAGINARY]
            cosine, sine = cosines[half + j], sines[half + j]
            if backward and j:
                c, d = c * cosine - d * sine, d * cosine + c * sine
            a, b, c, d = a + c, b + d, a - c, b - d
            if j and not backward:
                c, d = c * cosine + d * sine, d * cosine - c * sine
            low[0], low[IMAGINARY], low[half], low[half + IMAGINARY] = a, b, c, d


cdef void to_spectrum(double* x) noexcept nogil:
    cdef int half = POINTS // 2
    while half >= LANES:
        butterflies(x, half, False)
        half //= 2
    if LANES > 4:
        short_butterflies(x, 4, False)
    if LANES > 2:
        short_butterflies(x, 2, False)
    if LANES > 1:
        short_butterflies(x, 1, False)


cdef void from_spectrum(double* x) noexcept nogil:
    """The inverse, times POINTS."""
    cdef int half = LANES
    if LANES > 1:
        short_butterflies(x, 1, True)
    if LANES > 2:
        short_butterflies(x, 2, True)
    if LANES > 4:
        short_butterflies(x, 4, True)
    while half < POINTS:
        butterflies(x, half, True)
        half *= 2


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
