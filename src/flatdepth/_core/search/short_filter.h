/* The types of the short filter. short_filter.pxi explains them, and short_filter_loops.h holds the loops. */
#ifndef FLATDEPTH_SHORT_FILTER_H
#define FLATDEPTH_SHORT_FILTER_H

#include <stddef.h>
#include <stdint.h>

#define FD_REACH 15000
#define FD_FACE_WIDTH (65 / 64.0f)

typedef struct {
    int a_axes, b_axes, columns, unit_weights;
} FdLayout;

typedef struct {
    ptrdiff_t count, stride;
    int16_t *entries;
} FdPack;

typedef struct {
    int dim, axis;
    const float *rows, *centre;
    ptrdiff_t stride;
    int16_t *slopes, *values;
} FdFace;

typedef struct {
    int dim;
    const double *columns[8];
    double origin[8], matrix[64], doubts[8], least_doubt;
} FdView;

typedef struct {
    int32_t covered, at_centre;
} FdKept;

typedef struct {
    ptrdiff_t (*view)(const FdView *view, ptrdiff_t start, ptrdiff_t end, float *rows, ptrdiff_t stride);
    FdKept (*count)(const FdFace *face, const int64_t *weights, ptrdiff_t count);
    int32_t (*load)(const FdFace *face, const int16_t *weights, ptrdiff_t stride, ptrdiff_t start, ptrdiff_t end);
    void (*refresh)(const FdFace *face, const uint16_t *low, const uint16_t *high, double factor, ptrdiff_t count);
    uint64_t (*test)(const FdLayout *layout, const FdPack *pack, int child, int margin, int32_t cutoff, int32_t *bounds);
    FdKept (*keep)(const FdLayout *layout, const FdPack *pack, int margin, FdPack *out);
} FdShortBackend;

/* The backends that go with the box filter's, in the order of fd_find_backends. */
void fd_find_short_backends(FdShortBackend *backends);

#endif
