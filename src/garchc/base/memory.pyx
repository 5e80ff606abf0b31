"""A job's working memory, as a stack of buffers.

Series after series asks for the same buffers, so they are kept. To give buffers back, a caller
lowers `job.buffers_taken`; their contents last until they are taken again.
"""

from libc.stdlib cimport free, malloc

from garchc.base.job cimport MAX_BUFFERS

cdef extern from *:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    /* Faulting in small pages would be a fifth of a long series' fit. NumPy asks the same. */
    static void prefer_huge_pages(void *start, size_t bytes) {
    #ifdef MADV_HUGEPAGE
        madvise(start, bytes, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages(void* start, size_t size) noexcept nogil

cdef enum:
    HUGE_PAGE = 1 << 21


cdef inline size_t alignment_for(Py_ssize_t count) noexcept nogil:
    """A cache line; or for a long buffer a huge page, so that its ends do not lie on small ones."""
    return HUGE_PAGE if count >= HUGE_PAGE // 4 else 64


cdef inline size_t round_up(size_t value, size_t alignment) noexcept nogil:
    return (value + alignment - 1) & ~(alignment - 1)


cdef double* take_buffer(Job* job, Py_ssize_t count) noexcept nogil:
    """Memory for `count` doubles, aligned to a cache line.

    On failure it returns NULL and sets `job.out_of_memory`.
    """
    cdef int slot = job.buffers_taken
    cdef size_t alignment = alignment_for(count), size = round_up(count * sizeof(double), alignment)
    if slot == MAX_BUFFERS:
        job.out_of_memory = True
        return NULL
    job.buffers_taken += 1
    if job.blocks[slot] == NULL or job.sizes[slot] < count:
        free(job.blocks[slot])
        job.blocks[slot] = malloc(size + alignment)
        job.sizes[slot] = count
        if job.blocks[slot] == NULL:
            job.out_of_memory = True
            return NULL
        if alignment == HUGE_PAGE:
            prefer_huge_pages(<void*>round_up(<size_t>job.blocks[slot], alignment), size)
    return <double*>round_up(<size_t>job.blocks[slot], alignment_for(job.sizes[slot]))


cdef void release_buffers(Job* job) noexcept nogil:
    """Free all the job's memory."""
    cdef int slot
    for slot in range(MAX_BUFFERS):
        free(job.blocks[slot])
        job.blocks[slot] = NULL
