# Every variance model. docs/architecture.md says how to add one.


cdef void add_nest(Form* form, const char* family, int p=1, int q=1) noexcept nogil:
    """Name a special case. The search solves it first, so that the model never ends below it."""
    form.nests[form.nested] = Name(family, p, q)
    form.nested += 1


cdef void add_probe(Form* form, int link, Feature feature) noexcept nogil:
    form.probe.link, form.probe.has_constant = link, form.has_omega
    form.probe.features[form.probe.count] = feature
    form.probe.count += 1


include "linear.pxi"
include "garch.pxi"
include "threshold.pxi"
include "igarch.pxi"


cdef bint describe_model(Name name, Form* form) noexcept nogil:
    """Fill in the form, or return False if there is no such model."""
    memset(form, 0, sizeof(Form))
    form.name = name
    if not strcmp(name.family, "garch"):
        return describe_garch(form)
    if not strcmp(name.family, "gjr"):
        return describe_threshold(form, VARIANCE)
    if not strcmp(name.family, "tarch"):
        return describe_threshold(form, VOLATILITY)
    if not strcmp(name.family, "igarch"):
        return describe_igarch(form)
    return False
