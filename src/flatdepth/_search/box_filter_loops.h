/* Test packed rows against the two halves of a box, and pack those that a half leaves undecided.
 * _sift_paths.h includes this once for each path, whose definitions are dropped at the end. */
#include <string.h>

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline)) TARGET
#else
#define INLINE static inline
#endif
#define ALL_LANES ((1u << LANES) - 1)

/* What is known of one kind of count in one half: the weight that it holds, and its least prefix over the circle. */
typedef struct {
    Tallies weight, carry, least;
} NAMED(Count);

INLINE int64_t NAMED(sum)(Tallies x) { return first_lane(from_last(running_sum(x))); }

INLINE int64_t NAMED(least)(Tallies x) {
    for (int lanes = 1; lanes < LANES; lanes *= 2) x = lesser(x, from_earlier(x, lanes));
    return first_lane(from_last(x));
}

/* The prefixes of the runs before these rows, once each row has added its change to all later ones. */
INLINE Tallies NAMED(shifted)(Tallies lows, Tallies changes, Tallies *carry) {
    Tallies sums = running_sum(changes), before = *carry + (sums - changes);
    *carry += from_last(sums);
    return lows + before;
}

/* Each row's value at the centre on one side, and how far the box and rounding can move it. */
INLINE Floats NAMED(value)(const FdBox *box, const FdPack *pack, ptrdiff_t i, int first, int count, Floats *reach) {
    Floats value = all_floats(0);
    *reach = all_floats(box->margin);
    for (int j = first; j < first + count; j++) {
        Floats entry = load_floats(pack->values + j * pack->stride + i);
        value = multiply_add(entry, all_floats(box->centre[j]), value);
        *reach = multiply_add(size_of(entry), all_floats(box->widths[j]), *reach);
    }
    return value;
}

/* The axis lies in the `rank` columns from `first`. The other side, if it has a box, has `other_rank` columns. */
INLINE void NAMED(test_as)(
    const FdBox box, const FdPack pack, int axis, float step, FdHalf *halves, int first, int rank, int other_rank,
    int runs
) {
    const Tallies none = all_tallies(0);
    NAMED(Count) bounds[2], centres[2];
    ptrdiff_t block = 0, counts[2] = {0, 0};
    uint16_t *kept[2] = {halves[0].kept, halves[1].kept}, *held[2] = {halves[0].held, halves[1].held};
    for (int h = 0; h < 2; h++) bounds[h] = centres[h] = (NAMED(Count)){none, none, all_tallies(MOST_TALLY)};
    for (ptrdiff_t i = 0; i < pack.count + runs; i += LANES, block++) {
        Floats reach, other_reach, margin = all_floats(box.margin);
        Floats middle = NAMED(value)(&box, &pack, i, first, rank, &reach);
        Floats slope = load_floats(pack.values + axis * pack.stride + i);
        Tallies weights = load_tallies((const Tally *)pack.weights + i);
        if (other_rank) {
            Floats other = NAMED(value)(&box, &pack, i, first ? 0 : rank, other_rank, &other_reach);
            middle = times_sign(middle, other), slope = times_sign(slope, other);
            reach = choose_floats(greater(size_of(other), other_reach), reach, all_floats(INFINITY));
            margin = choose_floats(greater(size_of(other), margin), margin, all_floats(INFINITY));
        }
        for (int h = 0; h < 2; h++) {
            Floats value = multiply_add(slope, all_floats(h ? step : -step), middle);
            Mask negative = greater(-reach, value), positive = greater(value, reach);
            Tallies missed = where(greater(value, margin), weights);
            unsigned undecided = ALL_LANES ^ bits_of(greater(size_of(value), reach));
            kept[h][block] = (uint16_t)undecided, held[h][block] = (uint16_t)bits_of(negative);
            counts[h] += count_bits(undecided);
            bounds[h].weight += where(negative, weights);
            centres[h].weight += weights - missed;
            if (runs) {
                Tallies lows = load_tallies((const Tally *)pack.lows + i);
                Tallies sure = NAMED(shifted)(lows, where(positive, weights) - where(negative, weights), &bounds[h].carry);
                Tallies all = NAMED(shifted)(lows, missed - where(greater(-margin, value), weights), &centres[h].carry);
                bounds[h].least = lesser(bounds[h].least, sure), centres[h].least = lesser(centres[h].least, all);
            }
        }
    }
    /* The padding is zero, and so undecided. */
    ptrdiff_t padding = block * LANES - pack.count;
    for (int h = 0; h < 2; h++) {
        if (padding) kept[h][block - 1] &= ALL_LANES >> padding;
        halves[h].count = counts[h] - padding;
        halves[h].weight = NAMED(sum)(bounds[h].weight);
        halves[h].bound = halves[h].weight + (runs ? NAMED(least)(bounds[h].least) : 0);
        halves[h].at_centre = NAMED(sum)(centres[h].weight) + (runs ? NAMED(least)(centres[h].least) : 0);
    }
}

/* Constant ranks let the compiler keep the box in registers. */
static TARGET void NAMED(test)(const FdBox *box, const FdPack *pack, int axis, float step, FdHalf *halves) {
    int a = box->a_rank, b = box->width - a;
#define TEST(first, rank, other_rank, runs) NAMED(test_as)(*box, *pack, axis, step, halves, first, rank, other_rank, runs)
    if (a == 3 && b == 3) TEST(axis < a ? 0 : 3, 3, 3, 0);
    else if (b) TEST(axis < a ? 0 : a, axis < a ? a : b, axis < a ? b : a, 0);
    else if (box->runs) TEST(0, a, 0, 1);
    else if (a == 2) TEST(0, 2, 0, 0);
    else if (a == 3) TEST(0, 3, 0, 0);
    else if (a == 4) TEST(0, 4, 0, 0);
    else if (a == 5) TEST(0, 5, 0, 0);
    else TEST(0, a, 0, 0);
#undef TEST
}

/* A run that ends at a decided row joins the next one: a minimum over the lanes since the last kept row. */
INLINE Tallies NAMED(joined)(Tallies lows, unsigned kept, Tallies *open) {
    unsigned starts = kept << 1;
    for (int lanes = 1; lanes < LANES; lanes *= 2) {
        lows = choose_tallies(mask_of(starts), lows, lesser(lows, from_earlier(lows, lanes)));
        starts |= starts << lanes;
    }
    lows = choose_tallies(mask_of(starts), lows, lesser(lows, *open));
    *open = choose_tallies(mask_of(-(int)(kept >> (LANES - 1))), all_tallies(MOST_TALLY), from_last(lows));
    return lows;
}

static TARGET void NAMED(keep)(const FdBox *box, const FdPack *source, const FdHalf *half, FdPack *target) {
    const FdPack pack = *source, out = *target;
    const int columns = box->width + 1, runs = box->runs;
    const uint16_t *kept = half->kept, *held = half->held;
    Tallies carry = all_tallies(0), open = all_tallies(MOST_TALLY);
    ptrdiff_t end = 0;
    for (ptrdiff_t i = 0, block = 0; i < pack.count + runs; i += LANES, block++) {
        unsigned bits = kept[block];
        Order order = order_of(bits);
        Tallies weights = load_tallies((const Tally *)pack.weights + i);
        for (int j = 0; j < columns; j++)
            store_words(out.values + j * out.stride + end, pack.values + j * pack.stride + i, order);
        store_tallies((Tally *)out.weights + end, weights, order);
        if (runs) {
            Tallies changes = where(mask_of(~bits), choose_tallies(mask_of(held[block]), -weights, weights));
            Tallies lows = NAMED(shifted)(load_tallies((const Tally *)pack.lows + i), changes, &carry);
            store_tallies((Tally *)out.lows + end, NAMED(joined)(lows, bits, &open), order);
        }
        end += count_bits(bits);
    }
    for (int j = 0; j < columns; j++) memset(out.values + j * out.stride + end, 0, LANES * sizeof(float));
    memset((Tally *)out.weights + end, 0, sizeof(Tallies));
    if (runs) memcpy((Tally *)out.lows + end, &open, sizeof(Tallies));
}

static FdPath NAMED(path)(const char *name) { return (FdPath){name, LANES, sizeof(Tally), NAMED(test), NAMED(keep)}; }

#undef INLINE
#undef ALL_LANES
#undef NAMED
#undef TARGET
#undef LANES
#undef Tally
#undef MOST_TALLY
#undef Floats
#undef Tallies
#undef Mask
#undef load_floats
#undef load_tallies
#undef all_floats
#undef all_tallies
#undef multiply_add
#undef size_of
#undef times_sign
#undef greater
#undef bits_of
#undef mask_of
#undef count_bits
#undef choose_floats
#undef choose_tallies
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
#undef store_tallies
