from garchc.estimators.matching cimport MomentModel

cdef MomentModel order
