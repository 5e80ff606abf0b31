"""The moment conditions of augmented GMM: their sums, Jacobian and covariance.

They are stacked as: the `lags` autocorrelation columns, three Gaussian scores, and the t scores in
alpha, beta and the scale. Chen's variant has no score in the scale.
"""

from libc.string cimport memset

from garchc.base.dispatch cimport kernels
from garchc.base.linalg cimport invert, multiply, sandwich
from garchc.base.memory cimport take_buffer
from garchc.estimators.moments cimport choose_bandwidth, long_run, model_acf
from garchc.base.table cimport *

cdef enum:
    STUDENT_ALPHA = 3  # the place of the first t score among the scores


cdef State* allocate(Job* job) noexcept nogil:
    """Take the estimator's memory and fill in what stays constant. NULL if memory runs out."""
    cdef Py_ssize_t n = job.n, t
    cdef bint chen = job.spec.follows_chen
    cdef int g = job.spec.lags, width = g + 3 + (3 - chen) * job.spec.with_student_scores, k
    cdef State* s = <State*>take_buffer(job, sizeof(State) // sizeof(double) + 1)
    cdef double* ones = take_buffer(job, n)
    if job.out_of_memory:
        return NULL
    s.lags, s.width, s.evaluations = g, width, 0
    s.instruments_move, s.student_omega = False, 1
    s.work = take_buffer(job, (SCORES + 3) * n) if chen else NULL
    s.squares, s.lagged = take_buffer(job, n), take_buffer(job, g + 1)
    s.rho = take_buffer(job, 3 * g)
    s.sums, s.weighted_sums = take_buffer(job, width), take_buffer(job, width)
    s.jacobian = take_buffer(job, FREE * width)
    s.weight = take_buffer(job, width * width)
    s.variance = take_buffer(job, (width + 1) * (width + 1))
    for k in range(4):
        s.paths[k] = take_buffer(job, n)
        s.scores.instruments[k] = take_buffer(job, n) if k < 3 else ones
    if job.out_of_memory:
        return NULL
    s.scores.n, s.scores.nu = n, job.spec.nu
    s.scores.squares, s.scores.h = s.squares, s.paths[0]
    for k in range(3):
        s.scores.derivatives[k] = s.paths[k + 1]
    for t in range(n):
        ones[t] = 1
    memset(s.lagged, 0, (g + 1) * sizeof(double))
    # The offset keeps runs of zeros away from the denormal numbers.
    kernels.square(job.x, n, 0, -1e-100, s.squares)
    return s


cdef void run_filter(Job* job, const double* theta) noexcept nogil:
    """Compute the variances at `theta`, and their derivatives in omega, alpha and beta."""
    cdef State* s = <State*>job.state
    cdef double first = theta[OMEGA] + theta[ALPHA] + theta[BETA]
    kernels.variances(job.x, job.n, theta, first, s.paths[0])
    kernels.recur(s.scores.instruments[3], job.n, theta[BETA], 1, s.paths[1])
    kernels.recur(s.squares, job.n, theta[BETA], 1, s.paths[2])
    kernels.recur(s.paths[0], job.n, theta[BETA], 1, s.paths[3])
    if s.instruments_move:
        take_instruments(job, theta)


cdef void take_instruments(Job* job, const double* theta) noexcept nogil:
    """Set the instruments to their values at `theta`, after `run_filter`."""
    cdef State* s = <State*>job.state
    cdef int k
    for k in range(3):
        kernels.divide(s.paths[k + 1], s.paths[0], job.n, <double*>s.scores.instruments[k])
    s.omega = theta[OMEGA]


cdef void add_moving_parts(Job* job, double beta, ScoreSums* score_sums) noexcept nogil:
    """Add to the Jacobian what comes from the instruments and from Chen's scale.

    The instrument d[k] has the derivative h[k][j] / h - d[k] d[j], and h[k][j] is zero unless
    one of the two is beta. The scores' columns are in `work`.
    """
    cdef State* s = <State*>job.state
    cdef Py_ssize_t n = job.n
    cdef double* second = s.work + SCORES * n
    cdef double* normal = second + n
    cdef double* student = normal + n
    cdef double second_terms[2]
    cdef int count = s.width - s.lags, m, j, k
    for m in range(count):
        score_sums.jacobian[m][0] -= score_sums.jacobian[m][3] * s.scores.scale / s.omega
        for j in range(3):
            score_sums.jacobian[m][j] -= kernels.dot(s.work + m * n, s.scores.instruments[j], n)

    kernels.divide(s.squares, s.paths[0], n, normal)
    kernels.add_multiple(normal, -1, s.scores.instruments[3], n, normal)
    kernels.divide(normal, s.paths[0], n, normal)
    kernels.divide(s.work + (SCORES - 1) * n, s.paths[0], n, student)
    for k in range(3):
        kernels.recur(s.paths[k + 1], n, beta, 0, second)
        second_terms[0] = kernels.dot(normal, second, n)
        second_terms[1] = kernels.dot(student, second, n)
        # For k = beta both lines add to one cell, as h[beta][beta] is twice this recursion.
        score_sums.jacobian[k][2] += second_terms[0]
        score_sums.jacobian[2][k] += second_terms[0]
        score_sums.jacobian[STUDENT_ALPHA + 1][k] += second_terms[1]
        if k:
            score_sums.jacobian[STUDENT_ALPHA + k - 1][2] += second_terms[1]


cdef void add_up_as_chen(Job* job, const double* theta, double* rows,
                         ScoreSums* score_sums) noexcept nogil:
    """Sum the scores of Chen's variant: in alpha / omega and beta, at the scale of the t fit."""
    cdef State* s = <State*>job.state
    cdef double* column
    cdef int j, m
    s.scores.scale = s.student_omega / s.omega
    kernels.scores(&s.scores, s.work if s.instruments_move else rows, score_sums)
    if s.instruments_move:
        add_moving_parts(job, theta[BETA], score_sums)
        score_sums.jacobian[STUDENT_ALPHA][0] += score_sums.sums[STUDENT_ALPHA] / s.omega
    elif rows:
        column = rows + STUDENT_ALPHA * job.n
        kernels.standardize(column, job.n, 0, s.omega, column)
    score_sums.sums[STUDENT_ALPHA] *= s.omega
    for j in range(3):
        score_sums.jacobian[STUDENT_ALPHA][j] *= s.omega
    for m in range(SCORES):
        score_sums.jacobian[m][3] = 0


cdef void add_up(Job* job, const double* theta, double* rows) noexcept nogil:
    """Set the sums of the moments and their Jacobian, after `run_filter`.

    `rows`, unless NULL, receives the scores' columns. The instruments must then be held.
    """
    cdef State* s = <State*>job.state
    cdef int g = s.lags, width = s.width, j, k
    cdef ScoreSums score_sums
    if job.spec.follows_chen:
        add_up_as_chen(job, theta, rows, &score_sums)
    else:
        s.scores.scale = theta[NU]
        kernels.scores(&s.scores, rows, &score_sums)
    model_acf(theta[ALPHA], theta[BETA], g, s.rho, s.rho + g)
    memset(s.jacobian, 0, FREE * width * sizeof(double))
    for k in range(g):
        s.sums[k] = s.lagged[k + 1] - s.rho[k] * s.lagged[0]
        for j in range(1, 3):
            s.jacobian[j * width + k] = -s.rho[j * g + k] * s.lagged[0]
    for k in range(g, width):
        s.sums[k] = score_sums.sums[k - g]
        for j in range(FREE):
            s.jacobian[j * width + k] = score_sums.jacobian[k - g][j]


cdef Py_ssize_t bandwidth_for(Job* job, const Moments* moments) noexcept nogil:
    """The bandwidth, which is chosen once: for the autocorrelations, or else the scores' sum."""
    cdef State* s = <State*>job.state
    cdef Py_ssize_t n = job.n, bandwidth = job.spec.bandwidth
    cdef int i
    if job.record.bandwidth >= 0:
        return job.record.bandwidth
    if moments.lags:
        return choose_bandwidth(job, moments, NULL, 0)
    if bandwidth < 0:
        memset(s.work, 0, n * sizeof(double))
        for i in range(s.width):
            kernels.add_multiple(s.work, 1, moments.columns[i], n, s.work)
        bandwidth = kernels.automatic_bandwidth(s.work, n)
    job.record.bandwidth = <int>min(bandwidth, n - 1)
    return job.record.bandwidth


cdef void drop_lags_of_scores(Job* job, double* plain) noexcept nogil:
    """The scores are uncorrelated over time, so their own block needs no lags.

    Swapping `plain` in through the regression on the scores keeps the whole matrix positive
    semi-definite.
    """
    cdef State* s = <State*>job.state
    cdef int g = s.lags, full = s.width + 1, count = full - g, i, j
    cdef double lagged[(SCORES + 1) * (SCORES + 1)]
    cdef double scratch[SCORES + 1]
    cdef double* coefficients = take_buffer(job, full * count)
    cdef double* correction = take_buffer(job, full * full)
    if job.out_of_memory:
        return
    for i in range(count):
        for j in range(count):
            lagged[i * count + j] = s.variance[(g + i) * full + g + j]
            plain[i * count + j] -= lagged[i * count + j]
    invert(lagged, count, scratch)
    for i in range(full):
        multiply(s.variance + i * full + g, lagged, 1, count, count, coefficients + i * count)
    sandwich(coefficients, plain, full, count, correction)
    kernels.add_multiple(s.variance, 1, correction, full * full, s.variance)


cdef void estimate_variance(Job* job, const double* theta) noexcept nogil:
    """The covariance of the moments' sums and of the sum of e, after `run_filter`."""
    cdef State* s = <State*>job.state
    cdef int g = s.lags, count = s.width - g + 1, i
    cdef Py_ssize_t n = job.n
    cdef bint chen = job.spec.follows_chen
    cdef const double* columns[SCORES + 1]
    cdef double plain[(SCORES + 1) * (SCORES + 1)]
    cdef double* rows = take_buffer(job, SCORES * n)
    cdef double* y = take_buffer(job, n)
    if job.out_of_memory:
        return
    add_up(job, theta, rows)
    for i in range(count):
        columns[i] = rows + i * n if i < count - 1 else job.x
    cdef Moments moments = Moments(n, 0, count, y, s.rho, &columns[0])
    if not chen:
        long_run(job, &moments, 0, &plain[0] if g else s.variance)
    if g:
        kernels.square(job.x, n, 0, 1, y)
        for i in range(g + 1):
            if not interrupted(&job.interrupt, n):
                s.lagged[i] = kernels.dot(y + g, y + g - i, n - g)
        moments.lags = g
    if g or chen:
        long_run(job, &moments, bandwidth_for(job, &moments), s.variance)
    job.buffers_taken -= 2
    if g and not (chen or job.out_of_memory):
        drop_lags_of_scores(job, plain)
