/* OpenMP, or one thread in a build without it.
 *
 * LLVM's runtime (and Intel's, which is the same) starts at the first call to almost any of its
 * functions, and aborts the process if another copy of it has started, such as PyTorch's. So only
 * run_on_threads may start it: call thread_limit and processor_count only if runtime_has_started. */
#ifdef _OPENMP
#include <omp.h>
#define GARCHC_OPENMP 1
#define thread_limit() omp_get_max_threads()
#define processor_count() omp_get_num_procs()
#else
#define GARCHC_OPENMP 0
#define thread_limit() 1
#define processor_count() 1
#endif

/* LLVM's count of the threads that it knows, which is 0 until it starts and does not start it.
 * llvm_thread_counter returns that function, or NULL if the runtime is not LLVM's. */
typedef int (*ThreadCounter)(void *location);

#if defined(_OPENMP) && defined(__clang__)
extern int __kmpc_global_num_threads(void *location);
static ThreadCounter llvm_thread_counter(void) { return __kmpc_global_num_threads; }
#elif defined(_OPENMP) && defined(__GNUC__) && !defined(_WIN32) && !defined(__CYGWIN__)
#include <dlfcn.h>
/* gcc links to libgomp.so.1, but conda can make that a link to LLVM's runtime. We look only in
 * the library that our own calls reach, since the process may hold runtimes of both kinds. */
static ThreadCounter llvm_thread_counter(void) {
    Dl_info found;
    if (!dladdr((void *)omp_get_max_threads, &found)) return NULL;
    void *runtime = dlopen(found.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    if (runtime == NULL) return NULL;
    ThreadCounter counter = (ThreadCounter)dlsym(runtime, "__kmpc_global_num_threads");
    dlclose(runtime);
    return counter;
}
#else
static ThreadCounter llvm_thread_counter(void) { return NULL; }
#endif

static ThreadCounter count_llvm_threads; /* set once, by set_up_threads */

/* The other runtimes start when they are loaded, and tolerate a second copy. */
static int runtime_has_started(void) { return !count_llvm_threads || count_llvm_threads(NULL) > 0; }

/* Call task(context, i) for each i below `count`. The calling thread takes task 0 first.
 * Never inlined: clang may start the runtime on entry to a function that has a parallel region. */
#if defined(__GNUC__) || defined(__clang__)
__attribute__((noinline))
#endif
static void run_on_threads(void (*task)(void *, int), void *context, int count, int threads) {
    int i;
#ifdef _OPENMP
#pragma omp parallel for num_threads(threads) schedule(static)
#endif
    for (i = 0; i < count; i++) task(context, i);
}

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
 * forking thread's pool beforehand cures that. */
#if defined(_OPENMP) && defined(GARCHC_PAUSE_OPENMP)
#include <pthread.h>
static void end_thread_pool(void) { omp_pause_resource_all(omp_pause_hard); }
#define make_fork_safe() (pthread_atfork(end_thread_pool, NULL, NULL) == 0)
#elif defined(_OPENMP) && defined(__GNUC__) && !defined(__clang__)
#define make_fork_safe() 0
#else
#define make_fork_safe() 1
#endif

/* Call once, at import. Returns whether a forked child may use threads.
 * LLVM's runtime has its own fork handler, which holds a lock that end_thread_pool would wait for. */
static int set_up_threads(void) {
    count_llvm_threads = llvm_thread_counter();
    return count_llvm_threads != NULL || make_fork_safe();
}
