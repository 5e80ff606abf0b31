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
