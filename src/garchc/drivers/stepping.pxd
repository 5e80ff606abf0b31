from garchc.base.layers cimport Layers, DensityConstants

# Known parameters, one step at a time. A state is the model's and then the mean's, as
# `mean_final_state` leaves it. The regressors of a step are not in the state before it.
cdef struct Stepper:
    Layers layers
    const double* theta
    const double* mean_params
    int state_size, regressor_count  # of a state, and of a row of regressors
    DensityConstants shape

cdef void open_stepper(Layers layers, const double* theta, Stepper* out) noexcept nogil
cdef double enter_step(const Stepper* s, const double* row, double* state) noexcept nogil
cdef void filter_steps(const Stepper* s, const double* returns, const double* ranges,
                       const double* rows, Py_ssize_t n, double* state, double* h,
                       double* e) noexcept nogil
cdef void simulate_path(const Stepper* s, const double* start, double* z, const double* u,
                        const double* rows, Py_ssize_t n, double* state, double* h) noexcept nogil

cdef enum:
    PATHS_BY_TURNS = 8

cdef bint sum_paths_by_turns(const Stepper* s, const double* start, const double* z,
                             const double* u, Py_ssize_t paths, Py_ssize_t n, double* states,
                             double* sums) noexcept nogil
