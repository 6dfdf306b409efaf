/* The loops of box_filter_loops.h, compiled once for each instruction set.
 *
 * A backend defines its lane types (Floats, Counters, Mask) and the operations on them. The loops supply the
 * arithmetic: by C's operators, or by intrinsics if the backend defines their prefix, X86. The portable backend has one
 * lane, and so shows what each operation means. It alone counts in 64 bits, so large weights take it on any processor. */
#include <math.h>

#include "_core/search/box_filter.h"
#include "_core/search/instruction_sets.h"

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
#define below(a, b) ((a) < (b))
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

#if defined(FD_SSE2) || defined(FD_NEON)
/* For each mask of eight lanes: the numbers of its set lanes, a byte each; the mask as a vector; and its count. */
static uint64_t fd_orders[256];
static int32_t fd_masks[256][8];
static uint8_t fd_counts[256];

static void fd_fill_tables(void) {
    for (unsigned bits = 0; bits < 256; bits++) {
        fd_counts[bits] = (uint8_t)(fd_counts[bits >> 1] + (bits & 1));
        for (int lane = 7; lane >= 0; lane--)
            if (bits >> lane & 1) fd_orders[bits] = fd_orders[bits] << 8 | lane, fd_masks[bits][lane] = -1;
    }
}
#endif

#ifdef FD_NEON
#define NAMED(name) fd_##name##_neon
#define TARGET
#define LANES 4
#define Counter int32_t
#define MAX_COUNTER INT32_MAX
#define Floats float32x4_t
#define Counters int32x4_t
#define Mask uint32x4_t
#define load_floats(at) vld1q_f32(at)
#define load_counters(at) ((Counters)vld1q_u8((const uint8_t *)(at)))
#define all_floats(x) vdupq_n_f32(x)
#define all_counters(x) vdupq_n_s32(x)
#define multiply_add(a, b, c) ((a) * (b) + (c))
#define size_of(x) vabsq_f32(x)
#define times_sign(x, y) ((Floats)((Mask)(x) ^ ((Mask)(y) & 0x80000000u)))
#define greater(a, b) vcgtq_f32(a, b)
#define below(a, b) vcltq_s32(a, b)
#define bits_of(mask) vaddvq_u32(((mask) & (Mask){1, 2, 4, 8}))
#define mask_of(bits) ((Mask)vld1q_s32(fd_masks[(bits) & 15]))
#define count_bits(bits) fd_counts[bits]
#define choose_floats(mask, a, b) vbslq_f32(mask, a, b)
#define choose_counters(mask, a, b) vbslq_s32(mask, a, b)
#define where(mask, x) ((Counters)(mask) & (x))
#define lesser(a, b) vminq_s32(a, b)
#define running_sum(x) fd_running_sum_neon(x)
#define from_earlier(x, lanes) ((lanes) == 1 ? vextq_s32(vdupq_laneq_s32(x, 0), x, 3) : vextq_s32(vdupq_laneq_s32(x, 0), x, 2))
#define from_last(x) vdupq_laneq_s32(x, 3)
#define first_lane(x) vgetq_lane_s32(x, 0)
#define Order uint8x16_t
/* Lane k is the bytes from 4 k to 4 k + 3. */
#define order_of(bits) ((Order)(vmovl_u16(vget_low_u16(vmovl_u8(vcreate_u8(fd_orders[bits])))) * 0x04040404 + 0x03020100))
#define store_words(at, from, order) store_counters(at, load_counters(from), order)
#define store_counters(at, x, order) vst1q_u8((uint8_t *)(at), vqtbl1q_u8((uint8x16_t)(x), order))

FD_INLINE Counters fd_running_sum_neon(Counters x) {
    x += vextq_s32(all_counters(0), x, 3);
    return x + vextq_s32(all_counters(0), x, 2);
}
#include "_core/search/box_filter_loops.h"
#endif

#ifdef FD_SSE2
#define NAMED(name) fd_##name##_sse2
#define TARGET
#define X86(name) _mm_##name
#define LANES 4
#define Counter int32_t
#define MAX_COUNTER INT32_MAX
#define Floats __m128
#define Counters __m128i
#define Mask __m128i
#define load_counters(at) _mm_loadu_si128((const __m128i *)(at))
#define multiply_add(a, b, c) _mm_add_ps(_mm_mul_ps(a, b), c)
#define greater(a, b) _mm_castps_si128(_mm_cmpgt_ps(a, b))
#define below(a, b) _mm_cmpgt_epi32(b, a)
#define bits_of(mask) ((unsigned)_mm_movemask_ps(_mm_castsi128_ps(mask)))
#define mask_of(bits) load_counters(fd_masks[(bits) & 15])
#define count_bits(bits) fd_counts[bits]
#define choose_floats(mask, a, b) _mm_castsi128_ps(fd_choose_sse2(mask, _mm_castps_si128(a), _mm_castps_si128(b)))
#define choose_counters(mask, a, b) fd_choose_sse2(mask, a, b)
#define where(mask, x) _mm_and_si128(mask, x)
#define lesser(a, b) fd_choose_sse2(below(a, b), a, b)
#define running_sum(x) fd_running_sum_sse2(x)
#define from_earlier(x, lanes) ((lanes) == 1 ? _mm_shuffle_epi32(x, 0x90) : _mm_shuffle_epi32(x, 0x40))
#define from_last(x) _mm_shuffle_epi32(x, 0xFF)
#define first_lane(x) _mm_cvtsi128_si32(x)
#define Order FdOrderSse2
#define order_of(bits) ((Order){mask_of(bits), count_bits((bits) & 3)})
#define store_words(at, from, order) store_counters(at, load_counters(from), order)
#define store_counters(at, x, order) fd_store_kept_sse2((Counter *)(at), x, order)

typedef struct {
    __m128i kept;
    ptrdiff_t second;
} FdOrderSse2;

/* In each half, a first lane that is not kept gives way to the second. */
FD_INLINE void fd_store_kept_sse2(Counter *at, Counters x, Order order) {
    fd_store_halves_sse2(at, at + order.second, fd_choose_sse2(order.kept, x, _mm_shuffle_epi32(x, 0xF5)));
}

FD_INLINE Counters fd_running_sum_sse2(Counters x) {
    x = _mm_add_epi32(x, _mm_slli_si128(x, 4));
    return _mm_add_epi32(x, _mm_slli_si128(x, 8));
}
#include "_core/search/box_filter_loops.h"
#endif

#ifdef FD_AVX2
#define NAMED(name) fd_##name##_avx2
#define TARGET FD_TARGET("avx2,fma,popcnt")
#define X86(name) _mm256_##name
#define LANES 8
#define Counter int32_t
#define MAX_COUNTER INT32_MAX
#define Floats __m256
#define Counters __m256i
#define Mask __m256
#define load_counters(at) _mm256_loadu_si256((const __m256i *)(at))
#define multiply_add(a, b, c) _mm256_fmadd_ps(a, b, c)
#define greater(a, b) _mm256_cmp_ps(a, b, _CMP_GT_OQ)
#define below(a, b) _mm256_castsi256_ps(_mm256_cmpgt_epi32(b, a))
#define bits_of(mask) ((unsigned)_mm256_movemask_ps(mask))
#define mask_of(bits) _mm256_loadu_ps((const float *)fd_masks[(bits) & 255])
#define count_bits(bits) fd_count_bits(bits)
#define choose_floats(mask, a, b) _mm256_blendv_ps(b, a, mask)
#define choose_counters(mask, a, b) _mm256_castps_si256(choose_floats(mask, _mm256_castsi256_ps(a), _mm256_castsi256_ps(b)))
#define where(mask, x) _mm256_and_si256(_mm256_castps_si256(mask), x)
#define lesser(a, b) _mm256_min_epi32(a, b)
#define running_sum(x) fd_running_sum_avx2(x)
#define from_lanes(x, order) _mm256_permutevar8x32_epi32(x, order)
#define from_earlier(x, lanes) \
    from_lanes(x, _mm256_max_epi32(minus(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), all_counters(lanes)), all_counters(0)))
#define from_last(x) from_lanes(x, all_counters(7))
#define first_lane(x) _mm_cvtsi128_si32(_mm256_castsi256_si128(x))
#define Order __m256i
#define order_of(bits) _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)&fd_orders[bits]))
#define store_words(at, from, order) store_counters(at, load_counters(from), order)
#define store_counters(at, x, order) _mm256_storeu_si256((__m256i *)(at), from_lanes(x, order))

FD_INLINE TARGET Counters fd_running_sum_avx2(Counters x) {
    x = _mm256_add_epi32(x, _mm256_slli_si256(x, 4));
    x = _mm256_add_epi32(x, _mm256_slli_si256(x, 8));
    __m128i lower = _mm_shuffle_epi32(_mm256_castsi256_si128(x), 0xFF);
    return _mm256_add_epi32(x, _mm256_inserti128_si256(_mm256_setzero_si256(), lower, 1));
}
#include "_core/search/box_filter_loops.h"
#endif

#ifdef FD_AVX512
typedef int32_t fd_int16x __attribute__((vector_size(64)));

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
#define below(a, b) _mm512_cmpgt_epi32_mask((__m512i)(b), (__m512i)(a))
#define bits_of(mask) ((unsigned)(mask))
#define mask_of(bits) ((Mask)(bits))
#define count_bits(bits) fd_count_bits(bits)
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
#endif

int fd_find_backends(FdBackend *backends) {
    int count = 0;
    backends[count++] = fd_backend_portable("portable");
#ifdef FD_NEON
    fd_fill_tables();
    backends[count++] = fd_backend_neon("neon");
#endif
#ifdef FD_SSE2
    fd_fill_tables();
    backends[count++] = fd_backend_sse2("sse2");
#endif
#ifdef FD_AVX2
    if (!fd_runs_avx2()) return count;
    backends[count++] = fd_backend_avx2("avx2");
#endif
#ifdef FD_AVX512
    if (fd_runs_avx512()) backends[count++] = fd_backend_avx512("avx512");
#endif
    return count;
}
