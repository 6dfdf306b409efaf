/* The loops of box_filter_loops.h, compiled once for each instruction set.
 *
 * A backend defines its lane types (Floats, Counters, Mask) and the few operations on them that C's
 * operators do not cover. The portable backend has one lane, and so shows what each of them means. */
#include <math.h>

#include "_core/search/box_filter.h"

#define NAMED(name) fd_##name##_portable
#define TARGET
#define LANES 1
#define Counter int64_t
#define MAX_COUNTER INT64_MAX
#define Floats float
#define Counters int64_t
#define Mask int
#define load_floats(at) (*(at))
#define load_counters(at) (*(at))
#define all_floats(x) (x)
#define all_counters(x) ((int64_t)(x))
#define multiply_add(a, b, c) ((a) * (b) + (c))
#define size_of(x) fabsf(x)
#define times_sign(x, y) ((x) * copysignf(1, y))
#define greater(a, b) ((a) > (b))
#define at_least(a, b) ((a) >= (b))
#define bits_of(mask) ((unsigned)(mask))
#define mask_of(bits) ((int)((bits) & 1))
#define count_bits(bits) (bits)
#define choose_floats(mask, a, b) ((mask) ? (a) : (b))
#define choose_counters(mask, a, b) ((mask) ? (a) : (b))
#define where(mask, x) (-(int64_t)(mask) & (x))
#define lesser(a, b) ((a) < (b) ? (a) : (b))
#define running_sum(x) (x)
#define from_earlier(x, lanes) (x)
#define from_last(x) (x)
#define first_lane(x) (x)
#define Order int
#define order_of(bits) 0
#define store_words(at, from, order) ((void)(order), memcpy(at, from, 4))
#define store_counters(at, x, order) ((void)(order), *(at) = (x))
#include "_core/search/box_filter_loops.h"

#if (defined(__GNUC__) && defined(__x86_64__)) || defined(FD_EMULATED)
#ifndef FD_EMULATED
#include <immintrin.h>
#define FD_TARGET(features) __attribute__((target(features)))
#define FD_SUPPORTS(feature) __builtin_cpu_supports(feature)
#endif

typedef int32_t fd_int8x __attribute__((vector_size(32)));
typedef int32_t fd_int16x __attribute__((vector_size(64)));

/* For each mask of eight lanes, the numbers of its set lanes, a byte each, and the mask as a vector. */
static uint64_t fd_orders[256];
static int32_t fd_masks[256][8];

#define NAMED(name) fd_##name##_avx2
#define TARGET FD_TARGET("avx2,fma,popcnt")
#define LANES 8
#define Counter int32_t
#define MAX_COUNTER INT32_MAX
#define Floats __m256
#define Counters fd_int8x
#define Mask __m256
#define load_floats(at) _mm256_loadu_ps(at)
#define load_counters(at) ((Counters)_mm256_loadu_si256((const __m256i *)(at)))
#define all_floats(x) _mm256_set1_ps(x)
#define all_counters(x) ((Counters)_mm256_set1_epi32(x))
#define multiply_add(a, b, c) _mm256_fmadd_ps(a, b, c)
#define size_of(x) _mm256_andnot_ps(all_floats(-0.0f), x)
#define times_sign(x, y) _mm256_xor_ps(x, _mm256_and_ps(all_floats(-0.0f), y))
#define greater(a, b) _mm256_cmp_ps(a, b, _CMP_GT_OQ)
#define at_least(a, b) ((Mask)((a) >= (b)))
#define bits_of(mask) ((unsigned)_mm256_movemask_ps(mask))
#define mask_of(bits) _mm256_loadu_ps((const float *)fd_masks[(bits) & 255])
#define count_bits(bits) __builtin_popcount(bits)
#define choose_floats(mask, a, b) _mm256_blendv_ps(b, a, mask)
#define choose_counters(mask, a, b) ((Counters)choose_floats(mask, (Floats)(a), (Floats)(b)))
#define where(mask, x) ((Counters)(mask) & (x))
#define lesser(a, b) ((Counters)_mm256_min_epi32((__m256i)(a), (__m256i)(b)))
#define running_sum(x) fd_running_sum_avx2(x)
#define from_lanes(x, order) ((Counters)_mm256_permutevar8x32_epi32((__m256i)(x), (__m256i)(order)))
#define from_earlier(x, lanes) from_lanes(x, -lesser((lanes) - ((Counters){0, 1, 2, 3, 4, 5, 6, 7}), all_counters(0)))
#define from_last(x) from_lanes(x, all_counters(7))
#define first_lane(x) ((x)[0])
#define Order __m256i
#define order_of(bits) _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)&fd_orders[bits]))
#define store_words(at, from, order) store_counters(at, load_counters(from), order)
#define store_counters(at, x, order) _mm256_storeu_si256((__m256i *)(at), (__m256i)from_lanes(x, order))

static inline TARGET Counters fd_running_sum_avx2(Counters x) {
    x += (Counters)_mm256_slli_si256((__m256i)x, 4);
    x += (Counters)_mm256_slli_si256((__m256i)x, 8);
    __m128i lower = _mm_shuffle_epi32(_mm256_castsi256_si128((__m256i)x), 0xFF);
    return x + (Counters)_mm256_inserti128_si256(_mm256_setzero_si256(), lower, 1);
}
#include "_core/search/box_filter_loops.h"

#define NAMED(name) fd_##name##_avx512
#define TARGET FD_TARGET("avx512f,avx512dq,popcnt")
#define LANES 16
#define Counter int32_t
#define MAX_COUNTER INT32_MAX
#define Floats __m512
#define Counters fd_int16x
#define Mask __mmask16
#define load_floats(at) _mm512_loadu_ps(at)
#define load_counters(at) ((Counters)_mm512_loadu_si512(at))
#define all_floats(x) _mm512_set1_ps(x)
#define all_counters(x) ((Counters)_mm512_set1_epi32(x))
#define multiply_add(a, b, c) _mm512_fmadd_ps(a, b, c)
#define size_of(x) _mm512_andnot_ps(all_floats(-0.0f), x)
#define times_sign(x, y) _mm512_xor_ps(x, _mm512_and_ps(all_floats(-0.0f), y))
#define greater(a, b) _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ)
#define at_least(a, b) _mm512_cmpge_epi32_mask((__m512i)(a), (__m512i)(b))
#define bits_of(mask) ((unsigned)(mask))
#define mask_of(bits) ((Mask)(bits))
#define count_bits(bits) __builtin_popcount(bits)
#define choose_floats(mask, a, b) _mm512_mask_blend_ps(mask, b, a)
#define choose_counters(mask, a, b) ((Counters)_mm512_mask_blend_epi32(mask, (__m512i)(b), (__m512i)(a)))
#define where(mask, x) ((Counters)_mm512_maskz_mov_epi32(mask, (__m512i)(x)))
#define lesser(a, b) ((Counters)_mm512_min_epi32((__m512i)(a), (__m512i)(b)))
#define running_sum(x) fd_running_sum_avx512(x)
#define from_lanes(x, order) ((Counters)_mm512_permutexvar_epi32((__m512i)(order), (__m512i)(x)))
#define from_earlier(x, lanes) \
    from_lanes(x, -lesser((lanes) - ((Counters){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}), all_counters(0)))
#define from_last(x) from_lanes(x, all_counters(15))
#define first_lane(x) ((x)[0])
#define Order __mmask16
#define order_of(bits) mask_of(bits)
#define store_words(at, from, order) store_counters(at, load_counters(from), order)
#define store_counters(at, x, order) _mm512_storeu_si512(at, _mm512_maskz_compress_epi32(order, (__m512i)(x)))

static inline TARGET Counters fd_running_sum_avx512(Counters x) {
    for (int lanes = 1; lanes < LANES; lanes *= 2) x += where(mask_of(~0u << lanes), from_earlier(x, lanes));
    return x;
}
#include "_core/search/box_filter_loops.h"
#define FD_VECTORS 1
#else
#define FD_VECTORS 0
#endif

int fd_find_backends(FdBackend *backends) {
    int count = 0;
    backends[count++] = fd_backend_portable("portable");
#if FD_VECTORS
    for (unsigned bits = 0; bits < 256; bits++)
        for (int lane = 7; lane >= 0; lane--)
            if (bits >> lane & 1) fd_orders[bits] = fd_orders[bits] << 8 | lane, fd_masks[bits][lane] = -1;
    if (FD_SUPPORTS("avx2") && FD_SUPPORTS("fma")) backends[count++] = fd_backend_avx2("avx2");
    if (FD_SUPPORTS("avx512f") && FD_SUPPORTS("avx512dq")) backends[count++] = fd_backend_avx512("avx512");
#endif
    return count;
}
