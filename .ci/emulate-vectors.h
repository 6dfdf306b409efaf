/* Compiled into each filter ahead of its own headers, this runs every backend of x86 on any processor, through SIMDe.
 * With FD_AS_MSVC it has only the backends of that compiler, and vectors are unions, as they are there. */
#ifdef FD_AS_MSVC
#define SIMDE_NO_NATIVE
#define SIMDE_NO_VECTOR
/* SIMDe 0.7 would still apply the builtins for vectors, to arrays. */
#pragma GCC system_header
#undef __has_builtin
#else
#define FD_AVX512
#endif
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#define __mmask16 simde__mmask16
/* SIMDe 0.7 gives this alias the arguments of the masked form. */
#undef _mm512_madd_epi16
#define _mm512_madd_epi16(a, b) simde_mm512_madd_epi16(a, b)
#define FD_EMULATED
#define FD_TARGET(features)
#define FD_SSE2
#define FD_AVX2
#define fd_count_bits(bits) __builtin_popcount(bits)
#define fd_runs_avx2() 1
#define fd_runs_avx512() 1
#define fd_runs_avx512_on_shorts() 1
