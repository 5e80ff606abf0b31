/* The vector types of the kernels and the few operations that C has no operator for.
 *
 * Cython sees `vec` and `fvec` as plain floating types and emits ordinary operators, which GCC and
 * Clang apply to every lane. The width follows the instruction set of the compiler flags. Other
 * compilers get one lane. To test a width without its processor, set -DGARCHC_LANES to 1 or 8.
 */
#ifndef GARCHC_VECTORS_H
#define GARCHC_VECTORS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* clang-cl does not define __GNUC__. */
#if (defined(__GNUC__) || defined(__clang__)) && GARCHC_LANES != 1
#include "../base/inline.h"

#if defined(__AVX512F__) || GARCHC_LANES == 8
#define LANES 8
#define EACH(f, k) f(0, k), f(1, k), f(2, k), f(3, k), f(4, k), f(5, k), f(6, k), f(7, k)
#elif defined(__AVX2__)
#define LANES 4
#define EACH(f, k) f(0, k), f(1, k), f(2, k), f(3, k)
#else
#define LANES 2
#define EACH(f, k) f(0, k), f(1, k)
#endif
#define FLOAT_LANES (2 * LANES)

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef uint64_t vec_bits __attribute__((vector_size(8 * LANES)));
typedef float fvec __attribute__((vector_size(8 * LANES)));
typedef uint32_t fvec_bits __attribute__((vector_size(8 * LANES)));

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (vec_bits){__VA_ARGS__})
#endif
#define SHIFTED(lane, k) (lane < k ? LANES + lane : lane - k)
#define LOWER(lane, k) (lane & k ? LANES + lane - k : lane)
#define UPPER(lane, k) (lane & k ? LANES + lane : (lane + k) % LANES)
#define SLID(lane, k) ((lane + (k) + 2 * LANES) % (2 * LANES))
#define SAME(lane, k) (k)
#define PARTNER(lane, k) ((lane ^ k) % LANES)
/* Move every value k lanes up; `fill` supplies the lowest. k must be a literal. */
#define v_shift(a, k, fill) SHUFFLE(a, fill, EACH(SHIFTED, k))
/* The lanes of a from the k-th on, followed by the first k of b. */
#define v_slide(a, b, k) SHUFFLE(a, b, EACH(SLID, k))
/* Of runs of k lanes, the even ones of a and b by turns, or the odd ones. */
#define v_evens(a, b, k) SHUFFLE(a, b, EACH(LOWER, k))
#define v_odds(a, b, k) SHUFFLE(a, b, EACH(UPPER, k))
#define v_spread_last(a) SHUFFLE(a, a, EACH(SAME, LANES - 1))
/* Exchange the lanes that lie k apart, k being a power of 2. */
#define v_swap(a, k) SHUFFLE(a, a, EACH(PARTNER, k))
#define v_lane(a, i) ((a)[i])
#define IS_LESS(a, b) ((vec_bits)((a) < (b)))

#else
#define LANES 1
#define FLOAT_LANES 1
typedef double vec;
typedef uint64_t vec_bits;
typedef float fvec;
typedef uint32_t fvec_bits;
#define v_shift(a, k, fill) (fill)
#define v_slide(a, b, k) (a)
#define v_evens(a, b, k) (a)
#define v_odds(a, b, k) (b)
#define v_spread_last(a) (a)
#define v_swap(a, k) (a)
#define v_lane(a, i) (a)
#define IS_LESS(a, b) ((vec_bits)0 - ((a) < (b)))
#endif

#define LANE_OP static CYTHON_INLINE
#define COPY_BITS(type, from) type to; memcpy(&to, from, sizeof to); return to

LANE_OP vec v_splat(double x) { vec zero = {0}; return x - zero; }
LANE_OP vec v_load(const double *p) { COPY_BITS(vec, p); }
LANE_OP void v_store(double *p, vec a) { memcpy(p, &a, sizeof a); }
LANE_OP vec v_gather(const double *p, ptrdiff_t stride) {
    vec a = {0};
    for (int i = 0; i < LANES; i++) v_lane(a, i) = p[i * stride];
    return a;
}
LANE_OP vec_bits v_bits(vec a) { COPY_BITS(vec_bits, &a); }
LANE_OP vec v_from_bits(vec_bits a) { COPY_BITS(vec, &a); }

LANE_OP fvec f_splat(float x) { fvec zero = {0}; return x - zero; }
LANE_OP fvec f_load(const float *p) { COPY_BITS(fvec, p); }
LANE_OP void f_store(float *p, fvec a) { memcpy(p, &a, sizeof a); }
LANE_OP fvec_bits f_bits(fvec a) { COPY_BITS(fvec_bits, &a); }
LANE_OP fvec f_from_bits(fvec_bits a) { COPY_BITS(fvec, &a); }

/* yes where a < b, no elsewhere. GCC does not find the single instructions by itself. */
#if LANES == 8 && defined(__AVX512F__)
#include <immintrin.h>
LANE_OP vec v_if_less(vec a, vec b, vec yes, vec no) {
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OS), no, yes);
}
LANE_OP vec v_min(vec a, vec b) { return _mm512_min_pd(a, b); }
LANE_OP vec v_max(vec a, vec b) { return _mm512_max_pd(a, b); }
LANE_OP vec v_hold(const double *p) { vec a = v_load(p); __asm__("" : "+v"(a)); return a; }
#elif LANES == 4
LANE_OP vec v_if_less(vec a, vec b, vec yes, vec no) {
    return __builtin_ia32_blendvpd256(no, yes, (vec)IS_LESS(a, b));
}
LANE_OP vec v_min(vec a, vec b) { return __builtin_ia32_minpd256(a, b); }
LANE_OP vec v_max(vec a, vec b) { return __builtin_ia32_maxpd256(a, b); }
/* A load whose value is used several times. GCC would repeat it for each use. */
LANE_OP vec v_hold(const double *p) { vec a = v_load(p); __asm__("" : "+x"(a)); return a; }
#else
LANE_OP vec v_if_less(vec a, vec b, vec yes, vec no) {
    vec_bits less = IS_LESS(a, b);
    return v_from_bits((less & v_bits(yes)) | (~less & v_bits(no)));
}
LANE_OP vec v_min(vec a, vec b) { return v_if_less(a, b, a, b); }
LANE_OP vec v_max(vec a, vec b) { return v_if_less(b, a, a, b); }
#define v_hold v_load
#endif

/* 1 / a, to at least 14 bits. */
#if LANES == 8 && defined(__AVX512F__)
LANE_OP fvec f_rough_inverse(fvec a) { return _mm512_rcp14_ps(a); }
#else
LANE_OP fvec f_rough_inverse(fvec a) { return 1 / a; }
#endif

LANE_OP vec v_abs(vec a) { return v_from_bits(v_bits(a) & 0x7fffffffffffffffULL); }

LANE_OP vec v_sqrt(vec a) {
    for (int i = 0; i < LANES; i++) v_lane(a, i) = sqrt(v_lane(a, i));
    return a;
}

LANE_OP fvec f_sqrt(fvec a) {
    for (int i = 0; i < FLOAT_LANES; i++) v_lane(a, i) = sqrtf(v_lane(a, i));
    return a;
}

/* A positive normal number is mantissa * 2^exponent with the mantissa in [1, 2). The exponent
 * becomes a float by being written into the low bits of 2^52 (2^23), which needs no conversion
 * instruction. */
LANE_OP vec v_mantissa(vec a) {
    return v_from_bits((v_bits(a) & 0x000fffffffffffffULL) | 0x3ff0000000000000ULL);
}
LANE_OP vec v_exponent(vec a) {
    return v_from_bits((v_bits(a) >> 52) | 0x4330000000000000ULL) - (0x1p52 + 1023);
}
LANE_OP fvec f_mantissa(fvec a) { return f_from_bits((f_bits(a) & 0x007fffffU) | 0x3f800000U); }
LANE_OP fvec f_exponent(fvec a) {
    return f_from_bits((f_bits(a) >> 23) | 0x4b000000U) - (0x1p23f + 127);
}

/* The nearest whole number, and 2 to such a power, for |a| < 1022. */
LANE_OP vec v_round(vec a) { return (a + 0x1.8p52) - 0x1.8p52; }
LANE_OP vec v_pow2(vec a) { return v_from_bits(v_bits(a + (0x1p52 + 1023)) << 52); }

#endif
