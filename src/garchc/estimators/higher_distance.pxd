from garchc.estimators.matching cimport Order

cdef Order order
