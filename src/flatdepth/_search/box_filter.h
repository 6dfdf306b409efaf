/* The types of the search's hot loop. _sift.pxd explains them, and _sift_paths.h holds the loops. */
#ifndef FLATDEPTH_SIFT_H
#define FLATDEPTH_SIFT_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    int a_rank, width, runs;
    float margin;
    float *centre, *widths;
} FdBox;

typedef struct {
    ptrdiff_t count, stride;
    float *values;
    int32_t *rows;
    void *weights, *lows;
} FdPack;

typedef struct {
    uint16_t *kept, *held;
    ptrdiff_t count;
    int64_t weight, bound, at_centre;
} FdHalf;

typedef struct {
    const char *name;
    int lanes, tally_size;
    void (*test)(const FdBox *box, const FdPack *pack, int axis, float step, FdHalf *halves);
    void (*keep)(const FdBox *box, const FdPack *pack, const FdHalf *half, FdPack *out);
} FdPath;

#endif
