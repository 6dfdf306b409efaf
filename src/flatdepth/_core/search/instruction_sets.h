/* The instruction sets that the filters are compiled for, and what their backends share.
 *
 * SSE2 is part of every x86-64 processor and NEON of every aarch64 one. AVX2 and AVX-512 are detected at run time.
 * MSVC has no operators on vectors, so SSE2 and AVX2 use only intrinsics, under every compiler. */
#ifndef FLATDEPTH_INSTRUCTION_SETS_H
#define FLATDEPTH_INSTRUCTION_SETS_H

#include <stddef.h>

#if defined(FD_EMULATED)
/* .ci/emulate-vectors.h has defined all that this would. */

#elif defined(FD_AS_MSVC) || (defined(_M_X64) && !defined(_M_ARM64EC) && !defined(__GNUC__) && !defined(__clang__))
/* MSVC, which compiles any intrinsic in any function. CI defines FD_AS_MSVC to check this branch with gcc. */
#include <immintrin.h>
#include <intrin.h>
#define FD_SSE2
#define FD_AVX2
#define FD_TARGET(features)
#define fd_count_bits(bits) _mm_popcnt_u32(bits)

/* The processor must have the instructions, and the system must save the wide registers. */
static inline int fd_runs_avx2(void) {
    enum { FMA = 1 << 12, POPCNT = 1 << 23, OSXSAVE = 1 << 27, AVX = 1 << 28, AVX2 = 1 << 5, XMM_AND_YMM = 6 };
    const int needed = FMA | POPCNT | OSXSAVE | AVX;
    int highest[4], basic[4], extended[4];
    __cpuidex(highest, 0, 0);
    if (highest[0] < 7) return 0;
    __cpuidex(basic, 1, 0);
    __cpuidex(extended, 7, 0);
    return (basic[2] & needed) == needed && (extended[1] & AVX2) && (_xgetbv(0) & XMM_AND_YMM) == XMM_AND_YMM;
}

#elif defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>
#define FD_SSE2
#define FD_AVX2
#define FD_AVX512
#define FD_TARGET(features) __attribute__((target(features)))
#define fd_count_bits(bits) __builtin_popcount(bits)
#define fd_runs_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#define fd_runs_avx512() (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
#define fd_runs_avx512_on_shorts() __builtin_cpu_supports("avx512bw")

#elif defined(__x86_64__) && defined(__SSE2__)
/* clang-cl, whose headers hide the instructions that the whole file is not compiled for. */
#include <emmintrin.h>
#define FD_SSE2

#elif defined(__GNUC__) && defined(__AARCH64EL__)
#include <arm_neon.h>
#define FD_NEON
#endif

#if defined(__GNUC__) || defined(__clang__)
#define FD_INLINE static inline __attribute__((always_inline))
#elif defined(_MSC_VER)
#define FD_INLINE static __forceinline
#else
#define FD_INLINE static inline
#endif

#ifdef FD_SSE2
/* The bits of a where the mask is set, and else those of b. */
FD_INLINE __m128i fd_choose_sse2(__m128i mask, __m128i a, __m128i b) { return _mm_xor_si128(b, _mm_and_si128(mask, _mm_xor_si128(a, b))); }

/* SSE2 cannot shuffle by a table. So each half of a vector is compacted by shifts, and stored on its own. */
FD_INLINE void fd_store_halves_sse2(void *low, void *high, __m128i x) {
    _mm_storel_epi64((__m128i *)low, x);
    _mm_storeh_pi((__m64 *)high, _mm_castsi128_ps(x));
}
#endif

#endif
