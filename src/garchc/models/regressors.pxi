# Regressors in the variance: their weighted sum is added to each step's omega. The weights may be
# negative, and the likelihood itself keeps the variances of the sample positive.


cdef bint add_regressors(VarianceModel* model, int count) noexcept nogil:
    """Append `count` regressors to a model. False if it can take none, or not so many."""
    cdef int k
    if not (model.has_omega and model.shift_omega and 0 < count < MAX_PARAMS - 1 - model.count):
        return False
    for k in range(count):
        model.units[model.count] = model.units[0]
        add_parameter(model, -1e6, 1e6, 0)
        if model.path == linear_path:
            add_term(model, REGRESSOR - k, 0, model.count - 1)
        else:
            model.array_count += 1  # for the derivative in this regressor's weight
    model.regressors, model.is_fused, model.simulate = count, False, NULL
    return True
