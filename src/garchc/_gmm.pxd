from garchc._types cimport Method

cdef Method method
