/* The types of the box filter. box_filter.pxi explains them, and box_filter_loops.h holds the loops. */
#ifndef FLATDEPTH_BOX_FILTER_H
#define FLATDEPTH_BOX_FILTER_H

#include <stddef.h>
#include <stdint.h>

#define FD_GRID_CELLS 32

typedef struct {
    int a_rank, width, on_circle, bounds_only;
    float margin;
    float *centre, *widths;
} FdBox;

typedef struct {
    ptrdiff_t count, stride;
    float *values;
    int32_t *rows;
    void *weights, *prefix_minima;
} FdActiveRows;

typedef struct {
    uint16_t *kept, *covered;
    ptrdiff_t count;
    int64_t weight, bound, at_centre;
} FdHalf;

typedef struct {
    int axes[3];
    float offsets[3][FD_GRID_CELLS];
} FdGrid;

typedef struct {
    const char *name;
    int lanes, counter_size;
    void (*test)(const FdBox *box, const FdActiveRows *active, int axis, float step, FdHalf *halves);
    void (*keep)(const FdBox *box, const FdActiveRows *active, const FdHalf *half, int64_t cutoff, FdActiveRows *out);
    int64_t (*grid_bound)(const FdBox *box, const FdActiveRows *active, const FdGrid *grid);
} FdBackend;

/* List the backends that this processor can run, the fastest last. Returns their number, at most 4. */
int fd_find_backends(FdBackend *backends);

#endif
