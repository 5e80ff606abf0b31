from garchc.base.job cimport Estimator

cdef Estimator method
