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


cdef inline void lagged_sums(const Moments* z, Py_ssize_t start, Py_ssize_t behind, double* sums,
                             double* totals, double* spare) noexcept nogil:
    """The moving sums of the columns y[t] (y[t - k] - rho[k] y[t]) for one block."""
    cdef int g = z.lags, k, i, t
    cdef Py_ssize_t room = BLOCK + g
    cdef const double* new = window(z.y, start, BLOCK, g, z.n, spare)
    cdef const double* old = window(z.y, behind, BLOCK, g, z.n, spare + room)
    cdef const double* new_past = window(z.y, start - g, room, 0, z.n, spare + 2 * room)
    cdef const double* old_past = window(z.y, behind - g, room, 0, z.n, spare + 3 * room)
    cdef vec total, a, b, change
    cdef double rho
    for k in range(g):
        total, rho = v_splat(totals[k]), z.rho[k]
        for i in range(BLOCK // LANES):
            t = i * LANES
            a, b = v_load(new + t), v_load(old + t)
            change = (a * (v_load(new_past + t + g - 1 - k) - rho * a)
                      - b * (v_load(old_past + t + g - 1 - k) - rho * b))
            total = v_scan(v_splat(1), change, total)
            v_store(sums + k * BLOCK + t, total)
            total = v_spread_last(total)
        totals[k] = v_lane(total, 0)


cdef inline void column_sums(const Moments* z, Py_ssize_t start, Py_ssize_t behind, double* sums,
                             double* totals, double* spare) noexcept nogil:
    """The moving sums of the stored columns for one block."""
    cdef const double* new
    cdef const double* old
    cdef vec total
    cdef int k, i
    for k in range(z.count):
        new = window(z.columns[k], start, BLOCK, 0, z.n, spare)
        if behind == start - 1:
            memcpy(sums + k * BLOCK, new, BLOCK * sizeof(double))
            continue
        old = window(z.columns[k], behind, BLOCK, 0, z.n, spare + BLOCK)
        total = v_splat(totals[k])
        for i in range(BLOCK // LANES):
            total = v_scan(v_splat(1), v_load(new + i * LANES) - v_load(old + i * LANES), total)
            v_store(sums + k * BLOCK + i * LANES, total)
            total = v_spread_last(total)
        totals[k] = v_lane(total, 0)


cdef inline void add_tile(const double* left, const double* right, double* out,
                          bint diagonal) noexcept nogil:
    """Add the products of TILE columns with TILE others, lane by lane, in registers."""
    cdef vec sums[TILE][TILE]
    cdef int i, j, t
    for i in range(TILE):
        for j in range(TILE):
            sums[i][j] = v_load(out + (i * TILE + j) * LANES)
    for t in range(BLOCK // LANES):
        for i in range(TILE):
            for j in range(TILE):
                if i <= j or not diagonal:
                    sums[i][j] += (v_load(left + i * BLOCK + t * LANES)
                                   * v_load(right + j * BLOCK + t * LANES))
    for i in range(TILE):
        for j in range(TILE):
            v_store(out + (i * TILE + j) * LANES, sums[i][j])


cdef Py_ssize_t newey_west_room(int width) noexcept nogil:
    """How many doubles of workspace `newey_west` needs."""
    cdef Py_ssize_t tiles = (width + TILE - 1) // TILE
    return (tiles * TILE * (BLOCK + 1) + tiles * (tiles + 1) // 2 * TILE * TILE * LANES
            + 4 * (BLOCK + width))


cdef void newey_west(const Moments* z, Py_ssize_t bandwidth, double* work, Watch* watch,
                     double* out) noexcept nogil:
    """The long-run sum of squares and products, not yet divided by the number of rows."""
    cdef int width = z.lags + z.count, tiles = (width + TILE - 1) // TILE, a, b, i, j
    cdef double* sums = work
    cdef double* products = sums + tiles * TILE * BLOCK
    cdef double* totals = products + tiles * (tiles + 1) // 2 * TILE * TILE * LANES
    cdef double* spare = totals + tiles * TILE
    cdef double* tile
    cdef Py_ssize_t start = 0
    memset(work, 0, (spare - work) * sizeof(double))
    while start < z.n + bandwidth and not interrupted(watch, BLOCK * tiles * tiles):
        if z.lags:
            lagged_sums(z, start, start - bandwidth - 1, sums, totals, spare)
        column_sums(z, start, start - bandwidth - 1, sums + z.lags * BLOCK, totals + z.lags, spare)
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
    cdef Py_ssize_t rows = z.n - z.lags, i, t
    cdef const double* y = z.y + z.lags
    cdef double rho = 0
    cdef vec now, past
    cdef int k
    for k in range(z.lags):
        rho += z.rho[k]
    for i in range(vectors(rows)):
        t = i * LANES
        now = v_read(y + t, rows - t, 0)
        past = -rho * now
        for k in range(1, z.lags + 1):
            past += v_read(y + t - k, rows - t, 0)
        v_write(out + t, rows - t, now * past)


cdef Py_ssize_t automatic_bandwidth(const double* row_sums, Py_ssize_t n) noexcept nogil:
    """The rule of Newey and West (1994) for the Bartlett kernel."""
    cdef double s[256]
    cdef int lags = <int>min(4 * pow(n / 100.0, 2.0 / 9), 255.0), j
    autocovariances(row_sums, n, lags, s)
    cdef double slope = 0, level = s[0]
    for j in range(1, lags + 1):
        slope += 2 * j * s[j]
        level += 2 * s[j]
    if slope == 0:
        return 0
    cdef double m = 1.1447 * pow(fabs(slope / level), 2.0 / 3) * pow(n, 1.0 / 3)
    return <Py_ssize_t>m if m < n - 1 else n - 1
