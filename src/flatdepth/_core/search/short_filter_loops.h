/* The loops of the short filter; short_filter.pxi says what each does, and why its integers do not mislead.
 * short_filter_backends.c includes this once for each backend, whose definitions are dropped at the end. */

/* The lanes past the last row hold anything, so sums and products of shorts must be free to wrap. */
#ifdef X86
#define plus(a, b) X86(add_epi16)(a, b)
#define minus(a, b) X86(sub_epi16)(a, b)
#define times(a, b) X86(mullo_epi16)(a, b)
#define add_sums(a, b) X86(add_epi32)(a, b)
#define both(a, b) X86_WHOLE(and)(a, b)
#define either(a, b) X86_WHOLE(or)(a, b)
#define just_one(a, b) X86_WHOLE(xor)(a, b)
#define unless(mask, x) X86_WHOLE(andnot)(mask, x)
#define load_shorts(at) X86_WHOLE(loadu)((const Shorts *)(at))
#define store_shorts(at, x) X86_WHOLE(storeu)((Shorts *)(at), x)
#define all_shorts(x) X86(set1_epi16)((int16_t)(x))
#define add_saturating(a, b) X86(adds_epi16)(a, b)
#define greater(a, b) X86(cmpgt_epi16)(a, b)
#define equal(a, b) X86(cmpeq_epi16)(a, b)
#define sum_where(mask, x) X86(madd_epi16)(mask, x)
#else
#define plus(a, b) ((Shorts)((Unsigned)(a) + (Unsigned)(b)))
#define minus(a, b) ((Shorts)((Unsigned)(a) - (Unsigned)(b)))
#define times(a, b) ((Shorts)((Unsigned)(a) * (Unsigned)(b)))
#define add_sums(a, b) ((a) + (b))
#define both(a, b) ((a) & (b))
#define either(a, b) ((a) | (b))
#define just_one(a, b) ((a) ^ (b))
#define unless(mask, x) (~(mask) & (x))
#endif
#define negated(x) minus(all_shorts(0), x)

#if defined(__clang__)
#define UNROLLED _Pragma("GCC unroll 12")
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define UNROLLED _Pragma("GCC unroll 12")
#define INDEPENDENT _Pragma("GCC ivdep")
#elif defined(_MSC_VER)
#define UNROLLED
#define INDEPENDENT __pragma(loop(ivdep))
#else
#define UNROLLED
#define INDEPENDENT
#endif
#define INLINE FD_INLINE TARGET
#define COLUMN(j) load_shorts(pack.entries + (j) * pack.stride + i)

/* The four loops over floats are plain C, which the compiler vectorises. Each rounds alike in every backend. */
INLINE ptrdiff_t NAMED(view_as)(const FdView view, ptrdiff_t start, ptrdiff_t end, float *rows, ptrdiff_t stride, int dim) {
    int32_t doubtful = 0;
    INDEPENDENT for (ptrdiff_t i = start; i < end; i++) {
        double difference[8], doubt = view.least_doubt;
        float row[8], size = 0;
        UNROLLED for (int j = 0; j < dim; j++) {
            difference[j] = view.columns[j][i] - view.origin[j];
            doubt += view.doubts[j] * fabs(difference[j]);
        }
        UNROLLED for (int k = 0; k < dim; k++) {
            double entry = view.matrix[k * dim] * difference[0];
            UNROLLED for (int j = 1; j < dim; j++) entry += view.matrix[k * dim + j] * difference[j];
            row[k] = (float)entry;
            size += fabsf(row[k]);
        }
        int sure = ((float)doubt < size) & (size < 1e20f);
        UNROLLED for (int k = 0; k < dim; k++) rows[k * stride + i] = k || sure ? row[k] : NAN;
        doubtful += !sure;
    }
    return doubtful;
}

static TARGET ptrdiff_t NAMED(view)(const FdView *view, ptrdiff_t start, ptrdiff_t end, float *rows, ptrdiff_t stride) {
#define VIEW(dim) case dim: return NAMED(view_as)(*view, start, end, rows, stride, dim)
    switch (view->dim) { VIEW(3); VIEW(4); VIEW(5); default: VIEW(6); }
#undef VIEW
}

/* No coordinate is above 1.04 in size, so the row's errors and the roundings are below 2^-20 of its sizes. */
INLINE FdKept NAMED(count_as)(const FdFace face, const int64_t *weights, ptrdiff_t count, int dim) {
    int32_t covered = 0, at_centre = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        float value = 0, doubt = 0;
        UNROLLED for (int j = 0; j < dim; j++) {
            value += face.centre[j] * face.rows[j * face.stride + i];
            doubt += fabsf(face.rows[j * face.stride + i]);
        }
        doubt *= 1.0f / (1 << 19);
        covered += (int32_t)weights[i] & -(value < -doubt);
        at_centre += (int32_t)weights[i] & -(value <= doubt);
    }
    return (FdKept){covered, at_centre};
}

static TARGET FdKept NAMED(count)(const FdFace *face, const int64_t *weights, ptrdiff_t count) {
#define COUNT(dim) case dim: return NAMED(count_as)(*face, weights, count, dim)
    switch (face->dim) { COUNT(3); COUNT(4); COUNT(5); default: COUNT(6); }
#undef COUNT
}

/* The nearest integer, within 1/2 + 2^-9, for sizes below 2^15. */
INLINE int16_t NAMED(rounded)(float x) { return (int16_t)((int32_t)(x + 32768.5f) - 32768); }

INLINE int32_t NAMED(load_as)(const FdFace face, const int16_t *weights, ptrdiff_t stride, ptrdiff_t start, ptrdiff_t end, int axes) {
    const float *columns[8], *height = face.rows + face.axis * face.stride, side = face.centre[face.axis];
    float centre[8];
    int32_t covered = 0;
    UNROLLED for (int j = 0; j < axes; j++) {
        columns[j] = face.rows + (j + (j >= face.axis)) * face.stride;
        centre[j] = face.centre[j + (j >= face.axis)];
    }
    INDEPENDENT for (ptrdiff_t i = start; i < end; i++) {
        float reach = 0, value = side * height[i], least = 0.5f * fabsf(height[i]);
        UNROLLED for (int j = 0; j < axes; j++) reach += fabsf(columns[j][i]), value += centre[j] * columns[j][i];
        float scale = FD_REACH / (reach > least ? reach : least);
        UNROLLED for (int j = 0; j < axes; j++) face.slopes[j * stride + i] = NAMED(rounded)(scale * columns[j][i]);
        int16_t scaled = face.values[i] = NAMED(rounded)(value * scale * (1 / FD_FACE_WIDTH));
        covered += weights[i] & -(scaled < -FD_REACH - 2);
    }
    return covered;
}

static TARGET int32_t NAMED(load)(const FdFace *face, const int16_t *weights, ptrdiff_t stride, ptrdiff_t start, ptrdiff_t end) {
#define LOAD(axes) case axes: return NAMED(load_as)(*face, weights, stride, start, end, axes)
    switch (face->dim - 1) { LOAD(2); LOAD(3); LOAD(4); LOAD(5); default: LOAD(6); }
#undef LOAD
}

#ifndef REFRESH_LOOP
#define REFRESH_LOOP NAMED(refresh)

/* In doubles, since the value may now be a small difference. The scale is the one above, but for roundings of floats. */
INLINE void NAMED(refresh_as)(const FdFace face, const uint16_t *low, const uint16_t *high, double factor, ptrdiff_t count, int dim) {
    enum { BLOCK = 64 };
    float rows[8][BLOCK];
    for (ptrdiff_t start = 0; start < count; start += BLOCK) {
        int size = count - start < BLOCK ? (int)(count - start) : BLOCK;
        for (int i = 0; i < size; i++) {
            ptrdiff_t row = low[start + i] | (high ? (ptrdiff_t)high[start + i] << 16 : 0);
            UNROLLED for (int j = 0; j < dim; j++) rows[j][i] = face.rows[j * face.stride + row];
        }
        INDEPENDENT for (int i = 0; i < size; i++) {
            double value = 0;
            float sizes = 0, height = fabsf(rows[face.axis][i]);
            UNROLLED for (int j = 0; j < dim; j++) value += (double)face.centre[j] * rows[j][i], sizes += fabsf(rows[j][i]);
            float scaled = (float)(value * factor) / (sizes > 1.5f * height ? sizes - height : 0.5f * height);
            scaled = scaled < INT16_MAX ? scaled : INT16_MAX;
            face.values[start + i] = NAMED(rounded)(scaled > -INT16_MAX ? scaled : -INT16_MAX);
        }
    }
}

static TARGET void NAMED(refresh)(const FdFace *face, const uint16_t *low, const uint16_t *high, double factor, ptrdiff_t count) {
#define REFRESH(dim) case dim: NAMED(refresh_as)(*face, low, high, factor, count, dim); break
    switch (face->dim) { REFRESH(3); REFRESH(4); REFRESH(5); REFRESH(6); default: REFRESH(7); }
#undef REFRESH
}
#endif

/* The slopes of the axes from `first` to `end`, each added if its bit of `child` is set and subtracted if not.
 * A row's steps fit in a short. */
INLINE Shorts NAMED(step)(const FdPack pack, ptrdiff_t i, int child, int first, int end) {
    Shorts step = all_shorts(0);
    UNROLLED for (int j = first; j < end; j++) step = plus(step, times(COLUMN(j), all_shorts((child >> j & 1) * 2 - 1)));
    return step;
}

/* The values in a child, on sphere a or else on sphere b. */
INLINE Shorts NAMED(in_child)(const FdPack pack, ptrdiff_t i, int child, int on_b, int b_axes, int axes) {
    Shorts value = COLUMN(axes + on_b);
    return add_saturating(add_saturating(value, value), NAMED(step)(pack, i, child, on_b ? 0 : b_axes, on_b ? b_axes : axes));
}

/* -1 above the limit, 1 below its negative, and 0 between them. */
INLINE Shorts NAMED(side)(Shorts value, Shorts limit) { return minus(greater(value, limit), greater(negated(limit), value)); }

/* Eight children, which differ on the axes 0, 1 and 2. One side of each comparison has the first two. */
INLINE void NAMED(add_on_one)(const FdPack pack, ptrdiff_t i, Shorts value, int group, Shorts limit, Sums *sums, int axes) {
    Shorts weights = COLUMN(axes + 1), doubled = add_saturating(value, value), rest = NAMED(step)(pack, i, group, 3, axes);
    const int inner = axes > 2 ? 3 : 2, children = 1 << inner;
    UNROLLED for (int child = 0; child < children; child++) {
        Shorts left = add_saturating(doubled, plus(rest, NAMED(step)(pack, i, child, 2, inner)));
        Shorts right = minus(negated(limit), NAMED(step)(pack, i, child, 0, 2));
        sums[child] = add_sums(sums[child], sum_where(greater(right, left), weights));
    }
}

/* The same on two spheres. Sphere b has no more than three axes. */
INLINE void NAMED(add_on_two)(const FdPack pack, ptrdiff_t i, Shorts a, Shorts b, int group, Shorts limit, Sums *sums, int b_axes, int axes) {
    Shorts weights = COLUMN(axes + 2), rest = NAMED(step)(pack, i, group, 3, axes);
    a = add_saturating(a, a), b = add_saturating(b, b);
    UNROLLED for (int child = 0; child < 8; child++) {
        Shorts on_a = NAMED(side)(add_saturating(a, plus(rest, NAMED(step)(pack, i, child, b_axes, 3))), limit);
        Shorts on_b = NAMED(side)(add_saturating(b, NAMED(step)(pack, i, child, 0, b_axes)), limit);
        sums[child] = add_sums(sums[child], sum_where(equal(negated(on_a), on_b), unless(equal(on_a, all_shorts(0)), weights)));
    }
}

INLINE void NAMED(add)(const FdPack pack, ptrdiff_t i, Shorts a, Shorts b, int group, Shorts limit, Sums *sums, int b_axes, int axes) {
    if (b_axes) NAMED(add_on_two)(pack, i, a, b, group, limit, sums, b_axes, axes);
    else NAMED(add_on_one)(pack, i, a, group, limit, sums, axes);
}

/* A child's values go to the spare columns. */
INLINE uint64_t NAMED(test_as)(
    const FdPack pack, int child, int margin, int32_t cutoff, int32_t *bounds, int a_axes, int b_axes, int spare
) {
    const int axes = a_axes + b_axes, values = child < 0 ? axes : spare;
    const Shorts limit = all_shorts(FD_REACH + margin);
    uint64_t open = 0;
    for (int group = 0; group < 1 << axes; group += 8) {
        Sums sums[8] = {0};
        const int fresh = group == 0 && child >= 0;
        for (ptrdiff_t i = 0; i < (fresh ? pack.count : 0); i += LANES) {
            Shorts a = NAMED(in_child)(pack, i, child, 0, b_axes, axes), b = b_axes ? NAMED(in_child)(pack, i, child, 1, b_axes, axes) : a;
            NAMED(add)(pack, i, a, b, 0, limit, sums, b_axes, axes);
            store_shorts(pack.entries + spare * pack.stride + i, a);
            if (b_axes) store_shorts(pack.entries + (spare + 1) * pack.stride + i, b);
        }
        for (ptrdiff_t i = 0; i < (fresh ? 0 : pack.count); i += LANES)
            NAMED(add)(pack, i, COLUMN(values), COLUMN(values + 1), group, limit, sums, b_axes, axes);
        open |= (uint64_t)store_totals(bounds + group, sums, cutoff) << group;
    }
    return axes > 2 ? open : open & 15;
}

/* Add up the weight that the child covers, and the most that its centre may. Returns the rows that are undecided. */
INLINE unsigned NAMED(decide)(const FdPack pack, ptrdiff_t i, int spare, int margin, Sums *sums, int two_spheres, int axes) {
    const Shorts limit = all_shorts(FD_REACH + margin), doubt = all_shorts(margin);
    Shorts weights = COLUMN(axes + 1 + two_spheres), a = COLUMN(spare);
    Shorts covered = greater(negated(limit), a), decided = either(covered, greater(a, limit)), missed = greater(a, doubt);
    if (two_spheres) {
        Shorts b = COLUMN(spare + 1), negative = greater(negated(limit), b);
        decided = both(decided, either(negative, greater(b, limit)));
        covered = both(decided, just_one(covered, negative));
        missed = either(both(missed, greater(b, doubt)), both(greater(negated(doubt), a), greater(negated(doubt), b)));
    }
    sums[0] = add_sums(sums[0], sum_where(covered, weights));
    sums[1] = add_sums(sums[1], sum_where(unless(missed, all_shorts(-1)), weights));
    return bits_of(unless(decided, greater(weights, all_shorts(0))));
}

INLINE FdKept NAMED(keep_as)(const FdPack pack, int margin, FdPack *target, int two_spheres, int axes, int spare, int unit) {
    const int weight_column = axes + 1 + two_spheres;
    const ptrdiff_t stride = target->stride;
    int16_t *end = target->entries;
    Sums sums[2] = {0};
    /* Deciding runs one vector ahead, so that no load waits for the address of an earlier store. */
    unsigned undecided = NAMED(decide)(pack, 0, spare, margin, sums, two_spheres, axes);
    for (ptrdiff_t i = 0; i < pack.count; i += LANES) {
        Order order = order_of(undecided);
        if (i + LANES < pack.count) undecided = NAMED(decide)(pack, i + LANES, spare, margin, sums, two_spheres, axes);
        UNROLLED for (int j = 0; j < weight_column + 2; j++)
            if (j != weight_column || !unit)
                store_kept(end + j * stride, COLUMN(j >= axes && j < weight_column ? spare + j - axes : j), order);
        if (spare > weight_column + 2) store_kept(end + (weight_column + 2) * stride, COLUMN(weight_column + 2), order);
        end += count_kept(order);
    }
    for (int16_t *at = target->entries; unit && at < end; at += LANES) store_shorts(at + weight_column * stride, all_shorts(1));
    memset(end + weight_column * stride, 0, LANES * sizeof(int16_t));
    target->count = end - target->entries;
    return (FdKept){total_of(sums[0]), total_of(sums[1])};
}

/* Constant numbers of axes let the compiler unroll, and share the sums of slopes among the children. */
#define FOR_LAYOUT(CALL) \
    switch (layout->a_axes + 8 * layout->b_axes) { \
    case 2: return CALL(2, 0); \
    case 3: return CALL(3, 0); \
    case 4: return CALL(4, 0); \
    case 5: return CALL(5, 0); \
    case 6: return CALL(6, 0); \
    case 2 + 8 * 2: return CALL(2, 2); \
    case 3 + 8 * 2: return CALL(3, 2); \
    case 4 + 8 * 2: return CALL(4, 2); \
    default: return CALL(3, 3); \
    }

static TARGET uint64_t NAMED(test)(const FdLayout *layout, const FdPack *pack, int child, int margin, int32_t cutoff, int32_t *bounds) {
#define TEST(a_axes, b_axes) NAMED(test_as)(*pack, child, margin, cutoff, bounds, a_axes, b_axes, layout->columns)
    FOR_LAYOUT(TEST)
#undef TEST
}

static TARGET FdKept NAMED(keep)(const FdLayout *layout, const FdPack *pack, int margin, FdPack *out) {
#define KEEP(a_axes, b_axes) NAMED(keep_as)(*pack, margin, out, b_axes > 0, a_axes + b_axes, layout->columns, layout->unit_weights)
    FOR_LAYOUT(KEEP)
#undef KEEP
}

static FdShortBackend NAMED(backend)(void) { return (FdShortBackend){NAMED(view), NAMED(count), NAMED(load), REFRESH_LOOP, NAMED(test), NAMED(keep)}; }

#undef FOR_LAYOUT
#undef REFRESH_LOOP
#undef INLINE
#undef UNROLLED
#undef INDEPENDENT
#undef COLUMN
#undef NAMED
#undef TARGET
#undef X86
#undef X86_WHOLE
#undef LANES
#undef Shorts
#undef Unsigned
#undef Sums
#undef Order
#undef load_shorts
#undef store_shorts
#undef all_shorts
#undef plus
#undef minus
#undef times
#undef negated
#undef add_sums
#undef both
#undef either
#undef just_one
#undef unless
#undef add_saturating
#undef greater
#undef equal
#undef sum_where
#undef total_of
#undef store_totals
#undef bits_of
#undef order_of
#undef count_kept
#undef store_kept
