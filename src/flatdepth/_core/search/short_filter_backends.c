/* The loops of short_filter_loops.h, compiled once for each instruction set.
 *
 * A backend defines its lane types (Shorts, their unsigned twin Steps, and Sums) and the few operations on them that
 * C's operators do not cover. A mask is Shorts of -1 and 0. The portable backend has one lane, and so shows what each
 * of them means. */
#include <math.h>
#include <string.h>

#include "_core/search/short_filter.h"

#define NAMED(name) fd_short_##name##_portable
#define TARGET
#define LANES 1
#define Shorts int32_t
#define Steps uint32_t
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

#if (defined(__GNUC__) && defined(__x86_64__)) || defined(FD_EMULATED)
#ifndef FD_EMULATED
#include <immintrin.h>
#define FD_TARGET(features) __attribute__((target(features)))
#define FD_SUPPORTS(feature) __builtin_cpu_supports(feature)
#endif
#define FD_AVX2 FD_TARGET("avx2,popcnt")
#define FD_AVX512 FD_TARGET("avx512f,avx512dq,avx512bw,popcnt")

typedef int16_t fd_short16x __attribute__((vector_size(32)));
typedef int16_t fd_short32x __attribute__((vector_size(64)));
typedef uint16_t fd_step16x __attribute__((vector_size(32)));
typedef uint16_t fd_step32x __attribute__((vector_size(64)));
typedef int32_t fd_sum8x __attribute__((vector_size(32)));
typedef int32_t fd_sum16x __attribute__((vector_size(64)));

/* Rows are compacted eight at a time. For each mask of eight lanes, the bytes of its set lanes. */
static uint8_t fd_shuffles[256][16];
#define fd_shuffle(bits) _mm_loadu_si128((const __m128i *)fd_shuffles[(bits) & 255])

/* The sums hold the negatives of the weights, since a mask is -1. */
#define NAMED(name) fd_short_##name##_avx2
#define TARGET FD_AVX2
#define LANES 16
#define Shorts fd_short16x
#define Steps fd_step16x
#define Sums fd_sum8x
#define load_shorts(at) ((Shorts)_mm256_loadu_si256((const __m256i *)(at)))
#define store_shorts(at, x) _mm256_storeu_si256((__m256i *)(at), (__m256i)(x))
#define all_shorts(x) ((Shorts){0} + (int16_t)(x))
#define add_saturating(a, b) ((Shorts)_mm256_adds_epi16((__m256i)(a), (__m256i)(b)))
#define greater(a, b) ((Shorts)_mm256_cmpgt_epi16((__m256i)(a), (__m256i)(b)))
#define equal(a, b) ((a) == (b))
#define sum_where(mask, x) ((Sums)_mm256_madd_epi16((__m256i)(mask), (__m256i)(x)))
#define total_of(sums) fd_total_avx2((__m256i)(sums))
#define store_totals(at, sums, cutoff) fd_store_totals_avx2(at, sums, cutoff)
#define Order FdOrderAvx2
#define bits_of(mask) ((unsigned)_mm256_movemask_epi8(_mm256_packs_epi16((__m256i)(mask), _mm256_setzero_si256())))
#define order_of(bits) fd_order_avx2(bits)
#define count_kept(order) ((order).count)
#define store_kept(at, x, order) fd_store_kept_avx2(at, (__m256i)(x), order)

typedef struct {
    __m256i shuffle;
    ptrdiff_t second, count;
} FdOrderAvx2;

/* The bits are in bytes 0 and 2. */
static inline FD_AVX2 FdOrderAvx2 fd_order_avx2(unsigned bits) {
    __m256i shuffle = _mm256_inserti128_si256(_mm256_castsi128_si256(fd_shuffle(bits)), fd_shuffle(bits >> 16), 1);
    return (FdOrderAvx2){shuffle, __builtin_popcount(bits & 255), __builtin_popcount(bits)};
}

static inline FD_AVX2 void fd_store_kept_avx2(int16_t *at, __m256i x, FdOrderAvx2 order) {
    x = _mm256_shuffle_epi8(x, order.shuffle);
    _mm_storeu_si128((__m128i *)at, _mm256_castsi256_si128(x));
    _mm_storeu_si128((__m128i *)(at + order.second), _mm256_extracti128_si256(x, 1));
}

static inline FD_AVX2 int32_t fd_total_avx2(__m256i sums) {
    __m128i x = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    x = _mm_add_epi32(x, _mm_shuffle_epi32(x, 0x4E));
    return -_mm_cvtsi128_si32(_mm_add_epi32(x, _mm_shuffle_epi32(x, 0xB1)));
}

/* In each half of the vector, the totals of that half of four sums. */
static inline FD_AVX2 __m256i fd_four_totals(const fd_sum8x *sums) {
    __m256i a = (__m256i)sums[0], b = (__m256i)sums[1], c = (__m256i)sums[2], d = (__m256i)sums[3];
    a = _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
    c = _mm256_add_epi32(_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
    return _mm256_add_epi32(_mm256_unpacklo_epi64(a, c), _mm256_unpackhi_epi64(a, c));
}

static inline FD_AVX2 unsigned fd_store_totals_avx2(int32_t *at, const fd_sum8x *sums, int32_t cutoff) {
    __m256i low = fd_four_totals(sums), high = fd_four_totals(sums + 4);
    fd_sum8x totals = -((fd_sum8x)_mm256_blend_epi32(low, high, 0xF0) + (fd_sum8x)_mm256_permute2x128_si256(low, high, 0x21));
    _mm256_storeu_si256((__m256i *)at, (__m256i)totals);
    return (unsigned)_mm256_movemask_ps((__m256)(totals < cutoff));
}
#include "_core/search/short_filter_loops.h"

#define NAMED(name) fd_short_##name##_avx512
#define TARGET FD_AVX512
#define LANES 32
#define Shorts fd_short32x
#define Steps fd_step32x
#define Sums fd_sum16x
#define load_shorts(at) ((Shorts)_mm512_loadu_si512(at))
#define store_shorts(at, x) _mm512_storeu_si512(at, (__m512i)(x))
#define all_shorts(x) ((Shorts){0} + (int16_t)(x))
#define add_saturating(a, b) ((Shorts)_mm512_adds_epi16((__m512i)(a), (__m512i)(b)))
#define greater(a, b) ((a) > (b))
#define equal(a, b) ((a) == (b))
#define sum_where(mask, x) ((Sums)_mm512_madd_epi16((__m512i)(mask), (__m512i)(x)))
#define total_of(sums) fd_total_avx2((__m256i)fd_folded(sums))
#define store_totals(at, sums, cutoff) fd_store_totals_avx512(at, sums, cutoff)
#define Order FdOrderAvx512
#define bits_of(mask) _mm512_movepi16_mask((__m512i)(mask))
#define order_of(bits) fd_order_avx512(bits)
#define count_kept(order) ((order).starts[4])
#define store_kept(at, x, order) fd_store_kept_avx512(at, (__m512i)(x), order)

typedef struct {
    __m512i shuffle;
    ptrdiff_t starts[5];
} FdOrderAvx512;

static inline FD_AVX512 FdOrderAvx512 fd_order_avx512(uint32_t bits) {
    FdOrderAvx512 order = {_mm512_castsi128_si512(fd_shuffle(bits)), {0}};
    order.shuffle = _mm512_inserti32x4(order.shuffle, fd_shuffle(bits >> 8), 1);
    order.shuffle = _mm512_inserti32x4(order.shuffle, fd_shuffle(bits >> 16), 2);
    order.shuffle = _mm512_inserti32x4(order.shuffle, fd_shuffle(bits >> 24), 3);
    for (int k = 1; k < 5; k++) order.starts[k] = __builtin_popcount(bits << (32 - 8 * k));
    return order;
}

static inline FD_AVX512 void fd_store_kept_avx512(int16_t *at, __m512i x, FdOrderAvx512 order) {
    x = _mm512_shuffle_epi8(x, order.shuffle);
    _mm_storeu_si128((__m128i *)at, _mm512_castsi512_si128(x));
    _mm_storeu_si128((__m128i *)(at + order.starts[1]), _mm512_extracti32x4_epi32(x, 1));
    _mm_storeu_si128((__m128i *)(at + order.starts[2]), _mm512_extracti32x4_epi32(x, 2));
    _mm_storeu_si128((__m128i *)(at + order.starts[3]), _mm512_extracti32x4_epi32(x, 3));
}

static inline FD_AVX512 fd_sum8x fd_folded(fd_sum16x sums) {
    return (fd_sum8x)_mm512_castsi512_si256((__m512i)sums) + (fd_sum8x)_mm512_extracti64x4_epi64((__m512i)sums, 1);
}

static inline FD_AVX512 unsigned fd_store_totals_avx512(int32_t *at, const fd_sum16x *sums, int32_t cutoff) {
    fd_sum8x folded[8];
    for (int k = 0; k < 8; k++) folded[k] = fd_folded(sums[k]);
    return fd_store_totals_avx2(at, folded, cutoff);
}
#include "_core/search/short_filter_loops.h"
#define FD_VECTORS 1
#else
#define FD_VECTORS 0
#endif

void fd_find_short_backends(FdShortBackend *backends) {
    backends[0] = fd_short_backend_portable();
#if FD_VECTORS
    for (int bits = 0; bits < 256; bits++)
        for (int byte = 0, end = 0; byte < 16; byte++)
            if (bits >> byte / 2 & 1) fd_shuffles[bits][end++] = (uint8_t)byte;
    backends[1] = fd_short_backend_avx2();
    backends[2] = FD_SUPPORTS("avx512bw") ? fd_short_backend_avx512() : backends[1];
#endif
}
