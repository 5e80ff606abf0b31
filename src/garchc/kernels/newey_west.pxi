# The Newey-West long-run covariance, with bandwidth m.
#
# The Bartlett-weighted sum of autocovariances equals the sum of S S' / (m + 1), where S is the
# moving sum of m + 1 rows. S is the running total of each row less the row m + 1 earlier, so the
# work per row does not depend on m. Rows are made a block at a time and never stored whole.
# Each lane runs through a stretch of time of its own, so that no total crosses lanes.

cdef enum:
    BLOCK = 128 * (1 + (LANES > 4))  # rows made at a time
    DEPTH = BLOCK // LANES  # a block's rows in each lane
    TILE = 4  # this many columns are multiplied by as many

# Times count from the start of each lane's stretch.
cdef struct Stretches:
    Py_ssize_t n, length
    Py_ssize_t first  # early enough to fill a moving sum; what lies before reads as zero
    Py_ssize_t now, behind  # the blocks that are added and taken away
    double* scratch


cdef inline const double* window(const double* x, Py_ssize_t start, Py_ssize_t count,
                                 Py_ssize_t low, Py_ssize_t high, double* scratch) noexcept nogil:
    """x[start:start + count], reading as zero outside [low, high)."""
    cdef Py_ssize_t first = max(start, low), last = min(start + count, high)
    if last - first == count:
        return x + start
    memset(scratch, 0, count * sizeof(double))
    if last > first:
        memcpy(scratch + (first - start), x + first, (last - first) * sizeof(double))
    return scratch


cdef inline void find_block(const Stretches* stretches, const double* x, Py_ssize_t start,
                            Py_ssize_t rows, Py_ssize_t first, Py_ssize_t low, double* scratch,
                            const double** parts) noexcept nogil:
    """Point `parts` at `rows` values of each lane's stretch, from its time `start`.

    Values before the stretch's time `first`, or before the series' time `low`, read as zero.
    """
    cdef Py_ssize_t origin
    cdef int k
    for k in range(LANES):
        origin = k * stretches.length
        parts[k] = window(x, origin + start, rows, max(low, origin + first), stretches.n,
                          scratch + k * rows)


cdef void weave_block(const Stretches* stretches, const double* x, Py_ssize_t start,
                      Py_ssize_t rows, Py_ssize_t first, Py_ssize_t low,
                      double* out) noexcept nogil:
    """Write the values that `find_block` finds to `out`, interleaved."""
    cdef const double* parts[LANES]
    find_block(stretches, x, start, rows, first, low, stretches.scratch, parts)
    v_weave(parts, rows // LANES, out)


cdef inline void stored_sums(const Stretches* stretches, const double* x, vec* kept, double* memory,
                             double* out) noexcept nogil:
    """Move a stored column's total through a block."""
    cdef const double* new[LANES]
    cdef const double* old[LANES]
    cdef vec changes[LANES]
    cdef int i, k
    find_block(stretches, x, stretches.now, DEPTH, stretches.first, 0, memory, new)
    find_block(stretches, x, stretches.behind, DEPTH, stretches.first, 0, memory + BLOCK, old)
    cdef vec total = kept[0]  # only now, or the compiler would keep it in memory throughout
    for i in range(DEPTH // LANES):
        for k in range(LANES):
            changes[k] = v_load(new[k] + i * LANES) - v_load(old[k] + i * LANES)
        v_transpose(changes)
        for k in range(1, LANES):
            changes[k] += changes[k - 1]
        for k in range(LANES):
            v_store(out + (i * LANES + k) * LANES, total + changes[k])
        total += changes[LANES - 1]
    kept[0] = total


cdef inline const double* weave_lags(const Moments* z, const Stretches* stretches, Py_ssize_t start,
                                     double* out) noexcept nogil:
    """Fill in a block of y after its lags. Returns the block, or a copy without missing rows."""
    cdef Py_ssize_t lags = vectors(z.lags) * LANES
    weave_block(stretches, z.y, start - lags, lags + DEPTH, -z.n - stretches.length * LANES, 0,
                out - lags * LANES)
    if start >= z.lags:
        return out
    weave_block(stretches, z.y, start, DEPTH, stretches.first, z.lags, out + BLOCK)
    return out + BLOCK


cdef inline void lagged_sums(const Moments* z, const Stretches* stretches, bint is_moving,
                             vec* totals, double* memory, double* out) noexcept nogil:
    """Write a block of the moving sums of the columns y[t] (y[t - k] - rho[k] y[t])."""
    cdef Py_ssize_t g = z.lags, lags = vectors(g) * LANES * LANES, k, i, j, t
    cdef const double* rho = z.rho
    cdef double* new_past = memory + lags
    cdef double* old_past = new_past + 2 * BLOCK + lags
    cdef const double* new = weave_lags(z, stretches, stretches.now, new_past)
    cdef const double* old = (
        weave_lags(z, stretches, stretches.behind, old_past) if is_moving else new
    )
    cdef vec a[4]
    cdef vec b[4]
    cdef vec squares[4]
    cdef vec total, change, factor
    for i in range(DEPTH // 4):
        for j in range(4):
            a[j], b[j] = v_load(new + (4 * i + j) * LANES), v_load(old + (4 * i + j) * LANES)
            squares[j] = b[j] * b[j] - a[j] * a[j] if is_moving else -a[j] * a[j]
        for k in range(g):
            total, factor = totals[k], v_splat(rho[k])
            for j in range(4):
                t = (4 * i + j - k - 1) * LANES
                change = factor * squares[j] + a[j] * v_load(new_past + t)
                total = total + (change - b[j] * v_load(old_past + t)) if is_moving else change
                v_store(out + k * BLOCK + (4 * i + j) * LANES, total)
            totals[k] = total


cdef inline void moving_sums(const Moments* z, const Stretches* stretches, bint is_moving,
                             vec* totals, double* memory, double* out) noexcept nogil:
    """Write one block of every column's moving sums, or without `is_moving` the rows themselves."""
    cdef int k
    if z.lags:
        lagged_sums(z, stretches, is_moving, totals, memory, out)
    totals, out = totals + z.lags, out + z.lags * BLOCK
    for k in range(z.count):
        if is_moving:
            stored_sums(stretches, z.columns[k], totals + k, memory, out + k * BLOCK)
        else:
            weave_block(stretches, z.columns[k], stretches.now, DEPTH, stretches.first, 0,
                        out + k * BLOCK)


cdef inline void add_part(const double* left, const double* right, double* out, int first, int last,
                          int width, bint diagonal) noexcept nogil:
    cdef vec sums[TILE][TILE]
    cdef vec b[TILE]
    cdef vec a
    cdef int i, j, t
    for i in range(first, last):
        for j in range(i if diagonal else 0, width):
            sums[i][j] = v_load(out + (i * TILE + j) * LANES)
    for t in range(BLOCK // LANES):
        for j in range(width):
            b[j] = v_hold(right + j * BLOCK + t * LANES)
        for i in range(first, last):
            a = b[i] if diagonal else v_hold(left + i * BLOCK + t * LANES)
            for j in range(width):
                if i <= j or not diagonal:
                    sums[i][j] += a * b[j]
    for i in range(first, last):
        for j in range(i if diagonal else 0, width):
            v_store(out + (i * TILE + j) * LANES, sums[i][j])


cdef inline void add_tiles(const double* sums, int count, int width, double* out) noexcept nogil:
    """Add the products of `width` columns with the `count` tiles before them and with themselves.

    They are summed lane by lane, in registers.
    """
    cdef const double* right = sums + count * TILE * BLOCK
    while sums < right:
        if width < TILE or LANES == 8:
            add_part(sums, right, out, 0, TILE, width, False)
        else:  # the narrower instruction sets have half the registers
            add_part(sums, right, out, 0, TILE // 2, width, False)
            add_part(sums, right, out, TILE // 2, TILE, width, False)
        sums, out = sums + TILE * BLOCK, out + TILE * TILE * LANES
    add_part(right, right, out, 0, width, width, True)


cdef inline double* tile_at(double* products, int a, int b) noexcept nogil:
    return products + (b * (b + 1) // 2 + a) * TILE * TILE * LANES


cdef void add_products(const double* sums, int width, double* products) noexcept nogil:
    """Add the product of each column of a block with each other to `products`."""
    cdef int b
    for b in range((width + TILE - 1) // TILE):
        if width - b * TILE <= 2:
            add_tiles(sums, b, 2, tile_at(products, 0, b))
        elif width - b * TILE == 3:
            add_tiles(sums, b, 3, tile_at(products, 0, b))
        else:
            add_tiles(sums, b, TILE, tile_at(products, 0, b))


cdef Py_ssize_t newey_west_scratch_size(int width) noexcept nogil:
    """How many doubles of workspace `newey_west` needs."""
    cdef Py_ssize_t tiles = (width + TILE - 1) // TILE
    return (tiles * TILE * (BLOCK + LANES) + tiles * (tiles + 1) // 2 * TILE * TILE * LANES
            + 5 * BLOCK + 3 * (width + LANES) * LANES + 8)


cdef void newey_west(const Moments* z, Py_ssize_t bandwidth, double* work, Interrupt* interrupt,
                     double* out) noexcept nogil:
    """Write the long-run sums of squares and products to out[width, width], not divided by n.

    `work` must hold `newey_west_scratch_size(width)` values, where width = z.lags + z.count.
    """
    cdef int width = z.lags + z.count, tiles = (width + TILE - 1) // TILE, i, j
    cdef double* sums = <double*>((<size_t>work + 63) & ~<size_t>63)
    cdef double* products = sums + tiles * TILE * BLOCK
    cdef vec* totals = <vec*>(products + tiles * (tiles + 1) // 2 * TILE * TILE * LANES)
    cdef double* memory = <double*>(totals + tiles * TILE)
    cdef double* tile
    cdef Stretches stretches
    stretches.n, stretches.scratch = z.n, memory + 4 * BLOCK + 2 * (width + LANES) * LANES
    stretches.length = (z.n + bandwidth + BLOCK - 1) // BLOCK * DEPTH
    stretches.first = stretches.now = -((bandwidth + DEPTH - 1) // DEPTH * DEPTH)
    memset(sums, 0, (memory - sums) * sizeof(double))
    while stretches.now < stretches.length and not interrupted(interrupt, BLOCK * tiles * tiles):
        stretches.behind = stretches.now - bandwidth - 1
        if bandwidth:
            moving_sums(z, &stretches, True, totals, memory, sums)
        else:
            moving_sums(z, &stretches, False, totals, memory, sums)
        stretches.now += DEPTH
        if stretches.now > 0:
            add_products(sums, width, products)

    for j in range(width):
        for i in range(j + 1):
            tile = tile_at(products, i // TILE, j // TILE)
            out[i * width + j] = out[j * width + i] = v_sum(
                v_load(tile + (i % TILE * TILE + j % TILE) * LANES)
            ) / (bandwidth + 1)


cdef void lagged_row_sums(const Moments* z, double* out) noexcept nogil:
    """Write the sum across the lagged columns to out[n - lags], one for each row."""
    cdef Py_ssize_t rows = z.n - z.lags, i, t = 0
    cdef const double* oldest = z.y
    cdef const double* y = z.y + z.lags
    cdef double rho = 0, past = 0
    cdef vec now, changes, passed
    for i in range(z.lags):
        rho, past = rho + z.rho[i], past + oldest[i]
    # The sum of the past moves along, so that the work does not depend on the lags.
    cdef vec total = v_splat(past)
    while t + LANES <= rows:
        now = v_load(y + t)
        changes = now - v_load(oldest + t)
        passed = v_running(changes)
        v_store(out + t, (total + (passed - changes) - rho * now) * now)
        total += v_spread_last(passed)
        t += LANES
    past = v_lane(total, 0)
    for t in range(t, rows):
        out[t] = (past - rho * y[t]) * y[t]
        past += y[t] - oldest[t]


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
