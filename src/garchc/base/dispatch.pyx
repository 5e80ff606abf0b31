"""Choose the kernels for this processor, once, at import."""

import os
from importlib import import_module

from cpython.pycapsule cimport PyCapsule_GetPointer

cdef extern from *:
    """
    #ifdef GARCHC_X86_KERNELS
    #define has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #define has_avx512() \\
        (has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
    #else
    #define has_avx2() 0
    #define has_avx512() 0
    #endif
    """
    bint has_avx2()
    bint has_avx512()

available = ("baseline", "avx2", "avx512")[:1 + has_avx2() + has_avx512()]
instruction_set = os.environ.get("GARCHMD_ISA", "").strip().lower() or available[len(available) - 1]
if instruction_set not in available:
    raise ImportError(
        f"GARCHMD_ISA is {instruction_set!r}, but this processor and build offer only "
        f"{', '.join(available)}. Unset it to take the fastest."
    )

kernels = <const Kernels*>PyCapsule_GetPointer(
    import_module(f"garchc._kernels_{instruction_set}").table, "garchc.kernels"
)
lanes = kernels.lanes
