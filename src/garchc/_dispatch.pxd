from garchc._table cimport Kernels

cdef const Kernels* kernels
