/* Test the active rows against the two halves of a box, and compact those that a half leaves undecided.
 * box_filter_backends.c includes this once for each backend, whose definitions are dropped at the end. */
#include <string.h>

#ifdef X86
#define plus(a, b) X86(add_epi32)(a, b)
#define minus(a, b) X86(sub_epi32)(a, b)
#define all_floats(x) X86(set1_ps)(x)
#define all_counters(x) X86(set1_epi32)(x)
#define load_floats(at) X86(loadu_ps)(at)
#define negated(x) X86(xor_ps)(x, all_floats(-0.0f))
#define size_of(x) X86(andnot_ps)(all_floats(-0.0f), x)
#define times_sign(x, y) X86(xor_ps)(x, X86(and_ps)(all_floats(-0.0f), y))
#else
#define plus(a, b) ((a) + (b))
#define minus(a, b) ((a) - (b))
#define negated(x) (-(x))
#endif
#define INLINE FD_INLINE TARGET
#define ALL_LANES ((1u << LANES) - 1)

/* A coverage being summed: the covered weight, and the running and the least prefix sum over the circle.
 * Dropped intervals need no prefix sums, so their rows' changes are `pending` until the next that is not. */
typedef struct {
    Counters weight, carry, pending, least;
} NAMED(Coverage);

INLINE int64_t NAMED(sum)(Counters x) { return first_lane(from_last(running_sum(x))); }

INLINE int64_t NAMED(least)(Counters x) {
    for (int lanes = 1; lanes < LANES; lanes *= 2) x = lesser(x, from_earlier(x, lanes));
    return first_lane(from_last(x));
}

/* The intervals that have not been dropped. */
INLINE Mask NAMED(live)(Counters prefix_minima) { return below(prefix_minima, all_counters(MAX_COUNTER)); }

INLINE void NAMED(catch_up)(NAMED(Coverage) *coverage) {
    coverage->carry = plus(coverage->carry, from_last(running_sum(coverage->pending)));
    coverage->pending = all_counters(0);
}

/* The prefix minima of the intervals before these rows, once each row has added its change to all later ones. */
INLINE Counters NAMED(shifted)(Counters prefix_minima, Counters changes, NAMED(Coverage) *coverage) {
    Counters sums = running_sum(changes), before = plus(coverage->carry, minus(sums, changes));
    coverage->carry = plus(coverage->carry, from_last(sums));
    return plus(prefix_minima, where(NAMED(live)(prefix_minima), before));
}

INLINE void NAMED(pass)(NAMED(Coverage) *coverage, Counters prefix_minima, Counters changes, int dropped, int behind) {
    if (dropped) {
        coverage->pending = plus(coverage->pending, changes);
        return;
    }
    if (behind) NAMED(catch_up)(coverage);
    prefix_minima = NAMED(shifted)(prefix_minima, changes, coverage);
    coverage->least = lesser(coverage->least, prefix_minima);
}

/* Each row's value at the centre on one sphere, and how far the box and rounding can move it. */
INLINE Floats NAMED(value)(const FdBox *box, const FdActiveRows *active, ptrdiff_t i, int first, int count, Floats *reach) {
    Floats value = all_floats(0);
    *reach = all_floats(box->margin);
    for (int j = first; j < first + count; j++) {
        Floats entry = load_floats(active->values + j * active->stride + i);
        value = multiply_add(entry, all_floats(box->centre[j]), value);
        *reach = multiply_add(size_of(entry), all_floats(box->widths[j]), *reach);
    }
    return value;
}

/* The axis lies in the `rank` columns from `first`. The other sphere, if it has a box, has `other_rank` columns. */
INLINE void NAMED(test_as)(
    const FdBox box, const FdActiveRows active, int axis, float step, FdHalf *halves, int first, int rank, int other_rank,
    int on_circle, int bounds_only
) {
    const Counters none = all_counters(0);
    NAMED(Coverage) bounds[2], centres[2];
    int behind = 0;
    ptrdiff_t block = 0, counts[2] = {0, 0};
    uint16_t *kept[2] = {halves[0].kept, halves[1].kept}, *covered[2] = {halves[0].covered, halves[1].covered};
    for (int h = 0; h < 2; h++) bounds[h] = centres[h] = (NAMED(Coverage)){none, none, none, all_counters(MAX_COUNTER)};
    for (ptrdiff_t i = 0; i < active.count + on_circle; i += LANES, block++) {
        Floats reach, other_reach, margin = all_floats(box.margin);
        Floats middle = NAMED(value)(&box, &active, i, first, rank, &reach);
        Floats slope = load_floats(active.values + axis * active.stride + i);
        Counters weights = load_counters((const Counter *)active.weights + i);
        if (other_rank) {
            Floats other = NAMED(value)(&box, &active, i, first ? 0 : rank, other_rank, &other_reach);
            middle = times_sign(middle, other), slope = times_sign(slope, other);
            reach = choose_floats(greater(size_of(other), other_reach), reach, all_floats(INFINITY));
            margin = choose_floats(greater(size_of(other), margin), margin, all_floats(INFINITY));
        }
        Counters changes[2], at_centres[2];
        for (int h = 0; h < 2; h++) {
            Floats value = multiply_add(slope, all_floats(h ? step : -step), middle);
            Mask negative = greater(negated(reach), value), positive = greater(value, reach);
            Counters missed = where(greater(value, margin), weights);
            unsigned undecided = ALL_LANES ^ bits_of(greater(size_of(value), reach));
            kept[h][block] = (uint16_t)undecided, covered[h][block] = (uint16_t)bits_of(negative);
            counts[h] += count_bits(undecided);
            bounds[h].weight = plus(bounds[h].weight, where(negative, weights));
            centres[h].weight = plus(centres[h].weight, minus(weights, missed));
            changes[h] = minus(where(positive, weights), where(negative, weights));
            at_centres[h] = minus(missed, where(greater(negated(margin), value), weights));
        }
        if (on_circle) {
            Counters prefix_minima = load_counters((const Counter *)active.prefix_minima + i);
            int dropped = !bits_of(NAMED(live)(prefix_minima));
            for (int h = 0; h < 2; h++) {
                NAMED(pass)(&bounds[h], prefix_minima, changes[h], dropped, behind);
                if (!bounds_only) NAMED(pass)(&centres[h], prefix_minima, at_centres[h], dropped, behind);
            }
            behind = dropped;
        }
    }
    /* The padding is zero, and so undecided. */
    ptrdiff_t padding = block * LANES - active.count;
    for (int h = 0; h < 2; h++) {
        if (padding) kept[h][block - 1] &= ALL_LANES >> padding;
        halves[h].count = counts[h] - padding;
        halves[h].weight = NAMED(sum)(bounds[h].weight);
        halves[h].bound = halves[h].weight + (on_circle ? NAMED(least)(bounds[h].least) : 0);
        halves[h].at_centre = bounds_only ? halves[h].bound : NAMED(sum)(centres[h].weight) + (on_circle ? NAMED(least)(centres[h].least) : 0);
    }
}

/* Constant ranks let the compiler keep the box in registers. */
static TARGET void NAMED(test)(const FdBox *box, const FdActiveRows *active, int axis, float step, FdHalf *halves) {
    int a = box->a_rank, b = box->width - a;
#define TEST(first, rank, other_rank, on_circle) NAMED(test_as)(*box, *active, axis, step, halves, first, rank, other_rank, on_circle, 0)
#define BOUND(rank) NAMED(test_as)(*box, *active, axis, step, halves, 0, rank, 0, 1, 1)
    if (a == 3 && b == 3) TEST(axis < a ? 0 : 3, 3, 3, 0);
    else if (b) TEST(axis < a ? 0 : a, axis < a ? a : b, axis < a ? b : a, 0);
    else if (box->bounds_only && a == 2) BOUND(2);
    else if (box->bounds_only && a == 3) BOUND(3);
    else if (box->bounds_only && a == 4) BOUND(4);
    else if (box->bounds_only) BOUND(a);
    else if (box->on_circle && a == 2) TEST(0, 2, 0, 1);
    else if (box->on_circle && a == 3) TEST(0, 3, 0, 1);
    else if (box->on_circle) TEST(0, a, 0, 1);
    else if (a == 2) TEST(0, 2, 0, 0);
    else if (a == 3) TEST(0, 3, 0, 0);
    else if (a == 4) TEST(0, 4, 0, 0);
    else if (a == 5) TEST(0, 5, 0, 0);
    else TEST(0, a, 0, 0);
#undef TEST
#undef BOUND
}

/* An interval that ends at a decided row joins the next one: a minimum over the lanes since the last kept row. */
INLINE Counters NAMED(joined)(Counters prefix_minima, unsigned kept, Counters *open) {
    unsigned starts = kept << 1;
    for (int lanes = 1; lanes < LANES; lanes *= 2) {
        prefix_minima = choose_counters(mask_of(starts), prefix_minima, lesser(prefix_minima, from_earlier(prefix_minima, lanes)));
        starts |= starts << lanes;
    }
    prefix_minima = choose_counters(mask_of(starts), prefix_minima, lesser(prefix_minima, *open));
    *open = choose_counters(mask_of(-(int)(kept >> (LANES - 1))), all_counters(MAX_COUNTER), from_last(prefix_minima));
    return prefix_minima;
}

INLINE void NAMED(keep_as)(
    const FdActiveRows active, const FdHalf *half, int64_t cutoff, const FdActiveRows out, int columns, int on_circle
) {
    const uint16_t *kept = half->kept, *covered = half->covered;
    const Counters none = all_counters(0), most = all_counters(MAX_COUNTER);
    const Counters room = all_counters((Counter)(cutoff - half->weight));
    NAMED(Coverage) coverage = {none, none, none, none};
    Counters open = most;
    int behind = 0, joining = 0;
    ptrdiff_t end = 0;
    for (ptrdiff_t i = 0, block = 0; i < active.count + on_circle; i += LANES, block++) {
        unsigned bits = kept[block];
        Order order = order_of(bits);
        Counters weights = load_counters((const Counter *)active.weights + i);
        for (int j = 0; j < columns; j++)
            store_words(out.values + j * out.stride + end, active.values + j * active.stride + i, order);
        store_counters((Counter *)out.weights + end, weights, order);
        if (on_circle) {
            Counters changes = where(mask_of(~bits), choose_counters(mask_of(covered[block]), minus(none, weights), weights));
            Counters prefix_minima = load_counters((const Counter *)active.prefix_minima + i);
            int live = 0;
            if (!bits_of(NAMED(live)(prefix_minima))) {
                coverage.pending = plus(coverage.pending, changes), behind = 1;
            } else {
                if (behind) NAMED(catch_up)(&coverage);
                prefix_minima = NAMED(shifted)(prefix_minima, changes, &coverage), behind = 0;
                Mask useful = below(prefix_minima, room);
                prefix_minima = choose_counters(useful, prefix_minima, most);
                live = bits_of(useful) != 0;
            }
            /* `open` is dropped too once a vector of dropped intervals has had a kept row. */
            if (live | joining) prefix_minima = NAMED(joined)(prefix_minima, bits, &open);
            joining = live | (joining & !bits);
            store_counters((Counter *)out.prefix_minima + end, prefix_minima, order);
        }
        end += count_bits(bits);
    }
    for (int j = 0; j < columns; j++) memset(out.values + j * out.stride + end, 0, LANES * sizeof(float));
    memset((Counter *)out.weights + end, 0, sizeof(Counters));
    if (on_circle) memcpy((Counter *)out.prefix_minima + end, &open, sizeof(Counters));
}

static TARGET void NAMED(keep)(const FdBox *box, const FdActiveRows *active, const FdHalf *half, int64_t cutoff, FdActiveRows *out) {
    if (!box->on_circle) NAMED(keep_as)(*active, half, cutoff, *out, box->width + 1, 0);
    else if (box->width == 2) NAMED(keep_as)(*active, half, cutoff, *out, 3, 1);
    else if (box->width == 3) NAMED(keep_as)(*active, half, cutoff, *out, 4, 1);
    else NAMED(keep_as)(*active, half, cutoff, *out, box->width + 1, 1);
}

/* Here each lane is a box, and the rows pass one by one, so a prefix sum costs one addition. */
INLINE int64_t NAMED(grid_bound_as)(const FdBox box, const FdActiveRows active, const FdGrid *grid, int rank) {
    enum { BLOCK = 128, VECTORS = FD_GRID_CELLS / LANES };
    /* A dropped interval is lowered to this, so that no sum overflows. */
    const Counters most = all_counters(MAX_COUNTER / 2);
    /* Among the rows so far: the weight that an arc after them all covers, and the least coverage of an earlier arc. */
    Counters passed[VECTORS], least[VECTORS];
    float middles[BLOCK], reaches[BLOCK], negated_reaches[BLOCK];
    Counter minima[BLOCK];
    for (int k = 0; k < VECTORS; k++) passed[k] = all_counters(0), least[k] = most;
    for (ptrdiff_t start = 0; start <= active.count; start += BLOCK) {
        /* The first row of the padding has no weight, and has the last interval. */
        const ptrdiff_t size = active.count - start < BLOCK ? active.count - start + 1 : BLOCK;
        for (ptrdiff_t i = 0; i < size; i += LANES) {
            Floats reach, middle = NAMED(value)(&box, &active, start + i, 0, rank, &reach), negated_reach = negated(reach);
            Counters minimum = lesser(load_counters((const Counter *)active.prefix_minima + start + i), most);
            memcpy(middles + i, &middle, sizeof middle), memcpy(minima + i, &minimum, sizeof minimum);
            memcpy(reaches + i, &reach, sizeof reach), memcpy(negated_reaches + i, &negated_reach, sizeof reach);
        }
        for (ptrdiff_t i = 0; i < size; i++) {
            const Counters weight = all_counters(((const Counter *)active.weights)[start + i]);
            for (int k = 0; k < VECTORS; k++) {
                Floats value = all_floats(middles[i]);
                for (int j = 0; j < rank - 1; j++) {
                    Floats slope = all_floats(active.values[grid->axes[j] * active.stride + start + i]);
                    value = multiply_add(slope, load_floats(grid->offsets[j] + k * LANES), value);
                }
                Counters negative = where(greater(all_floats(negated_reaches[i]), value), weight);
                Counters positive = where(greater(value, all_floats(reaches[i])), weight);
                least[k] = plus(lesser(least[k], plus(passed[k], all_counters(minima[i]))), negative);
                passed[k] = plus(passed[k], positive);
            }
        }
    }
    for (int k = 1; k < VECTORS; k++) least[0] = lesser(least[0], least[k]);
    return NAMED(least)(least[0]);
}

static TARGET int64_t NAMED(grid_bound)(const FdBox *box, const FdActiveRows *active, const FdGrid *grid) {
    return box->width == 3 ? NAMED(grid_bound_as)(*box, *active, grid, 3) : NAMED(grid_bound_as)(*box, *active, grid, 4);
}

static FdBackend NAMED(backend)(const char *name) { return (FdBackend){name, LANES, sizeof(Counter), NAMED(test), NAMED(keep), NAMED(grid_bound)}; }

#undef INLINE
#undef ALL_LANES
#undef NAMED
#undef TARGET
#undef X86
#undef LANES
#undef Counter
#undef MAX_COUNTER
#undef Floats
#undef Counters
#undef Mask
#undef load_floats
#undef load_counters
#undef all_floats
#undef all_counters
#undef plus
#undef minus
#undef negated
#undef multiply_add
#undef size_of
#undef times_sign
#undef greater
#undef below
#undef bits_of
#undef mask_of
#undef count_bits
#undef choose_floats
#undef choose_counters
#undef where
#undef lesser
#undef running_sum
#undef from_lanes
#undef from_earlier
#undef from_last
#undef first_lane
#undef Order
#undef order_of
#undef store_words
#undef store_counters
