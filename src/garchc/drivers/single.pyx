"""One series, solved here or opened to an outside optimiser."""

import numpy as np

from garchc.base.records import record_type

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.string cimport memcmp, memcpy

from garchc.base.job cimport UNSOLVED, Job, Point
from garchc.base.layers cimport MAX_CONSTRAINTS, Constraint
from garchc.base.memory cimport release_buffers
from garchc.base.parts cimport LONG_SERIES
from garchc.base.records cimport MAX_PARAMS, RecordHeader, record_size
from garchc.drivers.batch cimport parallel_for
from garchc.drivers.fit cimport begin, finish, open_job
from garchc.drivers.model cimport ranges_for, regressors_for
from garchc.drivers.plan cimport Plan, poll_signals, raise_if_stopped
from garchc.solver.limits cimport is_active, presses_bound, make_feasible
from garchc.solver.newton cimport copy_point

long_series = LONG_SERIES


class OutsideBox(Exception):
    """A root finder stepped out of the solver's box."""


cdef class Problem:
    """A fit brought into the basin of its optimum.

    Coordinates are those of the solver's box that are free to move. Not for use from several
    threads at once.
    """

    cdef Job job
    cdef RecordHeader* record
    cdef Plan plan
    cdef object inputs  # kept alive
    cdef int free[MAX_PARAMS]
    cdef int count
    cdef Point last  # where the outside optimiser has been most recently
    cdef bint busy
    cdef readonly bint is_open

    def __cinit__(self, Plan plan not None, const double[::1] returns not None,
                  const double[::1] ranges=None, const double[:, ::1] regressors=None,
                  int threads=1):
        cdef int k
        self.plan, self.inputs = plan, (ranges, regressors)
        open_job(&self.job, &plan.spec, True)
        self.job.ranges = ranges_for(&plan.spec.model, ranges, returns.shape[0])
        self.job.regressors = regressors_for(
            &plan.spec.mean, &plan.spec.model, regressors, returns.shape[0]
        )
        self.record = <RecordHeader*>PyMem_Malloc(record_size(plan.count, True))
        if self.record == NULL:
            raise MemoryError
        self.job.interrupt.poll, self.job.threads = poll_signals, threads
        if threads > 1:
            self.job.parallel_for = parallel_for
        with nogil:
            self.is_open = begin(
                &self.job, &returns[0] if returns.shape[0] else NULL, returns.shape[0], self.record
            )
        raise_if_stopped(&self.job.interrupt)
        copy_point(&self.job.space, &self.job.point, &self.last)
        if self.job.space.outcome == UNSOLVED:
            for k in range(self.job.space.count):
                if self.is_open and self.job.space.lower[k] < self.job.space.upper[k]:
                    self.free[self.count] = k
                    self.count += 1

    def __dealloc__(self):
        release_buffers(&self.job)
        PyMem_Free(self.record)

    cdef list chosen(self, const double* values):
        """The entries of `values` that belong to the free coordinates."""
        return [values[self.free[i]] for i in range(self.count)]

    @property
    def start(self):
        return self.chosen(self.job.point.x)

    @property
    def bounds(self):
        return self.chosen(self.job.space.lower), self.chosen(self.job.space.upper)

    @property
    def curvatures(self):
        """The Hessian's diagonal at the start."""
        cdef int stride = self.job.space.count + 1
        return [self.job.point.hessian[k * stride] for k in self.free[:self.count]]

    cdef bint read(self, x, double* target) except -1:
        """Set `target` to x, moved into the box. Returns whether it lay inside."""
        cdef int i, k
        cdef double value
        cdef bint inside = True
        if len(x) != self.count:
            raise ValueError(f"expected {self.count} coordinates")
        if self.busy or not self.is_open:
            raise RuntimeError("the problem is closed or in use")
        memcpy(target, self.last.x, sizeof(self.last.x))
        for i in range(self.count):
            k, value = self.free[i], x[i]
            target[k] = self.job.space.lower[k]
            if value > target[k]:
                target[k] = min(value, self.job.space.upper[k])
            inside &= target[k] == value
        return inside

    cdef bint move(self, x) except -1:
        """Evaluate at x, moved into the box. Returns whether it lay inside."""
        cdef double target[MAX_PARAMS]
        cdef bint inside = self.read(x, target)
        if memcmp(target, self.last.x, sizeof(target)):
            memcpy(self.last.x, target, sizeof(target))
            self.busy = True
            with nogil:
                self.job.space.evaluate(&self.job, &self.last)
            self.busy = False
            raise_if_stopped(&self.job.interrupt)
        return inside

    def objective(self, x):
        """The objective at x, less its value at the start, and its gradient."""
        self.move(x)
        return self.last.value - self.job.point.value, self.chosen(self.last.gradient)

    def limits(self, x):
        """For each constraint beyond the box: (is an equality, is active, value, gradient) at x."""
        cdef double target[MAX_PARAMS]
        cdef Constraint constraints[MAX_CONSTRAINTS]
        self.read(x, target)
        count = self.job.space.constraints(&self.job, target, constraints) if self.has_limits else 0
        return [
            (constraints[j].is_equality, is_active(constraints + j), constraints[j].value,
             self.chosen(constraints[j].gradient))
            for j in range(count)
        ]

    @property
    def has_limits(self):
        return self.is_open and self.job.space.constraints != NULL

    cdef bint is_pressed(self, int k) noexcept:
        """Whether the start lies on a bound of coordinate k, with the gradient against it."""
        return presses_bound(&self.job.space, &self.job.point, k)

    def gradient(self, x):
        """The gradient at x, with 0 for each coordinate that the start presses against a bound.

        It vanishes at the optimum, if that lies on those bounds and no others. Raises OutsideBox if
        x is beyond the box.
        """
        if not self.move(x):
            raise OutsideBox
        return [
            0.0 if self.is_pressed(k) else self.last.gradient[k] for k in self.free[:self.count]
        ]

    def hessian(self, x):
        """The Jacobian of `gradient`, with a unit row and column for each coordinate held."""
        cdef int j, k
        self.move(x)
        return [
            [
                <double>(j == k) if self.is_pressed(j) or self.is_pressed(k)
                else self.last.hessian[j * self.job.space.count + k]
                for k in self.free[:self.count]
            ]
            for j in self.free[:self.count]
        ]

    def finish(self, x=None):
        """Take Newton steps from x, or from the start if that is better, and return the record."""
        cdef double target[MAX_PARAMS]
        if self.is_open and x is not None:
            self.read(x, target)
            if make_feasible(&self.job, target):
                self.move(self.chosen(target))
                if self.last.value <= self.job.point.value:
                    copy_point(&self.job.space, &self.last, &self.job.point)
        if self.busy:
            raise RuntimeError("the problem is in use")
        if self.is_open:
            self.is_open, self.busy = False, True
            with nogil:
                finish(&self.job)
                release_buffers(&self.job)
            self.busy = False
            raise_if_stopped(&self.job.interrupt)
        kind = record_type(self.plan.count, True)
        return np.frombuffer((<char*>self.record)[:record_size(self.plan.count, True)], kind)[0]
