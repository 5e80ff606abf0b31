# The layout of a Workspace: the arrays that the layers share, and those that each asks for.

cdef enum:
    SHARED_ARRAYS = 5  # ones, scratch, e, x and grad_x
    DERIVATIVE_SPANS = 9 + 4 * MAX_SHAPES  # a SpanDerivatives fits in so many spans

cdef enum:  # a mean's arrays. Without kappa it has the first three, and a constant mean none.
    DEVIATION  # of the return from its mean without the ARMA
    MEAN_ADJOINT
    MEAN_SCRATCH
    PLAIN_DEVIATION  # without kappa's term
    FEED  # f(h), and its derivatives in the model's path
    FEED_FIRST
    FEED_SECOND
    KEPT  # these two are scratch for in_mean.pxi
    MOVED
    MEAN_ARRAYS


cdef inline double* mean_array(const Workspace* work, int number) noexcept nogil:
    """One of the mean's arrays, by the numbers above."""
    return work.mean_arrays_start + number * work.stride


cdef inline double* model_array(const Workspace* work, int number) noexcept nogil:
    """One of the `array_count` arrays that the model asked for."""
    return work.model_arrays + number * work.stride


cdef inline void end_at_sample(const Workspace* work, double* x) noexcept nogil:
    """Set an array to 0 from the end of the sample to the end of its last row."""
    memset(x + work.n, 0, (work.rows * LANES - work.n) * sizeof(double))


cdef inline void add_cell(double* triangle, int i, int j, double value) noexcept nogil:
    """Add to the cells (i, j) and (j, i) of a symmetric matrix, and so twice on its diagonal."""
    triangle[max(i, j) * MAX_PARAMS + min(i, j)] += value * (1 + (i == j))


cdef inline Py_ssize_t work_stride(Py_ssize_t n) noexcept nogil:
    # An odd number of cache lines, so that the arrays do not compete for the same sets.
    return (((n + 2 * PAD) // 8 + 2) | 1) * 8


cdef inline int most_directions(Layers layers) noexcept nogil:
    return 1 + layers.mean.count + layers.mean.has_kappa * layers.model.count


cdef inline int span_size(Layers layers) noexcept nogil:
    """The doubles that one span's derivatives and products take."""
    return SPAN * (DERIVATIVE_SPANS + most_directions(layers) + layers.model.count)


cdef inline int mean_arrays(const Mean* mean) noexcept nogil:
    return MEAN_ARRAYS if mean.has_kappa else PLAIN_DEVIATION if mean.count else 0


cdef int array_count(Layers layers) noexcept nogil:
    cdef const VarianceModel* model = layers.model
    cdef const Mean* mean = layers.mean
    return (
        SHARED_ARRAYS + (mean.count > 0) + mean.has_kappa + mean_arrays(mean) + mean.regressors
        + model.regressors + model.count + model.array_count
        + most_directions(layers) * (2 + mean.has_kappa + model.arrays_per_direction)
    )


cdef Py_ssize_t workspace_size(Layers layers, Py_ssize_t n) noexcept nogil:
    """The doubles that `init_workspace` needs for a series of n returns."""
    return span_size(layers) + layers.model.extra_size + array_count(layers) * work_stride(n)


cdef inline double* next_arrays(const Workspace* work, double** memory, int count) noexcept nogil:
    memory[0] += count * work.stride
    return memory[0] - count * work.stride


cdef void set_places(Layers layers, Workspace* work) noexcept nogil:
    """Count the directions, and list the parameter behind each row of the Hessian's triangle."""
    cdef int mean_offset = mean_params_offset(layers), count = work.has_mu, k
    work.places[0] = 0
    for k in range(layers.mean.count):
        work.places[count + k] = mean_offset + k
    count += layers.mean.count
    for k in range(layers.model.count * layers.mean.has_kappa):
        work.places[count] = 1 + k
        count += 1
    work.directions = count
    for k in range(mean_offset - 1):
        work.places[count + k] = 1 + k


cdef void init_workspace(Layers layers, const double* returns, Py_ssize_t n, bint has_mu,
                         double* memory, Workspace* work) noexcept nogil:
    """Lay the arrays out in `memory`, which holds `workspace_size` doubles.

    The pre-sample values follow the sample rule until the caller sets `work.presample`.
    """
    cdef const VarianceModel* model = layers.model
    cdef const Mean* mean = layers.mean
    cdef Py_ssize_t stride = work_stride(n), t
    cdef int directions = most_directions(layers), k
    work.span, work.extra = memory, memory + span_size(layers)
    memory = work.extra + model.extra_size
    for k in range(array_count(layers)):
        memset(memory + k * stride, 0, PAD * sizeof(double))
        memset(memory + k * stride + PAD + n, 0, (stride - PAD - n) * sizeof(double))
    memory += PAD
    work.n, work.rows, work.stride, work.returns = n, vectors(n + 1), stride, returns
    work.key[0], work.smoothing, work.cutoff, work.range_terms = NAN, TINY, 0, NULL
    work.presample, work.is_unconditional = NAN, False
    work.expected_hessian, work.link = False, model.link
    work.mean, work.has_mu, work.mu, work.version, work.log_unit = mean[0], has_mu, NAN, 0, 0
    set_places(layers, work)
    work.ones = next_arrays(work, &memory, SHARED_ARRAYS)
    work.scratch, work.e = work.ones + stride, work.ones + 2 * stride
    work.x, work.grad_x = work.ones + 3 * stride, work.ones + 4 * stride
    work.grad_e = next_arrays(work, &memory, 1) if mean.count else NULL
    work.basis = next_arrays(work, &memory, 1) if mean.has_kappa else work.e
    work.mean_arrays_start = next_arrays(work, &memory, mean_arrays(mean))
    for k in range(mean.regressors + model.regressors):
        work.regressors[k] = next_arrays(work, &memory, 1)
    for k in range(directions):
        work.e_jacobian[k] = next_arrays(work, &memory, 1)
        work.basis_jacobian[k] = (
            next_arrays(work, &memory, 1) if mean.has_kappa else work.e_jacobian[k]
        )
        work.direction_arrays[k] = next_arrays(work, &memory, model.arrays_per_direction)
    for k in range(directions + model.count):
        work.x_jacobian[k] = next_arrays(work, &memory, 1)
    work.model_arrays = memory
    for t in range(n):
        work.ones[t] = 1


cdef void load_regressors(const VarianceModel* model, const double* rows, const double* sizes,
                          Workspace* work) noexcept nogil:
    """Copy rows[n, regressors] into an initialised workspace, less the model's centres.

    Each column is divided by its entry of `sizes`, unless that is NULL.
    """
    cdef int count = work.mean.regressors + model.regressors, k
    cdef Py_ssize_t t
    cdef double over, centre
    for k in range(count):
        over = 1 / sizes[k] if sizes else 1
        centre = model.centres[k - work.mean.regressors] if k >= work.mean.regressors else 0
        for t in range(work.n):
            (<double*>work.regressors[k])[t] = (rows[t * count + k] - centre) * over


cdef void gather_cells(const Workspace* work, const double* triangle, int size, int count,
                       double* matrix) noexcept nogil:
    """Sum a triangle of `size` rows, in the order of `work.places`, into matrix[count, count]."""
    cdef int i, j
    memset(matrix, 0, count * count * sizeof(double))
    for i in range(size):
        for j in range(size):
            matrix[work.places[i] * count + work.places[j]] += (
                triangle[max(i, j) * MAX_PARAMS + min(i, j)]
            )


cdef void shift_path(const VarianceModel* model, const double* theta, double amount,
                     double* state) noexcept nogil:
    """`shift_omega` for a model whose state has the coming x as its second entry."""
    state[1] += amount
    state[0] = (
        path_to_variance(model.link, state[1]) if state[1] > 0 or model.link == LOG_VARIANCE else 0
    )
