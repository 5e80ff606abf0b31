# The recursion of every linear model: x[t] is a sum of terms, each a weight times a constant, a
# feature of an earlier shock, or an earlier x. A model of this kind only lists its terms.
#
# Its own arrays are the adjoint and the features, and in each direction the features' derivatives.


cdef inline double weight_of(const Term* term, const double* theta) noexcept nogil:
    return term.offset + term.sign * theta[term.parameter]


cdef inline double* feature_array(const Work* work, int feature, int by) noexcept nogil:
    """With `by` = -1 the feature itself, else its derivative in that parameter of the mean."""
    return own_array(work, 1 + feature) if by < 0 else work.by_own[by] + feature * work.stride


cdef inline const double* source_of(const Term* term, const Work* work) noexcept nogil:
    if term.source == CONSTANT:
        return work.ones
    if term.source <= REGRESSOR:
        return regressors_of(work)[REGRESSOR - term.source]
    if term.source == RANGE:
        return work.range_terms - term.lag
    return (work.x if term.source == PAST else feature_array(work, term.source, -1)) - term.lag


cdef inline double link_power(const Form* form) noexcept nogil:
    return 2 if form.link == VARIANCE else 1


cdef double fill_feature(const Work* work, const double* residuals, Feature feature,
                         const double* first, const double* second, double* out) noexcept nogil:
    """The feature, or its derivative along one or two directions of e. Returns the mean."""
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


cdef double set_feature(const Work* work, Feature feature, int by, double* out) noexcept nogil:
    """Fill a `feature_array`, and return its mean over the basis."""
    cdef double mean = fill_feature(
        work, work.e, feature, NULL if by < 0 else work.by_mean[by], NULL, out
    )
    if work.basis == work.e:
        return mean
    return fill_feature(
        work, work.basis, feature, NULL if by < 0 else work.by_basis[by], NULL, work.spare
    )


cdef void decays_of(const Form* form, const double* theta, double* betas) noexcept nogil:
    cdef int i
    for i in range(form.term_count):
        if form.terms[i].source == PAST:
            betas[form.terms[i].lag - 1] = weight_of(&form.terms[i], theta)


cdef void sum_news(const Form* form, const double* theta, Work* work, int by,
                   double* out) noexcept nogil:
    """Run the recursion on its features, or on their derivatives in a parameter of the mean."""
    cdef const double* sources[MOST]
    cdef double weights[MOST]
    cdef double betas[MOST]
    cdef double constant = 0
    cdef const Term* term
    cdef int count = 0, i
    for i in range(form.term_count):
        term = &form.terms[i]
        if term.source >= 0 or (term.source <= RANGE and by < 0):
            sources[count] = (
                source_of(term, work) if by < 0 else feature_array(work, term.source, by) - term.lag
            )
            weights[count] = weight_of(term, theta)
            count += 1
        elif term.source == CONSTANT and by < 0:
            constant = weight_of(term, theta)
    decays_of(form, theta, betas)
    combine(constant, weights, sources, count, work.rows, work.spare if form.order else out)
    if form.order:
        recur_forward(work.spare, betas, form.order, work.rows, out)


cdef void linear_path(const Form* form, const double* theta, Work* work) noexcept nogil:
    cdef const Feature* feature
    cdef double before
    cdef int i
    for i in range(form.feature_count if has_new_residuals(work) else 0):
        feature = &form.features[i]
        before = set_feature(work, feature[0], -1, feature_array(work, i, -1))
        if not isnan(work.held):
            before = 0.5 * (feature.up + feature.down) * pow(work.held, 0.5 * feature.power)
        set_before(feature_array(work, i, -1), before)
    set_before(work.x, pow(level_before(work), 0.5 * link_power(form)))
    sum_news(form, theta, work, -1, work.x)


cdef inline bint is_twin(const Term* earlier, const Term* term) noexcept nogil:
    return term.source == earlier.source and term.lag == earlier.lag + 1


cdef bint is_next_lag(const Form* form, int j) noexcept nogil:
    """Whether parameter j weighs what the one before does, a step later, and 0 is a plain omega."""
    if not (j > 1 and form.term_count == form.count and form.terms[0].source == CONSTANT):
        return False
    cdef const Term* term = &form.terms[j]
    cdef const Term* earlier = term - 1
    return (term.parameter == j == earlier.parameter + 1 and term.sign == earlier.sign == 1
            and is_twin(earlier, term))


cdef Py_ssize_t growing_rows(const Form* form, const double* betas,
                             const Work* work) noexcept nogil:
    """Omega's column soon reaches its limit to the last digit."""
    cdef double slack = 1
    cdef int k
    for k in range(form.order):
        slack -= fabs(betas[k])
    cdef double steps = 38 * form.order / slack + 2 * LANES
    return <Py_ssize_t>steps // LANES if slack > 0 and steps < work.n else work.rows


cdef void delay_column(const Work* work, int j, double before, Py_ssize_t growing) noexcept nogil:
    """The column before it, a step later. The value `before` the sample fades as omega's grows."""
    cdef const double* earlier = work.columns[work.means + j - 1] - 1
    cdef const double* grown = work.columns[work.means]
    cdef double* out = work.columns[work.means + j]
    cdef Py_ssize_t row, t
    for row in range(growing):
        t = row * LANES
        v_store(out + t, v_load(earlier + t) + before * (v_load(grown + t) - v_load(grown + t - 1)))
    t = growing * LANES
    memcpy(out + t, earlier + t, (work.rows * LANES - t) * sizeof(double))


cdef void grow_column(const Form* form, const double* betas, Py_ssize_t growing,
                      Work* work) noexcept nogil:
    cdef double* out = work.columns[work.means]
    cdef Py_ssize_t row
    recur_forward(work.ones, betas, form.order, growing, out)
    cdef vec limit = v_splat(out[growing * LANES - 1])
    for row in range(growing, work.rows):
        v_store(out + row * LANES, limit)


cdef void linear_slopes(const Form* form, const double* theta, Work* work) noexcept nogil:
    cdef const double* sources[MOST]
    cdef double signs[MOST]
    cdef double betas[MOST]
    cdef int count, i, j
    decays_of(form, theta, betas)
    cdef Py_ssize_t growing = growing_rows(form, betas, work)
    for j in range(form.count):
        if form.order > 1 and is_next_lag(form, j):
            delay_column(work, j, source_of(&form.terms[j], work)[0], growing)
            continue
        count = 0
        for i in range(form.term_count):
            if form.terms[i].parameter == j:
                sources[count], signs[count] = source_of(&form.terms[i], work), form.terms[i].sign
                count += 1
        if count > 1 or signs[0] != 1:
            combine(0, signs, sources, count, work.rows, work.spare)
            sources[0] = work.spare
        if j == 0 and sources[0] == work.ones:
            grow_column(form, betas, growing, work)
        else:
            recur_forward(sources[0], betas, form.order, work.rows, work.columns[work.means + j])


cdef void linear_respond(const Form* form, const double* theta, Work* work, int j) noexcept nogil:
    cdef double before
    cdef int i
    for i in range(form.feature_count):
        before = set_feature(work, form.features[i], j, feature_array(work, i, j))
        set_before(feature_array(work, i, j), before if isnan(work.held) else 0)
    set_before(work.columns[j], power_slope(work, link_power(form), j))
    sum_news(form, theta, work, j, work.columns[j])


cdef void linear_pull(const Form* form, const double* theta, Work* work,
                      double* out) noexcept nogil:
    cdef double betas[MOST]
    cdef const Term* term
    cdef int i
    decays_of(form, theta, betas)
    recur_backward(work.weights, betas, form.order, work.rows, work.own)
    memset(out, 0, work.n * sizeof(double))
    for i in range(form.term_count):
        term = &form.terms[i]
        if term.source >= 0:
            fill_feature(work, work.e, form.features[term.source], work.own + term.lag, NULL,
                         work.spare)
            add_multiple(out, weight_of(term, theta), work.spare, work.n, out)


cdef void bend_in_mean(const Form* form, const double* theta, Work* work, const double* adjoint,
                       int j, int k, double* cell) noexcept nogil:
    cdef const Term* term
    cdef double before
    cdef int i, t
    for i in range(form.term_count):
        term = &form.terms[i]
        if term.source == PAST:
            before = power_bend(work, link_power(form), j, k)
        elif term.source >= 0 and form.features[term.source].power == 2:
            before = fill_feature(
                work, work.e, form.features[term.source], work.by_mean[j], work.by_mean[k],
                work.spare,
            ) * isnan(work.held)
            cell[0] += weight_of(term, theta) * dot(adjoint + term.lag, work.spare, work.n)
        else:
            continue
        for t in range(term.lag):
            cell[0] += weight_of(term, theta) * before * adjoint[t]


cdef void bend_in_term(const Form* form, const Term* term, const Work* work, const double* adjoint,
                       int lags, double* triangle) noexcept nogil:
    """The cells of a term's weight. With two `lags`, also those of the next, which is its twin."""
    cdef const double* lagged[MOST]
    cdef double found[2][MOST]
    cdef int count = work.means + form.count if term.source == PAST else work.means, j, k, t
    for k in range(count):
        lagged[k] = work.columns[k] if term.source == PAST else feature_array(work, term.source, k)
        for j in range(lags):
            found[j][k] = 0
            for t in range(term.lag + j):
                found[j][k] += adjoint[t] * lagged[k][t - term.lag - j]
    # The lag moves the adjoint, so that only one array is read across cache lines.
    if lags == 2:
        add_twin_dots(adjoint + term.lag, lagged, count, work.rows, found[0], found[1])
    else:
        add_dots(adjoint + term.lag, lagged, count, work.rows, found[0])
    for j in range(lags):
        for k in range(count):
            add_cell(triangle, work.means + term[j].parameter, k, term[j].sign * found[j][k])


cdef void linear_bend(const Form* form, const double* theta, Work* work,
                      double* triangle) noexcept nogil:
    """The second derivatives obey the same recursion, so one backward pass sums them all."""
    cdef double* adjoint = work.own
    cdef double betas[MOST]
    cdef const Term* term = &form.terms[0]
    cdef const Term* end = term + form.term_count
    cdef int lags, i, k
    if not (form.order or work.means):  # the path is linear in all that moves
        return
    decays_of(form, theta, betas)
    recur_backward(work.weights, betas, form.order, work.rows, adjoint)
    while term < end:
        lags = 1 + (term + 1 < end and is_twin(term, term + 1))
        if term.source == PAST or term.source >= 0:
            bend_in_term(form, term, work, adjoint, lags, triangle)
        term += lags
    for i in range(work.means):
        for k in range(i + 1):
            bend_in_mean(form, theta, work, adjoint, i, k, triangle + i * MOST + k)


cdef void linear_close(const Form* form, const double* theta, const Work* work,
                       double* state) noexcept nogil:
    """After the variance, the state holds what is already known of each coming x."""
    cdef const Term* term
    cdef int i, j
    for j in range(form.memory - 1):
        state[1 + j] = 0
        for i in range(form.term_count):
            term = &form.terms[i]
            if term.source == CONSTANT:
                state[1 + j] += weight_of(term, theta)
            elif term.lag > j:
                state[1 + j] += weight_of(term, theta) * source_of(term, work)[work.n + j]
    state[0] = linked(form.link, state[1])


cdef void linear_step(const Form* form, const double* theta, double e,
                      double* state) noexcept nogil:
    cdef double x = state[1], size = fabs(e), source
    cdef const Term* term
    cdef const Feature* feature
    cdef int last = form.memory - 1, i
    for i in range(1, last):
        state[i] = state[i + 1]
    state[last] = 0
    for i in range(form.term_count):
        term = &form.terms[i]
        if term.source == CONSTANT:
            state[last] += weight_of(term, theta)
            continue
        source = x if term.source == PAST else 0  # whoever knows the range adds it
        if term.source >= 0:
            feature = &form.features[term.source]
            # Without a branch on the sign, which no processor could predict
            source = 0.5 * (feature.up * (size + e) + feature.down * (size - e))
            source *= size if feature.power == 2 else 1
        state[term.lag] += weight_of(term, theta) * source
    state[0] = linked(form.link, state[1])


cdef double linear_persistence(const Form* form, const double* theta, Law law,
                               double* gradient) noexcept nogil:
    cdef double slopes[MOST]
    cdef double total = 0, multiplier
    cdef const Term* term
    cdef int i
    memset(slopes, 0, form.count * sizeof(double))
    for i in range(form.term_count):
        term = &form.terms[i]
        multiplier = term.source == PAST
        if term.source >= 0 and form.features[term.source].power == link_power(form):
            multiplier = expectation(form.features[term.source], law)
        total += multiplier * weight_of(term, theta)
        slopes[term.parameter] += multiplier * term.sign
    if gradient:
        memcpy(gradient, slopes, form.count * sizeof(double))
    return total


cdef double linear_floor(const Form* form, const double* theta) noexcept nogil:
    cdef double betas[MOST]
    cdef double room = 1
    cdef int j
    decays_of(form, theta, betas)
    for j in range(form.order):
        room -= betas[j]
    return linked(form.link, theta[0] / room)


cdef void begin_linear(Form* form, int link) noexcept nogil:
    form.link, form.arrays, form.memory = link, 1, 2
    form.backcast_power, form.persistence = link_power(form), linear_persistence
    form.path, form.slopes, form.bend = linear_path, linear_slopes, linear_bend
    form.respond, form.pull, form.shift = linear_respond, linear_pull, shift_path
    form.close, form.step, form.floor = linear_close, linear_step, linear_floor


cdef int add_feature(Form* form, double up, double down, int power) noexcept nogil:
    form.features[form.feature_count] = Feature(up, down, power)
    form.is_kinked |= power == 1 and up != -down
    form.feature_count += 1
    form.arrays += 1
    form.arrays_each += 1
    return form.feature_count - 1


cdef void add_term(Form* form, int source, int lag, int parameter,
                   bint complement=False) noexcept nogil:
    """Add a source, weighted by a parameter or by its `complement` to 1."""
    form.terms[form.term_count] = Term(source, lag, parameter, complement, 1 - 2 * complement)
    form.term_count += 1
    form.memory = max(form.memory, 1 + lag)
    if source == CONSTANT:
        form.units[parameter], form.has_omega = link_power(form), True
    elif source <= REGRESSOR:
        form.units[parameter] = link_power(form)
    elif source == RANGE:
        form.reactions |= 1 << parameter
    elif source == PAST:
        form.order = max(form.order, lag)
        form.decays |= 1 << parameter
        form.ceilings = form.decays
    else:
        form.units[parameter] = link_power(form) - form.features[source].power
        form.reactions |= 1 << parameter
