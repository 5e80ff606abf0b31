from garchc.base.job cimport Method

cdef Method method
