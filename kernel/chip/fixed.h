/* SPDX-License-Identifier: GPL-2.0 */
/* Arithmetic without floating point. A suffix _qN means N fractional bits. */
#ifndef CHIP_FIXED_H
#define CHIP_FIXED_H

#include "chip/types.h"

#define ONE_Q24 (1ULL << 24)
#define ONE_Q32 (1ULL << 32)
#define LOG2_E_Q24 24204406ULL

u32 fixed_sqrt(u64 x);

/* The natural logarithm of a positive integer, in Q24. */
u64 fixed_ln(u64 x);

/* exp(-x), in Q32. */
u64 fixed_decay(u64 x_q24);

/*
 * The mean excess of X over @uv, in Q32 microvolts, where X is the sum of a
 * centred Gaussian and a centred Laplace variable. @sigma_uv must be positive.
 */
s64 fixed_excess(s32 uv, u32 sigma_uv, u32 lambda_uv);

static inline u32 top_bit(u64 x)
{
	return 63 - __builtin_clzll(x);
}

#define DRAW_STRIDE 0x9e3779b97f4a7c15ULL
#define DRAW_FIRST_FACTOR 0xbf58476d1ce4e5b9ULL
#define DRAW_SECOND_FACTOR 0x94d049bb133111ebULL

/* The seed of the stream that starts @n numbers further on. */
static inline u64 draw_ahead(u64 seed, u64 n)
{
	return seed + n * DRAW_STRIDE;
}

/*
 * The @n-th number of the SplitMix64 stream that starts at @seed. All of the
 * chip's randomness is drawn so, by position, and none of it is state.
 */
static inline u64 draw(u64 seed, u64 n)
{
	u64 x = draw_ahead(seed, n + 1);

	x = (x ^ x >> 30) * DRAW_FIRST_FACTOR;
	x = (x ^ x >> 27) * DRAW_SECOND_FACTOR;
	return x ^ x >> 31;
}

/* Scales a random number to [0, @limit). */
static inline u32 draw_below(u64 random, u32 limit)
{
	return (random >> 32) * limit >> 32;
}

static inline u32 add_saturating(u32 a, u64 b)
{
	return min_t(u64, a + b, 0xffffffff);
}

#endif
