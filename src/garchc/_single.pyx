"""One series, solved here or opened to an outside optimiser."""

import numpy as np

from garchc._records import ROW

from libc.string cimport memcpy

from garchc._chart cimport evaluate
from garchc._fit cimport begin, finish, open_job
from garchc._memory cimport release
from garchc._plan cimport Plan, poll_signals, raise_if_stopped
from garchc._table cimport PARAMETERS
from garchc._types cimport Job, Point, Row

if ROW.itemsize != sizeof(Row):
    raise ImportError("garchc._records.ROW does not match the compiled core")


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
    def hessian(self):
        """At the start."""
        return [self.chosen(self.job.point.hessian[self.free[i]]) for i in range(self.count)]

    cdef int move(self, x, Point* point) except -1:
        cdef int i, k
        cdef double value
        if len(x) != self.count:
            raise ValueError(f"expected {self.count} coordinates")
        memcpy(point.x, self.job.point.x, sizeof(point.x))
        for i in range(self.count):
            k, value = self.free[i], x[i]
            point.x[k] = self.job.chart.lower[k]
            if value > point.x[k]:
                point.x[k] = min(value, self.job.chart.upper[k])
        if self.busy or not self.is_open:
            raise RuntimeError("the problem is closed or in use")
        self.busy = True
        with nogil:
            evaluate(&self.job, point)
        self.busy = False
        return raise_if_stopped(&self.job.watch)

    def objective(self, x):
        """The objective at x, less its value at the start, and its gradient."""
        cdef Point point
        self.move(x, &point)
        return point.value - self.job.point.value, self.chosen(point.gradient)

    def finish(self, x=None):
        """Take Newton steps from x, or from the start if that is better, and return the row."""
        cdef Point point
        if self.is_open and x is not None:
            self.move(x, &point)
            if point.value <= self.job.point.value:
                self.job.point = point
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
