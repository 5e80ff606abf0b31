# The hidden chain of a mixture: Hamilton's filter, Kim's smoother, and the moments of the score.

# Louis' identity makes the Hessian of the log likelihood the mean of that with the regimes known,
# plus the variance of the score S with the regimes known. These are the running sums for that.
cdef struct Chain:
    int rows, size  # a gradient's vectors and its entries, in the order of a Workspace's places
    double p[REGIMES][REGIMES]
    double steps[REGIMES][REGIMES][MAX_PARAMS]  # the gradient of each log p
    # The mean of S so far, given the next regime and no later return
    double before[REGIMES][MAX_PARAMS]
    double total[MAX_PARAMS]  # the mean of S so far, given no later return
    double crossed[REGIMES][REGIMES][MAX_PARAMS]  # the sums of that mean over the steps from i to j
    # With its transpose, the mean of S S' less that of the steps
    double products[MAX_PARAMS][MAX_PARAMS]


cdef inline void filter_chain(int regimes, const double* given, Workspace* work) noexcept nogil:
    """Hamilton's filter: write PREDICTED from its first entries, the EVIDENCE and `given`.

    `given` is the transition matrix. Each step's probabilities are right only in proportion, until
    `normalise_chain`.
    """
    cdef double p[REGIMES][REGIMES]
    cdef double now[REGIMES]
    cdef double known[REGIMES]
    cdef double* predicted = regime_array(work, 0, PREDICTED)
    cdef const double* evidence = regime_array(work, 0, EVIDENCE)
    cdef Py_ssize_t apart = REGIME_ARRAYS * work.stride, t
    cdef double total
    cdef int i, j
    memcpy(p, given, sizeof(p))
    for j in range(regimes):
        now[j] = predicted[j * apart]
    for t in range(work.rows * LANES):
        total = 0
        for j in range(regimes):
            predicted[j * apart + t], known[j] = now[j], now[j] * evidence[j * apart + t]
            total += known[j]
        # A division at every step would double the time that each waits for the last.
        for j in range(regimes if total < 1e-60 or total > 1e60 else 0):
            known[j] /= total
        for j in range(regimes):
            now[j] = known[0] * p[0][j]
            for i in range(1, regimes):
                now[j] += known[i] * p[i][j]


cdef double normalise_chain(int regimes, Workspace* work) noexcept nogil:
    """Finish the filter, and return the sum of the logarithms of the mixed evidence."""
    cdef vec predicted[REGIMES]
    cdef vec one = v_splat(1), total, mixed, variance, share
    cdef Product product
    cdef Py_ssize_t row, t
    cdef int k
    reset(&product)
    for row in range(work.rows):
        t, total = row * LANES, v_splat(0)
        mixed = variance = total
        for k in range(regimes):
            predicted[k] = v_load(regime_array(work, k, PREDICTED) + t)
            total += predicted[k]
        total = one / total
        for k in range(regimes):
            predicted[k] *= total
            mixed += predicted[k] * v_load(regime_array(work, k, EVIDENCE) + t)
            variance += predicted[k] * v_load(regime_array(work, k, REGIME_VARIANCE) + t)
        total = one / mixed
        for k in range(regimes):
            share = total * v_load(regime_array(work, k, EVIDENCE) + t)
            v_store(regime_array(work, k, PREDICTED) + t, predicted[k])
            v_store(regime_array(work, k, EVIDENCE) + t, share)
            v_store(regime_array(work, k, FILTERED) + t, share * predicted[k])
        v_store(work.x + t, variance)
        v_store(work.scratch + t, mixed)
        product.mantissa *= mixed
        rescale(&product)
    return v_sum(logarithm(&product))


cdef inline void smooth_chain(int regimes, const double* given, Workspace* work) noexcept nogil:
    """Kim's smoother: write SMOOTHED, after `normalise_chain`.

    The EVIDENCE becomes smoothed over predicted, whose recursion needs no division.
    """
    cdef double p[REGIMES][REGIMES]
    cdef double later[REGIMES]
    cdef double now[REGIMES]
    cdef double* evidence = regime_array(work, 0, EVIDENCE)
    cdef Py_ssize_t apart = REGIME_ARRAYS * work.stride, t
    cdef int i, j
    memcpy(p, given, sizeof(p))
    for j in range(regimes):
        later[j] = 1
    for t in range(work.n - 1, -1, -1):
        for i in range(regimes):
            now[i] = p[i][0] * later[0]
            for j in range(1, regimes):
                now[i] += p[i][j] * later[j]
        for i in range(regimes):
            later[i] = evidence[i * apart + t] = now[i] * evidence[i * apart + t]
    for i in range(regimes):
        multiply(evidence + i * apart, regime_array(work, i, PREDICTED), work.rows,
                 regime_array(work, i, SMOOTHED))
        end_at_sample(work, regime_array(work, i, SMOOTHED))


cdef inline void add_to(double* out, vec value) noexcept nogil:
    v_store(out, v_load(out) + value)


cdef inline void follow_chain(int regimes, bint is_outer, Chain* c, const Workspace* work,
                              Py_ssize_t start, double* scores, double* means) noexcept nogil:
    """Carry the mean of S over a span, one vector of a gradient at a time.

    `scores` has a gradient for each regime and observation. Each is replaced by the mean of S up
    to the middle of its own term. For an outer product, `means` gets instead the change in the mean
    of S given the returns so far, which is each observation's score.
    """
    cdef Py_ssize_t apart = REGIME_ARRAYS * work.stride, width = c.rows * LANES, t
    cdef Py_ssize_t length = min(work.n - start, <Py_ssize_t>SPAN)
    cdef const double* filtered = regime_array(work, 0, FILTERED) + start
    cdef const double* predicted = regime_array(work, 0, PREDICTED) + start + 1
    cdef const double* ratios = regime_array(work, 0, EVIDENCE) + start + 1
    # The probability of i, given j next and no later return
    cdef double backs[REGIMES][REGIMES][SPAN]
    cdef double pairs[REGIMES][REGIMES][SPAN]  # the probability of i and then j, given all returns
    cdef vec before[REGIMES]
    cdef vec score[REGIMES]
    cdef vec crossed[REGIMES][REGIMES]
    cdef vec now[REGIMES]
    cdef vec total, over, last
    cdef double* place
    cdef int i, j, r
    for r in range(vectors(length)):
        t = r * LANES
        for j in range(regimes):
            over = v_splat(1) / (v_load(predicted + j * apart + t) + TINY)
            for i in range(regimes):
                total = c.p[i][j] * v_load(filtered + i * apart + t)
                v_store(backs[i][j] + t, total * over)
                v_store(pairs[i][j] + t, total * v_load(ratios + j * apart + t))
    for r in range(c.rows):
        last = v_load(c.total + r * LANES)
        for i in range(regimes):
            before[i] = v_load(c.before[i] + r * LANES)
            for j in range(regimes):
                crossed[i][j] = v_splat(0)
        for t in range(length):
            place, total = scores + t * width + r * LANES, v_splat(0)
            for i in range(regimes):
                score[i] = v_load(place + i * SPAN * width)
                now[i] = before[i] + score[i]
                if is_outer:
                    total += filtered[i * apart + t] * now[i]
                else:
                    v_store(place + i * SPAN * width, now[i] - 0.5 * score[i])
            if is_outer:
                v_store(means + t * width + r * LANES, total - last)
                last = total
            for j in range(regimes):
                total = v_splat(0)
                for i in range(regimes):  # first what need not wait for the last step
                    total += backs[i][j][t] * v_load(c.steps[i][j] + r * LANES)
                for i in range(regimes):
                    total += backs[i][j][t] * now[i]
                    crossed[i][j] += pairs[i][j][t] * now[i]
                before[j] = total
        v_store(c.total + r * LANES, last)
        for i in range(regimes):
            v_store(c.before[i] + r * LANES, before[i])
            for j in range(regimes):
                add_to(c.crossed[i][j] + r * LANES, crossed[i][j])


cdef void follow_regimes(int regimes, int level, Chain* c, const Workspace* work, Py_ssize_t start,
                         double* scores, double* means) noexcept nogil:
    """Call `follow_chain` with constants, so that the compiler specialises its loops."""
    if level != HESSIAN:
        follow_chain(regimes, True, c, work, start, scores, means)
    elif regimes == 2:
        follow_chain(2, False, c, work, start, scores, means)
    else:
        follow_chain(3, False, c, work, start, scores, means)


cdef void add_weighted_rows(const double* weights, const double* table, Py_ssize_t length,
                            int rows, double* out) noexcept nogil:
    """out += weights . table, whose `length` gradients have `rows` vectors each."""
    cdef Py_ssize_t width = rows * LANES, t
    cdef vec sums[4]
    cdef int r, k
    for r in range(rows):
        for k in range(4):
            sums[k] = v_splat(0)
        for t in range(length // 4):
            for k in range(4):
                sums[k] += weights[4 * t + k] * v_load(table + (4 * t + k) * width + r * LANES)
        for t in range(length // 4 * 4, length):
            sums[0] += weights[t] * v_load(table + t * width + r * LANES)
        add_to(out + r * LANES, (sums[0] + sums[1]) + (sums[2] + sums[3]))
