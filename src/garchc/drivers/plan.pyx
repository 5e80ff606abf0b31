"""What to fit, as the core needs it, and how a running fit hears of Ctrl-C."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.object cimport PyObject
from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.math cimport NAN
from libc.string cimport memset

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport Layers, ModelName
from garchc.base.records cimport MAX_LAGS, MAX_PARAMS
from garchc.drivers.model cimport checked_count, density_number

# In the order of the enums in base/job.pxd
cdef tuple METHODS = ("qmle", "mde", "whittle", "gmm")
cdef tuple DOMAINS = ("weak", "integrated", "strict", "none")
cdef tuple COVARIANCES = ("robust", "hessian", "opg", None)


cdef void default_spec(Spec* spec, int method, bint constant_mean) noexcept nogil:
    """Fill in a spec for GARCH(1,1) with normal shocks and the default options."""
    cdef int k
    memset(spec, 0, sizeof(Spec))
    spec.method, spec.constant_mean, spec.bandwidth = method, constant_mean != 0, -1
    kernels.describe_model(ModelName("garch", 1, 1), &spec.model)
    spec.count = 1 + spec.model.count
    for k in range(MAX_PARAMS):
        spec.start[k] = spec.fixed[k] = NAN


cdef int copy_values(values, int count, double* out) except -1:
    """Copy `count` numbers from a Python sequence. None leaves `out` as it is."""
    cdef int k
    if values is not None:
        if len(values) != count:
            raise ValueError(f"expected {count} values")
        for k in range(count):
            out[k] = values[k]
    return 0


cdef class Plan:
    """An estimator's options. Only what protects memory is checked here."""

    def __cinit__(self, method, bint constant_mean, Recursion model=None, *, cov="robust",
                  dist="normal", domain="weak", presample="sample", start=None, fixed=None,
                  int lags=0, weight="newey-west", pilot="qmle", Py_ssize_t bandwidth=-1,
                  student_nu=None, bint automatic_lags=False, bint autocovariances=False,
                  bint chen=False, bint layered=False):
        cdef Spec* spec = &self.spec
        default_spec(spec, METHODS.index(method), constant_mean)
        if model is not None:
            self.model, spec.model, spec.mean = model, model.variance_model, model.mean
        spec.covariance, spec.is_layered = COVARIANCES.index(cov), layered
        spec.density, spec.domain = density_number(dist), DOMAINS.index(domain)
        spec.count = self.count = checked_count(
            Layers(&spec.mean, &spec.model, &kernels.densities[spec.density])
        )
        if spec.method != LIKELIHOOD and (spec.density or not (
            spec.model.is_fused or (spec.method == DISTANCE and spec.model.name.family == b"garch")
        ) or spec.model.range_index or spec.model.regressors or spec.mean.has_kappa):
            raise ValueError("this estimator does not fit this model")
        if isinstance(presample, str):
            spec.presample_rule = ("sample", "backcast", None, "unconditional").index(presample)
        else:
            spec.presample_rule, spec.presample = GIVEN, presample
        copy_values(start, spec.count, spec.start)
        copy_values(fixed, spec.count, spec.fixed)
        if not (2 if spec.method == DISTANCE else 0) <= lags <= MAX_LAGS:
            raise ValueError("lags is out of range")
        spec.lags, spec.bandwidth = lags, bandwidth
        spec.automatic_lags, spec.autocovariances = automatic_lags, autocovariances
        if isinstance(weight, str):
            spec.weighting = ("newey-west", "identity").index(weight)
        else:
            self.weight, spec.weighting = weight, GIVEN_WEIGHT
            if automatic_lags or not (
                0 < lags + autocovariances == self.weight.shape[0] == self.weight.shape[1]
            ):
                raise ValueError("weight must have a row and a column for each moment")
            spec.weight = &self.weight[0, 0]
        if isinstance(pilot, str):
            spec.pilot_rule = ("qmle", "identity").index(pilot)
        else:
            spec.pilot_rule = GIVEN_PILOT
            copy_values(pilot, spec.model.count - 1, spec.pilot)
        spec.with_student_scores, spec.follows_chen = student_nu is not None, chen
        spec.nu = 5 if student_nu is None else student_nu


cdef bint poll_signals(Interrupt* interrupt) noexcept nogil:
    """Run Python's signal handlers. An exception is kept for `raise_if_stopped`, and gives True."""
    with gil:
        try:
            PyErr_CheckSignals()
        except BaseException as error:
            Py_INCREF(error)
            interrupt.context = <PyObject*>error
            return True
    return False


cdef int raise_if_stopped(const Interrupt* interrupt) except -1:
    """Raise the exception that `poll_signals` kept, if there is one."""
    if interrupt.context:
        error = <object>interrupt.context
        (<Interrupt*>interrupt).context = NULL
        Py_DECREF(error)
        raise error
    return 0
