/* OpenMP, or one thread in a build without it. */
#ifdef _OPENMP
#include <omp.h>
#define GARCHC_OPENMP 1
#define thread_number() omp_get_thread_num()
#define thread_limit() omp_get_max_threads()
#define processor_count() omp_get_num_procs()
#else
#define GARCHC_OPENMP 0
#define thread_number() 0
#define thread_limit() 1
#define processor_count() 1
#endif

/* Add to a counter that threads share, and return what it was. */
static Py_ssize_t shared_add(Py_ssize_t *counter, Py_ssize_t amount) {
    Py_ssize_t before;
#if defined(_OPENMP) && _OPENMP >= 201107
#pragma omp atomic capture
#elif defined(_OPENMP)
#pragma omp critical(garchc_counter)
#endif
    {
        before = *counter;
        *counter += amount;
    }
    return before;
}

#ifdef _WIN32
#include <windows.h>
#define nap() Sleep(1)
#else
#include <time.h>
static void nap(void) { nanosleep(&(struct timespec){0, 200000}, NULL); }
#endif

/* A child forked while libgomp holds a thread pool hangs in its first parallel region. Ending the
 * forking thread's pool beforehand cures that. LLVM's runtime looks after itself. */
#if defined(_OPENMP) && defined(GARCHC_PAUSE_OPENMP)
#include <pthread.h>
static void end_thread_pool(void) { omp_pause_resource_all(omp_pause_hard); }
#define make_fork_safe() (pthread_atfork(end_thread_pool, NULL, NULL) == 0)
#elif defined(_OPENMP) && defined(__GNUC__) && !defined(__clang__)
#define make_fork_safe() 0
#else
#define make_fork_safe() 1
#endif
