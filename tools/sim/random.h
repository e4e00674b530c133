/* SPDX-License-Identifier: GPL-2.0 */
/* SplitMix64: any seed will do, and every machine draws the same numbers. */
#ifndef SIM_RANDOM_H
#define SIM_RANDOM_H

#include "chip/types.h"

static inline u64 random_u64(u64 *state)
{
	u64 z = *state += 0x9e3779b97f4a7c15ULL;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL;
	z = (z ^ z >> 27) * 0x94d049bb133111ebULL;
	return z ^ z >> 31;
}

/* In [0, 1). */
static inline double random_real(u64 *state)
{
	return (s64)(random_u64(state) >> 11) * 0x1p-53;
}

/* In [0, @n), for an @n far below 2^53. */
static inline u64 random_below(u64 *state, u64 n)
{
	return (s64)(random_real(state) * (s64)n);
}

#endif
