"""One series, solved here or opened to an outside optimiser."""

import numpy as np

from garchc._records import ROW

from libc.string cimport memcmp, memcpy

from garchc._chart cimport evaluate
from garchc._fit cimport begin, finish, open_job
from garchc._memory cimport release
from garchc._newton cimport presses_bound
from garchc._plan cimport Plan, poll_signals, raise_if_stopped
from garchc._table cimport PARAMETERS
from garchc._types cimport Job, Point, Row

if ROW.itemsize != sizeof(Row):
    raise ImportError("garchc._records.ROW does not match the compiled core")


class OutsideBox(Exception):
    """A root finder stepped out of the solver's box."""


cdef class Problem:
    """A fit brought into the basin of its optimum.

    Coordinates are those of the solver's box that are free to move. Not for use from several
    threads at once.
    """

    cdef Job job
    cdef Row row
    cdef Plan plan
    cdef int free[PARAMETERS]
    cdef int count
    cdef Point last  # where the outside optimiser has been most recently
    cdef bint busy
    cdef readonly bint is_open

    def __cinit__(self, Plan plan not None, const double[::1] returns not None):
        cdef int k
        self.plan = plan
        open_job(&self.job, &plan.spec)
        self.job.watch.poll = poll_signals
        with nogil:
            self.is_open = begin(
                &self.job, &returns[0] if returns.shape[0] else NULL, returns.shape[0], &self.row
            )
        raise_if_stopped(&self.job.watch)
        self.last = self.job.point
        for k in range(PARAMETERS):
            if self.is_open and self.job.chart.lower[k] < self.job.chart.upper[k]:
                self.free[self.count] = k
                self.count += 1

    def __dealloc__(self):
        release(&self.job)

    cdef list chosen(self, const double* values):
        return [values[self.free[i]] for i in range(self.count)]

    @property
    def start(self):
        return self.chosen(self.job.point.x)

    @property
    def bounds(self):
        return self.chosen(self.job.chart.lower), self.chosen(self.job.chart.upper)

    @property
    def curvatures(self):
        """The Hessian's diagonal at the start."""
        return [self.job.point.hessian[self.free[i]][self.free[i]] for i in range(self.count)]

    cdef bint move(self, x) except -1:
        """Evaluate at x, moved into the box. Returns whether it lay inside."""
        cdef double target[PARAMETERS]
        cdef int i, k
        cdef double value
        cdef bint inside = True
        if len(x) != self.count:
            raise ValueError(f"expected {self.count} coordinates")
        if self.busy or not self.is_open:
            raise RuntimeError("the problem is closed or in use")
        memcpy(target, self.last.x, sizeof(target))
        for i in range(self.count):
            k, value = self.free[i], x[i]
            target[k] = self.job.chart.lower[k]
            if value > target[k]:
                target[k] = min(value, self.job.chart.upper[k])
            inside &= target[k] == value
        if memcmp(target, self.last.x, sizeof(target)):
            memcpy(self.last.x, target, sizeof(target))
            self.busy = True
            with nogil:
                evaluate(&self.job, &self.last)
            self.busy = False
            raise_if_stopped(&self.job.watch)
        return inside

    def objective(self, x):
        """The objective at x, less its value at the start, and its gradient."""
        self.move(x)
        return self.last.value - self.job.point.value, self.chosen(self.last.gradient)

    cdef bint is_pressed(self, int k) noexcept:
        """Whether the start lies on a bound of coordinate k, with the gradient against it."""
        return presses_bound(&self.job.chart, &self.job.point, k)

    def gradient(self, x):
        """Zero at the optimum, if that lies on the bounds that the start presses and no others.

        Raises OutsideBox beyond the box.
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
                else self.last.hessian[j][k]
                for k in self.free[:self.count]
            ]
            for j in self.free[:self.count]
        ]

    def finish(self, x=None):
        """Take Newton steps from x, or from the start if that is better, and return the row."""
        if self.is_open and x is not None:
            self.move(x)
            if self.last.value <= self.job.point.value:
                self.job.point = self.last
        if self.busy:
            raise RuntimeError("the problem is in use")
        if self.is_open:
            self.is_open, self.busy = False, True
            with nogil:
                finish(&self.job)
                release(&self.job)
            self.busy = False
            raise_if_stopped(&self.job.watch)
        return np.frombuffer((<char*>&self.row)[:sizeof(Row)], ROW)[0]
