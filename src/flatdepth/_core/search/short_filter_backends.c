/* The loops of short_filter_loops.h, compiled once for each instruction set.
 *
 * A backend defines its lane types (Shorts, their twin Unsigned, and Sums) and the operations on them. The loops supply
 * the arithmetic: by C's operators, or by intrinsics if the backend defines their names, X86 and X86_WHOLE. A mask is
 * Shorts of -1 and 0. The portable backend has one lane, and so shows what each operation means. */
#include <math.h>
#include <string.h>

#include "_core/search/instruction_sets.h"
#include "_core/search/short_filter.h"

/* Only other processors need the portable loops. The emulated build has them too, so that they are tested. */
#if !(defined(FD_SSE2) || defined(FD_NEON)) || defined(FD_EMULATED)
#define FD_PORTABLE
#define NAMED(name) fd_short_##name##_portable
#define TARGET
#define LANES 1
#define Shorts int32_t
#define Unsigned uint32_t
#define Sums int32_t
#define load_shorts(at) (*(at))
#define store_shorts(at, x) (*(at) = (int16_t)(x))
#define all_shorts(x) (x)
#define add_saturating(a, b) fd_saturated((a) + (b))
#define greater(a, b) (-((a) > (b)))
#define equal(a, b) (-((a) == (b)))
#define sum_where(mask, x) ((mask) & (x))
#define total_of(sums) (sums)
#define store_totals(at, sums, cutoff) fd_store_totals_portable(at, sums, cutoff)
#define Order int
#define bits_of(mask) ((unsigned)(mask) & 1)
#define order_of(bits) ((int)(bits))
#define count_kept(order) (order)
#define store_kept(at, x, order) (*(at) = (int16_t)(x))

static inline int32_t fd_saturated(int32_t x) {
    x = x > INT16_MAX ? INT16_MAX : x;
    return x < INT16_MIN ? INT16_MIN : x;
}

/* Store the totals of eight sums. Returns a bit for each that is below the cutoff. */
static inline unsigned fd_store_totals_portable(int32_t *at, const int32_t *sums, int32_t cutoff) {
    unsigned below = 0;
    for (int k = 0; k < 8; k++) at[k] = sums[k], below |= (unsigned)(sums[k] < cutoff) << k;
    return below;
}
#include "_core/search/short_filter_loops.h"
#endif

#if defined(FD_AVX2) || defined(FD_NEON)
/* Rows are compacted eight at a time. For each mask of eight lanes, the bytes of its set lanes. */
static uint8_t fd_shuffles[256][16];

static void fd_fill_shuffles(void) {
    for (int bits = 0; bits < 256; bits++)
        for (int byte = 0, end = 0; byte < 16; byte++)
            if (bits >> byte / 2 & 1) fd_shuffles[bits][end++] = (uint8_t)byte;
}
#endif

#ifdef FD_NEON
#define NAMED(name) fd_short_##name##_neon
#define TARGET
#define LANES 8
#define Shorts int16x8_t
#define Unsigned uint16x8_t
#define Sums int32x4_t
#define load_shorts(at) vld1q_s16(at)
#define store_shorts(at, x) vst1q_s16(at, x)
#define all_shorts(x) vdupq_n_s16((int16_t)(x))
#define add_saturating(a, b) vqaddq_s16(a, b)
#define greater(a, b) ((Shorts)vcgtq_s16(a, b))
#define equal(a, b) ((Shorts)vceqq_s16(a, b))
#define sum_where(mask, x) vpaddlq_s16((mask) & (x))
#define total_of(sums) vaddvq_s32(sums)
#define store_totals(at, sums, cutoff) fd_store_totals_neon(at, sums, cutoff)
#define Order unsigned
#define bits_of(mask) ((unsigned)vaddvq_s16(((mask) & (Shorts){1, 2, 4, 8, 16, 32, 64, 128})))
#define order_of(bits) (bits)
#define count_kept(order) __builtin_popcount(order)
#define store_kept(at, x, order) vst1q_s16(at, (Shorts)vqtbl1q_u8((uint8x16_t)(x), vld1q_u8(fd_shuffles[order])))

FD_INLINE unsigned fd_store_totals_neon(int32_t *at, const Sums *sums, int32_t cutoff) {
    Sums low = vpaddq_s32(vpaddq_s32(sums[0], sums[1]), vpaddq_s32(sums[2], sums[3]));
    Sums high = vpaddq_s32(vpaddq_s32(sums[4], sums[5]), vpaddq_s32(sums[6], sums[7]));
    vst1q_s32(at, low), vst1q_s32(at + 4, high);
    return bits_of(vuzp1q_s16((Shorts)(low < cutoff), (Shorts)(high < cutoff)));
}
#include "_core/search/short_filter_loops.h"
#endif

/* On x86 the sums hold the negatives of the weights, since they multiply them by a mask, which is -1. */
#ifdef FD_SSE2
#define NAMED(name) fd_short_##name##_sse2
#define TARGET
#define X86(name) _mm_##name
#define X86_WHOLE(name) _mm_##name##_si128
#define LANES 8
#define Shorts __m128i
#define Sums __m128i
#define total_of(sums) fd_total_sse2(sums)
#define store_totals(at, sums, cutoff) (fd_store_four_sse2(at, sums, cutoff) | fd_store_four_sse2((at) + 4, (sums) + 4, cutoff) << 4)
#define Order FdOrderSse2
#define bits_of(mask) ((unsigned)_mm_movemask_epi8(_mm_packs_epi16(mask, _mm_setzero_si128())))
#define order_of(bits) fd_order_sse2(bits)
#define count_kept(order) ((order).count)
#define store_kept(at, x, order) fd_store_kept_sse2(at, x, order)

/* A kept lane moves down by up to three lanes: first by one, and then by two. The masks say where lanes arrive. */
typedef struct {
    __m128i by_one, by_two;
    ptrdiff_t second, count;
} FdOrderSse2;

/* The same for each mask of four lanes. */
static struct {
    int16_t by_one[4], by_two[4];
} fd_moves[16];
static uint8_t fd_counts[16];

static void fd_fill_moves(void) {
    for (int bits = 0; bits < 16; bits++) {
        int count = 0;
        for (int lane = 0; lane < 4; lane++) {
            if (!(bits >> lane & 1)) continue;
            if ((lane - count) & 1) fd_moves[bits].by_one[lane - 1] = -1;
            if ((lane - count) & 2) fd_moves[bits].by_two[count] = -1;
            count++;
        }
        fd_counts[bits] = (uint8_t)count;
    }
}

FD_INLINE Order fd_order_sse2(unsigned bits) {
    __m128i low = _mm_loadu_si128((const __m128i *)&fd_moves[bits & 15]), high = _mm_loadu_si128((const __m128i *)&fd_moves[bits >> 4]);
    ptrdiff_t second = fd_counts[bits & 15];
    return (Order){_mm_unpacklo_epi64(low, high), _mm_unpackhi_epi64(low, high), second, second + fd_counts[bits >> 4]};
}

FD_INLINE void fd_store_kept_sse2(int16_t *at, __m128i x, Order order) {
    x = fd_choose_sse2(order.by_one, _mm_srli_epi64(x, 16), x);
    fd_store_halves_sse2(at, at + order.second, fd_choose_sse2(order.by_two, _mm_shuffle_epi32(x, 0xF5), x));
}

FD_INLINE int32_t fd_total_sse2(__m128i x) {
    x = _mm_add_epi32(x, _mm_shuffle_epi32(x, 0x4E));
    return -_mm_cvtsi128_si32(_mm_add_epi32(x, _mm_shuffle_epi32(x, 0xB1)));
}

FD_INLINE unsigned fd_store_four_sse2(int32_t *at, const __m128i *sums, int32_t cutoff) {
    __m128i a = _mm_add_epi32(_mm_unpacklo_epi32(sums[0], sums[1]), _mm_unpackhi_epi32(sums[0], sums[1]));
    __m128i b = _mm_add_epi32(_mm_unpacklo_epi32(sums[2], sums[3]), _mm_unpackhi_epi32(sums[2], sums[3]));
    __m128i totals = _mm_sub_epi32(_mm_setzero_si128(), _mm_add_epi32(_mm_unpacklo_epi64(a, b), _mm_unpackhi_epi64(a, b)));
    _mm_storeu_si128((__m128i *)at, totals);
    return (unsigned)_mm_movemask_ps(_mm_castsi128_ps(_mm_cmpgt_epi32(_mm_set1_epi32(cutoff), totals)));
}
#include "_core/search/short_filter_loops.h"
#endif

#ifdef FD_AVX2
#define fd_shuffle(bits) _mm_loadu_si128((const __m128i *)fd_shuffles[(bits) & 255])

#define NAMED(name) fd_short_##name##_avx2
#define TARGET FD_TARGET("avx2,popcnt")
#define X86(name) _mm256_##name
#define X86_WHOLE(name) _mm256_##name##_si256
#define LANES 16
#define Shorts __m256i
#define Sums __m256i
#define total_of(sums) fd_total_avx2(sums)
#define store_totals(at, sums, cutoff) fd_store_totals_avx2(at, sums, cutoff)
#define Order FdOrderAvx2
#define bits_of(mask) ((unsigned)_mm256_movemask_epi8(_mm256_packs_epi16(mask, _mm256_setzero_si256())))
#define order_of(bits) fd_order_avx2(bits)
#define count_kept(order) ((order).count)
#define store_kept(at, x, order) fd_store_kept_avx2(at, x, order)

typedef struct {
    __m256i shuffle;
    ptrdiff_t second, count;
} FdOrderAvx2;

/* The bits are in bytes 0 and 2. */
FD_INLINE TARGET FdOrderAvx2 fd_order_avx2(unsigned bits) {
    __m256i shuffle = _mm256_inserti128_si256(_mm256_castsi128_si256(fd_shuffle(bits)), fd_shuffle(bits >> 16), 1);
    return (FdOrderAvx2){shuffle, fd_count_bits(bits & 255), fd_count_bits(bits)};
}

FD_INLINE TARGET void fd_store_kept_avx2(int16_t *at, __m256i x, FdOrderAvx2 order) {
    x = _mm256_shuffle_epi8(x, order.shuffle);
    _mm_storeu_si128((__m128i *)at, _mm256_castsi256_si128(x));
    _mm_storeu_si128((__m128i *)(at + order.second), _mm256_extracti128_si256(x, 1));
}

FD_INLINE TARGET int32_t fd_total_avx2(__m256i sums) {
    return fd_total_sse2(_mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1)));
}

/* In each half of the vector, the totals of that half of four sums. */
FD_INLINE TARGET __m256i fd_four_totals(const __m256i *sums) {
    __m256i a = sums[0], b = sums[1], c = sums[2], d = sums[3];
    a = _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
    c = _mm256_add_epi32(_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
    return _mm256_add_epi32(_mm256_unpacklo_epi64(a, c), _mm256_unpackhi_epi64(a, c));
}

FD_INLINE TARGET unsigned fd_store_totals_avx2(int32_t *at, const __m256i *sums, int32_t cutoff) {
    __m256i low = fd_four_totals(sums), high = fd_four_totals(sums + 4);
    __m256i negatives = _mm256_add_epi32(_mm256_blend_epi32(low, high, 0xF0), _mm256_permute2x128_si256(low, high, 0x21));
    __m256i totals = _mm256_sub_epi32(_mm256_setzero_si256(), negatives);
    _mm256_storeu_si256((__m256i *)at, totals);
    return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(_mm256_set1_epi32(cutoff), totals)));
}
#include "_core/search/short_filter_loops.h"
#endif

#ifdef FD_AVX512
typedef int16_t fd_short32x __attribute__((vector_size(64)));
typedef uint16_t fd_unsigned32x __attribute__((vector_size(64)));
typedef int32_t fd_sum16x __attribute__((vector_size(64)));

#define NAMED(name) fd_short_##name##_avx512
#define TARGET FD_TARGET("avx512f,avx512dq,avx512bw,popcnt")
#define LANES 32
#define Shorts fd_short32x
#define Unsigned fd_unsigned32x
#define Sums fd_sum16x
#define load_shorts(at) ((Shorts)_mm512_loadu_si512(at))
#define store_shorts(at, x) _mm512_storeu_si512(at, (__m512i)(x))
#define all_shorts(x) ((Shorts){0} + (int16_t)(x))
#define add_saturating(a, b) ((Shorts)_mm512_adds_epi16((__m512i)(a), (__m512i)(b)))
#define greater(a, b) ((a) > (b))
#define equal(a, b) ((a) == (b))
#define sum_where(mask, x) ((Sums)_mm512_madd_epi16((__m512i)(mask), (__m512i)(x)))
#define total_of(sums) fd_total_avx2(fd_folded(sums))
#define store_totals(at, sums, cutoff) fd_store_totals_avx512(at, sums, cutoff)
/* This loop is seldom run and slow to compile, and it fetches its rows one at a time. */
#define REFRESH_LOOP fd_short_refresh_avx2
#define Order FdOrderAvx512
#define bits_of(mask) _mm512_movepi16_mask((__m512i)(mask))
#define order_of(bits) fd_order_avx512(bits)
#define count_kept(order) ((order).starts[4])
#define store_kept(at, x, order) fd_store_kept_avx512(at, (__m512i)(x), order)

typedef struct {
    __m512i shuffle;
    ptrdiff_t starts[5];
} FdOrderAvx512;

FD_INLINE TARGET FdOrderAvx512 fd_order_avx512(uint32_t bits) {
    FdOrderAvx512 order = {_mm512_castsi128_si512(fd_shuffle(bits)), {0}};
    order.shuffle = _mm512_inserti32x4(order.shuffle, fd_shuffle(bits >> 8), 1);
    order.shuffle = _mm512_inserti32x4(order.shuffle, fd_shuffle(bits >> 16), 2);
    order.shuffle = _mm512_inserti32x4(order.shuffle, fd_shuffle(bits >> 24), 3);
    for (int k = 1; k < 5; k++) order.starts[k] = fd_count_bits(bits << (32 - 8 * k));
    return order;
}

FD_INLINE TARGET void fd_store_kept_avx512(int16_t *at, __m512i x, FdOrderAvx512 order) {
    x = _mm512_shuffle_epi8(x, order.shuffle);
    _mm_storeu_si128((__m128i *)at, _mm512_castsi512_si128(x));
    _mm_storeu_si128((__m128i *)(at + order.starts[1]), _mm512_extracti32x4_epi32(x, 1));
    _mm_storeu_si128((__m128i *)(at + order.starts[2]), _mm512_extracti32x4_epi32(x, 2));
    _mm_storeu_si128((__m128i *)(at + order.starts[3]), _mm512_extracti32x4_epi32(x, 3));
}

FD_INLINE TARGET __m256i fd_folded(fd_sum16x sums) {
    return _mm256_add_epi32(_mm512_castsi512_si256((__m512i)sums), _mm512_extracti64x4_epi64((__m512i)sums, 1));
}

FD_INLINE TARGET unsigned fd_store_totals_avx512(int32_t *at, const fd_sum16x *sums, int32_t cutoff) {
    __m256i folded[8];
    for (int k = 0; k < 8; k++) folded[k] = fd_folded(sums[k]);
    return fd_store_totals_avx2(at, folded, cutoff);
}
#include "_core/search/short_filter_loops.h"
#endif

void fd_find_short_backends(FdShortBackend *backends) {
#ifdef FD_NEON
    fd_fill_shuffles();
    backends[0] = backends[1] = fd_short_backend_neon();
#endif
#ifdef FD_SSE2
    fd_fill_moves();
    backends[0] = backends[1] = fd_short_backend_sse2();
#endif
#ifdef FD_AVX2
    fd_fill_shuffles();
    backends[2] = fd_short_backend_avx2();
#endif
#ifdef FD_AVX512
    backends[3] = fd_runs_avx512_on_shorts() ? fd_short_backend_avx512() : backends[2];
#endif
#ifdef FD_PORTABLE
    backends[0] = fd_short_backend_portable();
#endif
}
