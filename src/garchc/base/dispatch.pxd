from garchc.base.table cimport Kernels

cdef const Kernels* kernels
