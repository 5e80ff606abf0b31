"""A job's working memory. Series after series asks for the same buffers, so they are kept."""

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


cdef inline size_t edge_for(Py_ssize_t count) noexcept nogil:
    """A long buffer starts on a huge page's edge, or its ends would lie on small ones."""
    return HUGE_PAGE if count >= HUGE_PAGE // 4 else 64


cdef inline size_t round_up(size_t value, size_t edge) noexcept nogil:
    return (value + edge - 1) & ~(edge - 1)


cdef double* take_buffer(Job* job, Py_ssize_t count) noexcept nogil:
    """Room for `count` doubles on a cache line's edge. On failure sets `job.out_of_memory`."""
    cdef int slot = job.buffers_taken
    cdef size_t edge = edge_for(count), size = round_up(count * sizeof(double), edge)
    if slot == MAX_BUFFERS:
        job.out_of_memory = True
        return NULL
    job.buffers_taken += 1
    if job.blocks[slot] == NULL or job.sizes[slot] < count:
        free(job.blocks[slot])
        job.blocks[slot] = malloc(size + edge)
        job.sizes[slot] = count
        if job.blocks[slot] == NULL:
            job.out_of_memory = True
            return NULL
        if edge == HUGE_PAGE:
            prefer_huge_pages(<void*>round_up(<size_t>job.blocks[slot], edge), size)
    return <double*>round_up(<size_t>job.blocks[slot], edge_for(job.sizes[slot]))


cdef void release_buffers(Job* job) noexcept nogil:
    cdef int slot
    for slot in range(MAX_BUFFERS):
        free(job.blocks[slot])
        job.blocks[slot] = NULL
