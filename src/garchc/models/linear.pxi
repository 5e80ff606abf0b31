# The recursion of every linear model: x[t] is a sum of terms, each a weight times a constant, a
# feature of an earlier shock, or an earlier x. A model of this kind only lists its terms.
#
# A linear model's arrays are the adjoint (the recursion run backward on grad_x) and the features.
# In each direction it has the features' derivatives.

cdef extern from *:
    """
    /* After 38 time constants a start has faded by exp(-38), below a double's precision. */
    #define FADED 38.0
    """
    const double FADED


cdef inline double weight_of(const Term* term, const double* theta) noexcept nogil:
    return term.offset + term.sign * theta[term.parameter]


cdef inline double* feature_array(const Workspace* work, int feature, int by) noexcept nogil:
    """A feature's array if `by` is -1, or else its derivative in direction `by`."""
    return (
        model_array(work, 1 + feature) if by < 0
        else work.direction_arrays[by] + feature * work.stride
    )


cdef inline const double* source_of(const Term* term, const Workspace* work) noexcept nogil:
    """The array that a term multiplies, moved by the term's lag."""
    if term.source == CONSTANT:
        return work.ones
    if term.source <= REGRESSOR:
        return regressors_of(work)[REGRESSOR - term.source]
    if term.source == RANGE:
        return work.range_terms - term.lag
    return (work.x if term.source == PAST else feature_array(work, term.source, -1)) - term.lag


cdef inline double link_power(const VarianceModel* model) noexcept nogil:
    """The power of the returns' unit in the path."""
    return 2 if model.link == VARIANCE else 1


cdef double fill_feature(const Workspace* work, const double* residuals, Feature feature,
                         const double* first, const double* second, double* out) noexcept nogil:
    """Write a feature of the residuals to `out`, and return its mean.

    With `first`, write the feature's derivative along that change of e; with `second` too, its
    second derivative along both.
    """
    cdef int order = (first != NULL) + (second != NULL)
    cdef vec zero = v_splat(0), total = zero, e, value
    cdef vec up = v_splat(feature.up), down = v_splat(feature.down * (-1) ** feature.power)
    cdef Py_ssize_t row, t
    if feature.power == 2 and order:
        up, down = 2.0 * up, 2.0 * down
    for row in range(work.rows):
        t = row * LANES
        e = v_load(residuals + t)
        value = v_if_less(e, zero, down, up)
        value *= v_load(first + t) if first else e
        if feature.power == 2:
            value *= v_load(second + t) if second else e
        total += value
        v_store(out + t, value)
    return v_sum(total) / work.n


cdef double set_feature(const Workspace* work, Feature feature, int by, double* out) noexcept nogil:
    """Fill a `feature_array`, and return its mean over the basis."""
    cdef double mean = fill_feature(
        work, work.e, feature, NULL if by < 0 else work.e_jacobian[by], NULL, out
    )
    if work.basis == work.e:
        return mean
    return fill_feature(
        work, work.basis, feature, NULL if by < 0 else work.basis_jacobian[by], NULL, work.scratch
    )


cdef void read_betas(const VarianceModel* model, const double* theta, double* betas) noexcept nogil:
    """Write the weights of the path's own past to betas[beta_lags]."""
    cdef int i
    for i in range(model.term_count):
        if model.terms[i].source == PAST:
            betas[model.terms[i].lag - 1] = weight_of(&model.terms[i], theta)


cdef void sum_news(const VarianceModel* model, const double* theta, Workspace* work, int by,
                   double* out) noexcept nogil:
    """Run the recursion into `out` on the features, or on their derivatives in direction `by`."""
    cdef const double* sources[MAX_PARAMS]
    cdef double weights[MAX_PARAMS]
    cdef double betas[MAX_PARAMS]
    cdef double constant = 0
    cdef const Term* term
    cdef int count = 0, i
    for i in range(model.term_count):
        term = &model.terms[i]
        if term.source >= 0 or (term.source <= RANGE and by < 0):
            sources[count] = (
                source_of(term, work) if by < 0 else feature_array(work, term.source, by) - term.lag
            )
            weights[count] = weight_of(term, theta)
            count += 1
        elif term.source == CONSTANT and by < 0:
            constant = weight_of(term, theta)
    read_betas(model, theta, betas)
    combine(constant, weights, sources, count, work.rows, work.scratch if model.beta_lags else out)
    if model.beta_lags:
        recur_forward(work.scratch, betas, model.beta_lags, work.rows, out)


cdef void linear_path(const VarianceModel* model, const double* theta,
                      Workspace* work) noexcept nogil:
    cdef const Feature* feature
    cdef double before
    cdef int i
    for i in range(model.feature_count if has_new_residuals(work) else 0):
        feature = &model.features[i]
        before = set_feature(work, feature[0], -1, feature_array(work, i, -1))
        if not isnan(work.presample):
            before = 0.5 * (feature.up + feature.down) * pow(work.presample, 0.5 * feature.power)
        set_before(feature_array(work, i, -1), before)
    set_before(work.x, pow(presample_variance(work), 0.5 * link_power(model)))
    sum_news(model, theta, work, -1, work.x)


cdef inline bint is_one_lag_later(const Term* earlier, const Term* term) noexcept nogil:
    return term.source == earlier.source and term.lag == earlier.lag + 1


cdef bint is_next_lag(const VarianceModel* model, int j) noexcept nogil:
    """Whether parameter j weighs the same source as j - 1, a step later, and 0 is a plain omega."""
    if not (j > 1 and model.term_count == model.count and model.terms[0].source == CONSTANT):
        return False
    cdef const Term* term = &model.terms[j]
    cdef const Term* earlier = term - 1
    return (term.parameter == j == earlier.parameter + 1 and term.sign == earlier.sign == 1
            and is_one_lag_later(earlier, term))


cdef Py_ssize_t growing_rows(const VarianceModel* model, const double* betas,
                             const Workspace* work) noexcept nogil:
    """The number of rows after which the derivative in omega is constant to the last digit."""
    cdef double slack = 1
    cdef int k
    for k in range(model.beta_lags):
        slack -= fabs(betas[k])
    cdef double steps = FADED * model.beta_lags / slack + 2 * LANES
    return <Py_ssize_t>steps // LANES if slack > 0 and steps < work.n else work.rows


cdef void delay_column(const Workspace* work, int j, double before,
                       Py_ssize_t growing) noexcept nogil:
    """Write the derivative in parameter j as that in j - 1, a step later.

    The source's value `before` the sample fades as the derivative in omega grows.
    """
    cdef const double* earlier = work.x_jacobian[work.directions + j - 1] - 1
    cdef const double* grown = work.x_jacobian[work.directions]
    cdef double* out = work.x_jacobian[work.directions + j]
    cdef Py_ssize_t row, t
    for row in range(growing):
        t = row * LANES
        v_store(out + t, v_load(earlier + t) + before * (v_load(grown + t) - v_load(grown + t - 1)))
    t = growing * LANES
    memcpy(out + t, earlier + t, (work.rows * LANES - t) * sizeof(double))


cdef void grow_column(const VarianceModel* model, const double* betas, Py_ssize_t growing,
                      Workspace* work) noexcept nogil:
    """Write the derivative in omega: the recursion for `growing` rows, and then its limit."""
    cdef double* out = work.x_jacobian[work.directions]
    cdef Py_ssize_t row
    recur_forward(work.ones, betas, model.beta_lags, growing, out)
    cdef vec limit = v_splat(out[growing * LANES - 1])
    for row in range(growing, work.rows):
        v_store(out + row * LANES, limit)


cdef void linear_jacobian(const VarianceModel* model, const double* theta,
                          Workspace* work) noexcept nogil:
    cdef const double* sources[MAX_PARAMS]
    cdef double signs[MAX_PARAMS]
    cdef double betas[MAX_PARAMS]
    cdef int count, i, j
    read_betas(model, theta, betas)
    cdef Py_ssize_t growing = growing_rows(model, betas, work)
    for j in range(model.count):
        if model.beta_lags > 1 and is_next_lag(model, j):
            delay_column(work, j, source_of(&model.terms[j], work)[0], growing)
            continue
        count = 0
        for i in range(model.term_count):
            if model.terms[i].parameter == j:
                sources[count], signs[count] = source_of(&model.terms[i], work), model.terms[i].sign
                count += 1
        if count > 1 or signs[0] != 1:
            combine(0, signs, sources, count, work.rows, work.scratch)
            sources[0] = work.scratch
        if j == 0 and sources[0] == work.ones:
            grow_column(model, betas, growing, work)
        else:
            recur_forward(sources[0], betas, model.beta_lags, work.rows,
                          work.x_jacobian[work.directions + j])


cdef void linear_jvp(const VarianceModel* model, const double* theta, Workspace* work,
                     int j) noexcept nogil:
    cdef double before
    cdef int i
    for i in range(model.feature_count):
        before = set_feature(work, model.features[i], j, feature_array(work, i, j))
        set_before(feature_array(work, i, j), before if isnan(work.presample) else 0)
    set_before(work.x_jacobian[j], presample_gradient(work, link_power(model), j))
    sum_news(model, theta, work, j, work.x_jacobian[j])


cdef void linear_vjp(const VarianceModel* model, const double* theta, Workspace* work,
                     double* out) noexcept nogil:
    cdef double betas[MAX_PARAMS]
    cdef const Term* term
    cdef int i
    read_betas(model, theta, betas)
    recur_backward(work.grad_x, betas, model.beta_lags, work.rows, work.model_arrays)
    memset(out, 0, work.n * sizeof(double))
    for i in range(model.term_count):
        term = &model.terms[i]
        if term.source >= 0:
            fill_feature(work, work.e, model.features[term.source], work.model_arrays + term.lag,
                         NULL, work.scratch)
            add_multiple(out, weight_of(term, theta), work.scratch, work.n, out)


cdef void add_mean_hessian(const VarianceModel* model, const double* theta, Workspace* work,
                           const double* adjoint, int j, int k, double* cell) noexcept nogil:
    """Add the Hessian's cell for the directions j and k to `cell`."""
    cdef const Term* term
    cdef double before
    cdef int i, t
    for i in range(model.term_count):
        term = &model.terms[i]
        if term.source == PAST:
            before = presample_hessian(work, link_power(model), j, k)
        elif term.source >= 0 and model.features[term.source].power == 2:
            before = fill_feature(
                work, work.e, model.features[term.source], work.e_jacobian[j], work.e_jacobian[k],
                work.scratch,
            ) * isnan(work.presample)
            cell[0] += weight_of(term, theta) * dot(adjoint + term.lag, work.scratch, work.n)
        else:
            continue
        for t in range(term.lag):
            cell[0] += weight_of(term, theta) * before * adjoint[t]


cdef void add_term_hessian(const VarianceModel* model, const Term* term, const Workspace* work,
                           const double* adjoint, int lags, double* triangle) noexcept nogil:
    """Add the Hessian's cells of a term's weight, and with two `lags` the next term's too."""
    cdef const double* lagged[MAX_PARAMS]
    cdef double cells[2][MAX_PARAMS]
    cdef int count = work.directions + model.count if term.source == PAST else work.directions, j, k
    cdef int t
    for k in range(count):
        lagged[k] = (
            work.x_jacobian[k] if term.source == PAST else feature_array(work, term.source, k)
        )
        for j in range(lags):
            cells[j][k] = 0
            for t in range(term.lag + j):
                cells[j][k] += adjoint[t] * lagged[k][t - term.lag - j]
    # The lag moves the adjoint, so that only one array is read across cache lines.
    if lags == 2:
        add_twin_dots(adjoint + term.lag, lagged, count, work.rows, cells[0], cells[1])
    else:
        add_dots(adjoint + term.lag, lagged, count, work.rows, cells[0])
    for j in range(lags):
        for k in range(count):
            add_cell(triangle, work.directions + term[j].parameter, k, term[j].sign * cells[j][k])


cdef void linear_add_hessian(const VarianceModel* model, const double* theta, Workspace* work,
                             double* triangle) noexcept nogil:
    """Add the path's second derivatives. They obey its recursion, so one backward pass sums all."""
    cdef double* adjoint = work.model_arrays
    cdef double betas[MAX_PARAMS]
    cdef const Term* term = &model.terms[0]
    cdef const Term* end = term + model.term_count
    cdef int lags, i, k
    if not (model.beta_lags or work.directions):  # the path is linear in all that moves
        return
    read_betas(model, theta, betas)
    recur_backward(work.grad_x, betas, model.beta_lags, work.rows, adjoint)
    while term < end:
        lags = 1 + (term + 1 < end and is_one_lag_later(term, term + 1))
        if term.source == PAST or term.source >= 0:
            add_term_hessian(model, term, work, adjoint, lags, triangle)
        term += lags
    for i in range(work.directions):
        for k in range(i + 1):
            add_mean_hessian(model, theta, work, adjoint, i, k, triangle + i * MAX_PARAMS + k)


cdef void linear_final_state(const VarianceModel* model, const double* theta, const Workspace* work,
                             double* state) noexcept nogil:
    """Write the next variance, and then what is already known of each coming x."""
    cdef const Term* term
    cdef int i, j
    for j in range(model.state_size - 1):
        state[1 + j] = 0
        for i in range(model.term_count):
            term = &model.terms[i]
            if term.source == CONSTANT:
                state[1 + j] += weight_of(term, theta)
            elif term.lag > j:
                state[1 + j] += weight_of(term, theta) * source_of(term, work)[work.n + j]
    state[0] = path_to_variance(model.link, state[1])


cdef void linear_step(const VarianceModel* model, const double* theta, double e,
                      double* state) noexcept nogil:
    cdef double x = state[1], size = fabs(e), source
    cdef const Term* term
    cdef const Feature* feature
    cdef int last = model.state_size - 1, i
    for i in range(1, last):
        state[i] = state[i + 1]
    state[last] = 0
    for i in range(model.term_count):
        term = &model.terms[i]
        if term.source == CONSTANT:
            state[last] += weight_of(term, theta)
            continue
        source = x if term.source == PAST else 0  # whoever knows the range adds it
        if term.source >= 0:
            feature = &model.features[term.source]
            # Without a branch on the sign, which no processor could predict
            source = 0.5 * (feature.up * (size + e) + feature.down * (size - e))
            source *= size if feature.power == 2 else 1
        state[term.lag] += weight_of(term, theta) * source
    state[0] = path_to_variance(model.link, state[1])


cdef double linear_persistence(const VarianceModel* model, const double* theta, FittedDensity dist,
                               double* gradient) noexcept nogil:
    cdef double derivatives[MAX_PARAMS]
    cdef double total = 0, multiplier
    cdef const Term* term
    cdef int i
    memset(derivatives, 0, model.count * sizeof(double))
    for i in range(model.term_count):
        term = &model.terms[i]
        multiplier = term.source == PAST
        if term.source >= 0 and model.features[term.source].power == link_power(model):
            multiplier = expectation(model.features[term.source], dist)
        total += multiplier * weight_of(term, theta)
        derivatives[term.parameter] += multiplier * term.sign
    if gradient:
        memcpy(gradient, derivatives, model.count * sizeof(double))
    return total


cdef double linear_variance_floor(const VarianceModel* model, const double* theta) noexcept nogil:
    cdef double betas[MAX_PARAMS]
    cdef double slack = 1
    cdef int j
    read_betas(model, theta, betas)
    for j in range(model.beta_lags):
        slack -= betas[j]
    return path_to_variance(model.link, theta[0] / slack)


cdef void begin_linear(VarianceModel* model, int link) noexcept nogil:
    """Give a model the functions of a linear recursion. It must then add its terms."""
    model.link, model.array_count, model.state_size = link, 1, 2
    model.backcast_power, model.persistence = link_power(model), linear_persistence
    model.path, model.jacobian, model.add_hessian = linear_path, linear_jacobian, linear_add_hessian
    model.jvp, model.vjp, model.shift_omega = linear_jvp, linear_vjp, shift_path
    model.final_state, model.step = linear_final_state, linear_step
    model.variance_floor = linear_variance_floor


cdef int add_feature(VarianceModel* model, double up, double down, int power) noexcept nogil:
    """Append a feature of the shocks, and return its number for `add_term`."""
    model.features[model.feature_count] = Feature(up, down, power)
    model.is_kinked |= power == 1 and up != -down
    model.feature_count += 1
    model.array_count += 1
    model.arrays_per_direction += 1
    return model.feature_count - 1


cdef void add_term(VarianceModel* model, int source, int lag, int parameter,
                   bint complement=False) noexcept nogil:
    """Add a source, weighted by a parameter or by its `complement` to 1."""
    model.terms[model.term_count] = Term(source, lag, parameter, complement, 1 - 2 * complement)
    model.term_count += 1
    model.state_size = max(model.state_size, 1 + lag)
    if source == CONSTANT:
        model.units[parameter], model.has_omega = link_power(model), True
    elif source <= REGRESSOR:
        model.units[parameter] = link_power(model)
    elif source == RANGE:
        model.reactions |= 1 << parameter
    elif source == PAST:
        model.beta_lags = max(model.beta_lags, lag)
        model.decays |= 1 << parameter
        model.ceilings = model.decays
    else:
        model.units[parameter] = link_power(model) - model.features[source].power
        model.reactions |= 1 << parameter
