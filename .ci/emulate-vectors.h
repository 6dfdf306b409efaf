/* Compiled into each filter ahead of its own headers, this runs every SIMD backend on any processor, through SIMDe. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#define __mmask16 simde__mmask16
/* SIMDe 0.7 gives this alias the arguments of the masked form. */
#undef _mm512_madd_epi16
#define _mm512_madd_epi16(a, b) simde_mm512_madd_epi16(a, b)
#define FD_EMULATED
#define FD_TARGET(features)
#define FD_SUPPORTS(feature) 1
