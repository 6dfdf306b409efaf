/* What the kernels need from the compiler and the system: wide products, bit scans, atomics, a clock. */
#ifndef FLATDEPTH_PLATFORM_H
#define FLATDEPTH_PLATFORM_H

#include <float.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__FAST_MATH__) || (defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD == 2)
#error "The error bounds need IEEE arithmetic that rounds once: no fast-math and no x87."
#endif

#ifndef FLATDEPTH_CHECKED
#define FLATDEPTH_CHECKED 0
#endif

/* Under the limited API Cython evaluates Python code for each traceback entry, and drops any error that a signal
 * handler raises there. A deadline leaves a kernel of the fits by an exception that is caught, so Ctrl-C would be lost.
 * This leaves the kernels out of tracebacks; Cython evaluates code for nothing else.
 *
 * An exception from C then has no traceback, but Cython's code for `with` and `except` takes one for granted. That code
 * normalises the exception first, so it is given None there, which Python accepts wherever it takes a traceback. */
#ifdef Py_LIMITED_API
#define PyEval_EvalCode(code, globals, locals) Py_NewRef(Py_None)

static inline void fd_normalize_exception(PyObject **type, PyObject **value, PyObject **traceback) {
    PyErr_NormalizeException(type, value, traceback);
    if (*traceback == NULL) *traceback = Py_NewRef(Py_None);
}
#define PyErr_NormalizeException fd_normalize_exception
#endif

#define FD_ROUNDOFF (DBL_EPSILON / 2)
#define FD_TINY 1e-290

#ifdef _MSC_VER
#include <intrin.h>

static inline uint64_t fd_multiply(uint64_t a, uint64_t b, uint64_t *high) {
    *high = __umulh(a, b);
    return a * b;
}
static inline int fd_trailing_zeros(uint64_t x) { unsigned long i; _BitScanForward64(&i, x); return (int)i; }
static inline int fd_leading_zeros(uint64_t x) { unsigned long i; _BitScanReverse64(&i, x); return 63 - (int)i; }
static inline void fd_prefetch(const void *address) { (void)address; }
static inline int64_t fd_load(int64_t *cell) { return *(volatile int64_t *)cell; }
static inline int64_t fd_swap_if(int64_t *cell, int64_t expected, int64_t value) {
    return _InterlockedCompareExchange64(cell, value, expected);
}
#else
static inline uint64_t fd_multiply(uint64_t a, uint64_t b, uint64_t *high) {
    __uint128_t product = (__uint128_t)a * b;
    *high = (uint64_t)(product >> 64);
    return (uint64_t)product;
}
static inline int fd_trailing_zeros(uint64_t x) { return __builtin_ctzll(x); }
static inline int fd_leading_zeros(uint64_t x) { return __builtin_clzll(x); }
static inline void fd_prefetch(const void *address) { __builtin_prefetch(address); }
static inline int64_t fd_load(int64_t *cell) { return __atomic_load_n(cell, __ATOMIC_RELAXED); }
static inline int64_t fd_swap_if(int64_t *cell, int64_t expected, int64_t value) {
    return __sync_val_compare_and_swap(cell, expected, value);
}
#endif

#ifdef _WIN32
/* Declared as in windows.h, which is not included: its macros (near, far, small, min, ...) would erase the fields
 * of those names in the kernels' structs. A LARGE_INTEGER is a 64-bit integer. */
union _LARGE_INTEGER;
__declspec(dllimport) int __stdcall QueryPerformanceCounter(union _LARGE_INTEGER *ticks);
__declspec(dllimport) int __stdcall QueryPerformanceFrequency(union _LARGE_INTEGER *rate);

static inline double fd_now(void) {
    int64_t ticks, rate;
    QueryPerformanceCounter((union _LARGE_INTEGER *)&ticks);
    QueryPerformanceFrequency((union _LARGE_INTEGER *)&rate);
    return (double)ticks / (double)rate;
}
#else
#include <sys/mman.h>
#include <time.h>

static inline double fd_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

/* Faulting a large block in by small pages costs more than a pass over it. */
static inline void fd_prefer_huge_pages(void *block, size_t size) {
#ifdef MADV_HUGEPAGE
    size_t skip = 4096 - (uintptr_t)block % 4096;
    if (size >= (size_t)1 << 22) madvise((char *)block + skip, size - skip, MADV_HUGEPAGE);
#endif
    (void)block, (void)size;
}

#endif
