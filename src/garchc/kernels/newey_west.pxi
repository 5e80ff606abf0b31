# The Bartlett-weighted sum of autocovariances equals the sum of S S' / (m + 1), where S is the
# moving sum of m + 1 rows. S is the running total of each row less the row m + 1 earlier, so the
# work per row does not depend on m. Rows are made a block at a time and never stored whole.


cdef inline const double* window(const double* x, Py_ssize_t start, Py_ssize_t count,
                                 Py_ssize_t low, Py_ssize_t high, double* spare) noexcept nogil:
    """x[start:start + count], reading as zero outside [low, high)."""
    cdef Py_ssize_t first = max(start, low), last = min(start + count, high)
    if last - first == count:
        return x + start
    memset(spare, 0, count * sizeof(double))
    if last > first:
        memcpy(spare + (first - start), x + first, (last - first) * sizeof(double))
    return spare


# Running sums in time order. Each lane adds the last LANES terms to its own total, so that a step
# waits for one addition only.
cdef struct Running:
    vec terms, pairs, fours, total


cdef inline vec run_on(Running* sums, vec term) noexcept nogil:
    if LANES > 1:
        term, sums.terms = term + v_join(sums.terms, term, 1), term
    if LANES > 2:
        term, sums.pairs = term + v_join(sums.pairs, term, 2), term
    if LANES > 4:
        term, sums.fours = term + v_join(sums.fours, term, 4), term
    sums.total += term
    return sums.total


cdef inline void accumulate(double* changes, Running* totals) noexcept nogil:
    """Replace two columns of a block by their running sums."""
    cdef Running running[2]
    cdef double* place
    cdef Py_ssize_t i, k
    running[0], running[1] = totals[0], totals[1]
    for i in range(BLOCK // LANES):
        for k in range(2):
            place = changes + k * BLOCK + i * LANES
            v_store(place, run_on(&running[k], v_load(place)))
    totals[0], totals[1] = running[0], running[1]


cdef inline void lagged_changes(const Moments* z, Py_ssize_t start, Py_ssize_t behind, double* out,
                                double* spare) noexcept nogil:
    """A block of the columns y[t] (y[t - k] - rho[k] y[t]), less the block `behind`."""
    cdef Py_ssize_t g = z.lags, room = BLOCK + g, k, i, j, t
    cdef const double* rho = z.rho
    cdef const double* new = window(z.y, start, BLOCK, g, z.n, spare)
    cdef const double* old = window(z.y, behind, BLOCK, g, z.n, spare + room)
    cdef const double* new_past = window(z.y, start - g, room, 0, z.n, spare + 2 * room) + g - 1
    cdef const double* old_past = window(z.y, behind - g, room, 0, z.n, spare + 3 * room) + g - 1
    cdef vec a[4]
    cdef vec b[4]
    cdef vec squares[4]
    for i in range(BLOCK // (4 * LANES)):
        for j in range(4):
            a[j], b[j] = v_load(new + (4 * i + j) * LANES), v_load(old + (4 * i + j) * LANES)
            squares[j] = b[j] * b[j] - a[j] * a[j]
        for k in range(g):
            for j in range(4):
                t = (4 * i + j) * LANES
                v_store(out + k * BLOCK + t, rho[k] * squares[j] + a[j] * v_load(new_past + t - k)
                        - b[j] * v_load(old_past + t - k))


cdef inline void moving_sums(const Moments* z, Py_ssize_t start, Py_ssize_t bandwidth, double* sums,
                             Running* totals, double* spare) noexcept nogil:
    """One block of every column. There is room for an even number of them."""
    # Without a bandwidth the sums are the rows themselves, and zeros are subtracted.
    cdef Py_ssize_t behind = start - bandwidth - 1 if bandwidth else z.n + z.lags, k
    if z.lags:
        lagged_changes(z, start, behind, sums, spare)
    for k in range(z.count):
        add_multiple(window(z.columns[k], start, BLOCK, 0, z.n, spare), -1,
                     window(z.columns[k], behind, BLOCK, 0, z.n, spare + BLOCK), BLOCK,
                     sums + (z.lags + k) * BLOCK)
    for k in range((z.lags + z.count + 1) // 2 if bandwidth else 0):
        accumulate(sums + 2 * k * BLOCK, totals + 2 * k)


cdef inline void add_part(const double* left, const double* right, double* out, int first, int last,
                          bint diagonal) noexcept nogil:
    cdef vec sums[TILE][TILE]
    cdef vec b[TILE]
    cdef vec a
    cdef int i, j, t
    for i in range(first, last):
        for j in range(i if diagonal else 0, TILE):
            sums[i][j] = v_load(out + (i * TILE + j) * LANES)
    for t in range(BLOCK // LANES):
        for j in range(TILE):
            b[j] = v_hold(right + j * BLOCK + t * LANES)
        for i in range(first, last):
            a = b[i] if diagonal else v_load(left + i * BLOCK + t * LANES)
            for j in range(TILE):
                if i <= j or not diagonal:
                    sums[i][j] += a * b[j]
    for i in range(first, last):
        for j in range(i if diagonal else 0, TILE):
            v_store(out + (i * TILE + j) * LANES, sums[i][j])


cdef inline void add_tile(const double* left, const double* right, double* out,
                          bint diagonal) noexcept nogil:
    """Add the products of TILE columns with TILE others, lane by lane, in registers."""
    if diagonal or LANES == 8:
        add_part(left, right, out, 0, TILE, diagonal)
    else:  # the narrower instruction sets have half the registers
        add_part(left, right, out, 0, TILE // 2, False)
        add_part(left, right, out, TILE // 2, TILE, False)


cdef Py_ssize_t newey_west_room(int width) noexcept nogil:
    """How many doubles of workspace `newey_west` needs."""
    cdef Py_ssize_t tiles = (width + TILE - 1) // TILE
    return (tiles * TILE * (BLOCK + 4 * LANES) + tiles * (tiles + 1) // 2 * TILE * TILE * LANES
            + 4 * (BLOCK + width) + 8)


cdef void newey_west(const Moments* z, Py_ssize_t bandwidth, double* work, Watch* watch,
                     double* out) noexcept nogil:
    """The long-run sum of squares and products, not yet divided by the number of rows."""
    cdef int width = z.lags + z.count, tiles = (width + TILE - 1) // TILE, a, b, i, j
    cdef double* sums = <double*>((<size_t>work + 63) & ~<size_t>63)
    cdef double* products = sums + tiles * TILE * BLOCK
    cdef Running* totals = <Running*>(products + tiles * (tiles + 1) // 2 * TILE * TILE * LANES)
    cdef double* spare = <double*>(totals + tiles * TILE)
    cdef double* tile
    cdef Py_ssize_t start = 0
    memset(sums, 0, (spare - sums) * sizeof(double))
    while start < z.n + bandwidth and not interrupted(watch, BLOCK * tiles * tiles):
        moving_sums(z, start, bandwidth, sums, totals, spare)
        tile = products
        for a in range(tiles):
            add_tile(sums + a * TILE * BLOCK, sums + a * TILE * BLOCK, tile, True)
            tile += TILE * TILE * LANES
            for b in range(a + 1, tiles):
                add_tile(sums + a * TILE * BLOCK, sums + b * TILE * BLOCK, tile, False)
                tile += TILE * TILE * LANES
        start += BLOCK

    tile = products
    for a in range(tiles):
        for b in range(a, tiles):
            for i in range(a * TILE, min(a * TILE + TILE, width)):
                for j in range(max(i, b * TILE), min(b * TILE + TILE, width)):
                    out[i * width + j] = out[j * width + i] = v_sum(
                        v_load(tile + (i % TILE * TILE + j % TILE) * LANES)
                    ) / (bandwidth + 1)
            tile += TILE * TILE * LANES


cdef void lagged_row_sums(const Moments* z, double* out) noexcept nogil:
    """The sum across the lagged columns for each of their n - lags rows."""
    cdef Py_ssize_t rows = z.n - z.lags, t = 0
    cdef const double* y = z.y + z.lags
    cdef double rho = 0
    cdef vec past[4]
    cdef int k, i
    for k in range(z.lags):
        rho += z.rho[k]
    while t + 4 * LANES <= rows:
        for i in range(4):
            past[i] = -rho * v_load(y + t + i * LANES)
        for k in range(1, z.lags + 1):
            for i in range(4):
                past[i] += v_load(y + t + i * LANES - k)
        for i in range(4):
            v_store(out + t + i * LANES, past[i] * v_load(y + t + i * LANES))
        t += 4 * LANES
    for t in range(t, rows):
        out[t] = -rho * y[t]
        for k in range(1, z.lags + 1):
            out[t] += y[t - k]
        out[t] *= y[t]


cdef Py_ssize_t automatic_bandwidth(const double* row_sums, Py_ssize_t n) noexcept nogil:
    """The rule of Newey and West (1994) for the Bartlett kernel."""
    cdef double s[256]
    cdef int lags = <int>min(4 * pow(n / 100.0, 2.0 / 9), 255.0), j
    autocovariances(row_sums, n, 0, lags, s)
    cdef double slope = 0, level = s[0]
    for j in range(1, lags + 1):
        slope += 2 * j * s[j]
        level += 2 * s[j]
    if slope == 0:
        return 0
    cdef double m = 1.1447 * pow(fabs(slope / level), 2.0 / 3) * pow(n, 1.0 / 3)
    return <Py_ssize_t>m if m < n - 1 else n - 1
