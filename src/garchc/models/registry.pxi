# Every variance model. docs/architecture.md says how to add one.

include "tools.pxi"
include "linear.pxi"
include "range.pxi"
include "regressors.pxi"
include "garch.pxi"
include "threshold.pxi"
include "igarch.pxi"
include "ewma.pxi"
include "qgarch.pxi"
include "aparch.pxi"
include "egarch.pxi"
include "figarch.pxi"
include "switching.pxi"


cdef bint describe_model(ModelName name, VarianceModel* model) noexcept nogil:
    """Fill in the description of the model with this name. False if there is no such model."""
    memset(model, 0, sizeof(VarianceModel))
    model.name = name
    if not strcmp(name.family, "garch"):
        return describe_garch(model)
    if not strcmp(name.family, "gjr"):
        return describe_threshold(model, VARIANCE)
    if not strcmp(name.family, "tarch"):
        return describe_threshold(model, VOLATILITY)
    if not strcmp(name.family, "igarch"):
        return describe_igarch(model)
    if not strcmp(name.family, "ewma"):
        return describe_ewma(model)
    if not strcmp(name.family, "qgarch"):
        return describe_qgarch(model)
    if not strcmp(name.family, "aparch"):
        return describe_aparch(model)
    if not strcmp(name.family, "egarch"):
        return describe_egarch(model)
    if not strcmp(name.family, "figarch"):
        return describe_figarch(model)
    if not strcmp(name.family, "switching"):
        return describe_switching(model)
    return False
