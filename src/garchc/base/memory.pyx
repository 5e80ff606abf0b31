"""A job's working memory. Series after series asks for the same buffers, so they are kept."""

from libc.stdlib cimport free, malloc

from garchc.base.job cimport BUFFERS

cdef extern from *:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    /* Faulting in small pages would be a fifth of a long series' fit. NumPy asks the same. */
    static void prefer_huge_pages(void *block, size_t bytes) {
    #ifdef MADV_HUGEPAGE
        if (bytes >= 1 << 21)
            madvise((void *)(((size_t)block | 4095) + 1), bytes - 4096, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages(void* block, size_t size) noexcept nogil


cdef double* take(Job* job, Py_ssize_t count) noexcept nogil:
    """Room for `count` doubles on a cache line's edge. On failure sets `job.starved`."""
    cdef int slot = job.taken
    if slot == BUFFERS:
        job.starved = True
        return NULL
    job.taken += 1
    if job.blocks[slot] == NULL or job.sizes[slot] < count:
        free(job.blocks[slot])
        job.blocks[slot] = malloc(count * sizeof(double) + 64)
        job.sizes[slot] = count
        if job.blocks[slot] == NULL:
            job.starved = True
            return NULL
        prefer_huge_pages(job.blocks[slot], count * sizeof(double))
    return <double*>((<size_t>job.blocks[slot] | 63) + 1)


cdef void release(Job* job) noexcept nogil:
    cdef int slot
    for slot in range(BUFFERS):
        free(job.blocks[slot])
        job.blocks[slot] = NULL
