/* The C interface of flatdepth. docs/backend.md is its manual.
 *
 * `flatdepth.get_include()` is this folder. There is nothing to link: each C file that calls these functions first
 * calls `import_flatdepth()`, with the GIL. After that, any thread may call them, with the GIL or without.
 *
 * The table and the structs only ever grow at the end, so a module works with every later release.
 */
#ifndef FLATDEPTH_H
#define FLATDEPTH_H

#include <Python.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define FD_API_VERSION 1
#define FD_CAPSULE_NAME "flatdepth.cython_api.C_API"

/* After a failure the outputs mean nothing. The text that `fd_strerror` returns is not to be freed. */
enum {
    FD_OK = 0,
    FD_BAD_ARGUMENT = 1,  /* a NULL pointer, a size or an option out of range, or input that Python refuses */
    FD_NOT_FINITE = 2,    /* an array holds NaN or an infinity */
    FD_NO_MEMORY = 3,
    FD_TOO_LARGE = 4,     /* as TooLargeError; or an array has 2^30 rows, or over 2^24 columns */
    FD_STOPPED = 5,       /* by the stop flag; or by Ctrl-C while Python read the input, which Python raises later */
    FD_INTERNAL_ERROR = 6 /* a bug in flatdepth */
};

/* A table that has been read once. It never changes, so threads may share it. */
typedef struct fd_dataset fd_dataset;

/* Start from `fd_default_options()`. The four budgets are those of `tukey_depth`. */
typedef struct {
    size_t size;              /* of this struct, as the caller was compiled */
    double time_limit;        /* seconds, for the whole call; witnesses come on top */
    double work_limit;        /* counted work, for each point; 1 is about a second */
    double gap;               /* a point may stop once depth - lower_bound <= gap * total */
    int64_t up_to;            /* a point may stop once lower_bound > up_to */
    const volatile int *stop; /* NULL, or a flag, read about every 20 ms, that ends the call once it is not 0 */
} fd_options;

/* Start from `fd_no_outputs()`, and point those that are wanted at memory of your own.
 * The last two are the witness, and cost at least one more pass over the rows for each point. A normal is a rounded
 * unit vector, or zero if a budget left the point without a halfspace. Rows without weight are never covered. */
typedef struct {
    size_t size;            /* of this struct, as the caller was compiled */
    int64_t *depth;         /* (n_points): never below the true depth */
    int64_t *lower_bound;   /* (n_points): equal to the depth unless a budget stopped the point */
    int64_t *on_flat;       /* (n_points): the weight of the rows at the point */
    unsigned char *covered; /* (n_points, n): 1 for the rows of a closed halfspace of weight `depth` */
    double *normal;         /* (n_points, d): those rows have normal . (row - point) <= 0 */
} fd_outputs;

static inline fd_options fd_default_options(void) {
    fd_options options = {sizeof(fd_options), INFINITY, INFINITY, 0, INT64_MAX, NULL};
    return options;
}

static inline fd_outputs fd_no_outputs(void) {
    fd_outputs outputs = {sizeof(fd_outputs), NULL, NULL, NULL, NULL, NULL};
    return outputs;
}

/* Call these as fd_tukey_depth and so on. Arrays are in C order, and an empty one may be NULL.
 * Each `int` result is a status. */
typedef struct {
    int version;
    const char *(*status_text)(int status);
    /* data (n, d); points (n_points, d); depth (n_points). It takes the GIL to read a table that may have a grid or a
     * derived column, or has decimals below 1e-7 or above 1e30, and for the same points as `dataset_depth`. */
    int (*tukey_depth)(const double *data, int64_t n, int64_t d, const double *points, int64_t n_points,
                       int64_t *depth);
    /* x (n, k); y (n, m); coef (n_fits, m, k); intercept (n_fits, m), or NULL for a model without; depth (n_fits) */
    int (*regression_depth)(const double *x, const double *y, int64_t n, int64_t k, int64_t m, const double *coef,
                            const double *intercept, int64_t n_fits, int64_t *depth);
    /* a (n, p); b (n, q); depth (1) */
    int (*min_coverage)(const double *a, const double *b, int64_t n, int64_t p, int64_t q, int64_t *depth);
    /* Strides are in bytes. `weights` (n) may be NULL. The numbers are copied. Python's default
     * for `decimal` is 1. A failure leaves *dataset NULL. */
    int (*dataset_new)(const double *data, int64_t n, int64_t d, int64_t row_stride, int64_t column_stride,
                       const double *weights, int decimal, fd_dataset **dataset);
    /* Shares a `flatdepth.Dataset`, and keeps it alive. */
    int (*dataset_from_python)(PyObject *data, fd_dataset **dataset);
    int (*dataset_shape)(const fd_dataset *dataset, int64_t *n, int64_t *d, int64_t *total);
    /* points (n_points, d); `options` may be NULL. It takes the GIL only to read these points: a float32 value, if
     * the Dataset read float32 or float16 entries as decimals; a number at the very ends of the doubles' range; and
     * any, if the thread flushes subnormals to zero. */
    int (*dataset_depth)(const fd_dataset *dataset, const double *points, int64_t n_points, const fd_options *options,
                         const fd_outputs *outputs);
    /* Call it once no query is running, and before Python shuts down. It accepts NULL. */
    void (*dataset_free)(fd_dataset *dataset);
} fd_api;

static const fd_api *flatdepth_api;

#define fd_strerror (flatdepth_api->status_text)
#define fd_tukey_depth (flatdepth_api->tukey_depth)
#define fd_regression_depth (flatdepth_api->regression_depth)
#define fd_min_coverage (flatdepth_api->min_coverage)
#define fd_dataset_new (flatdepth_api->dataset_new)
#define fd_dataset_from_python (flatdepth_api->dataset_from_python)
#define fd_dataset_shape (flatdepth_api->dataset_shape)
#define fd_dataset_depth (flatdepth_api->dataset_depth)
#define fd_dataset_free (flatdepth_api->dataset_free)

/* 0, or -1 with a Python exception set. */
static inline int import_flatdepth(void) {
    const fd_api *api;
    PyObject *module = PyImport_ImportModule("flatdepth.cython_api");
    if (module == NULL) return -1;
    api = (const fd_api *)PyCapsule_Import(FD_CAPSULE_NAME, 0);
    Py_DECREF(module);
    if (api == NULL) return -1;
    if (api->version < FD_API_VERSION) {
        PyErr_Format(PyExc_ImportError, "this module needs version %d of flatdepth's C interface, and found %d; "
                     "upgrade flatdepth", FD_API_VERSION, api->version);
        return -1;
    }
    flatdepth_api = api;
    return 0;
}

#endif
