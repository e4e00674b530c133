// SPDX-License-Identifier: GPL-2.0
/*
 * Water-filling for any n, k, l and q, one group of cells at a time. stripe.c
 * has the same mapping bit-sliced, for the rates that drives use.
 *
 * The variables are read as a reflected Gray code, which gives a rank. The rank
 * counts steps along a path through the window on which each step moves one
 * cell by one level: a spiral for two cells, whose first lap is a closed ring,
 * and otherwise a reflected Gray code again.
 */
#include <cistern/rewrite.h>

#include "chip/types.h"

#define MAX_STATES (1ULL << 32)

/* Exact up to MAX_STATES, and merely larger beyond. */
static u64 power(u32 base, u32 exponent)
{
	u64 result = 1;

	while (exponent-- && result <= MAX_STATES)
		result *= base;
	return result;
}

int cistern_rewrite_init(struct cistern_rewrite *code, u32 n, u32 k, u32 l,
			 u32 q)
{
	u32 delta = 1;

	if (n < 1 || n > CISTERN_REWRITE_MAX_CELLS || k < 1 || l < 2 || q < 2 ||
	    q > CISTERN_REWRITE_MAX_LEVELS || power(l, k) > MAX_STATES)
		return -EINVAL;
	while (power(delta + 1, n) < power(l, k))
		if (++delta == q)
			return -ERANGE;

	/* Zhang's equation 5. Equations 8 and 11 round up, which is a slip. */
	*code = (struct cistern_rewrite){ n, k, l, q, delta, (q - 1) / delta };
	return 0;
}

/* A digit runs backwards when the number above it is odd. */
static u32 reflect(u32 digit, u32 radix, u64 above)
{
	return above & 1 ? radix - 1 - digit : digit;
}

static void gray_digits(u64 rank, u32 radix, u32 count, u32 *digits)
{
	for (u32 i = 0; i < count; i++, rank /= radix)
		digits[i] = reflect(rank % radix, radix, rank / radix);
}

/* Exact below MAX_STATES, and merely no smaller beyond. */
static u64 gray_rank(const u32 *digits, u32 radix, u32 count)
{
	u64 rank = 0;

	while (count-- && rank < MAX_STATES)
		rank = rank * radix + reflect(digits[count], radix, rank);
	return rank;
}

static void spiral_digits(u32 rank, u32 delta, u32 *digits)
{
	u32 lap = 0, side = delta;

	for (; side && rank >= 4 * side; side -= 2, lap++)
		rank -= 4 * side;
	if (rank <= 2 * side) {
		digits[1] = min_t(u32, rank, side);
		digits[0] = rank - digits[1];
	} else {
		digits[0] = min_t(u32, 4 * side - rank, side);
		digits[1] = 4 * side - rank - digits[0];
	}
	digits[0] += lap;
	digits[1] += lap;
}

static u32 spiral_rank(const u32 *digits, u32 delta)
{
	u32 low = min_t(u32, digits[0], digits[1]);
	u32 high = max_t(u32, digits[0], digits[1]);
	u32 lap = min_t(u32, low, delta - high);
	u32 side = delta - 2 * lap;
	u32 steps = low + high - 2 * lap;
	u32 outside = (delta + 1) * (delta + 1) - (side + 1) * (side + 1);

	return outside + (digits[0] <= digits[1] ? steps : 4 * side - steps);
}

int cistern_rewrite_encode(const struct cistern_rewrite *code, u32 count,
			   const u32 *values, u8 *levels)
{
	u32 digits[CISTERN_REWRITE_MAX_CELLS];
	u64 rank;

	if (!count)
		return -EINVAL;
	if (count > code->writes)
		return -ENOSPC;
	for (u32 i = 0; i < code->k; i++)
		if (values[i] >= code->l)
			return -EINVAL;

	rank = gray_rank(values, code->l, code->k);
	if (code->n == 2)
		spiral_digits(rank, code->delta, digits);
	else
		gray_digits(rank, code->delta + 1, code->n, digits);
	/* Zhang's equations 3 and 6. */
	for (u32 i = 0; i < code->n; i++)
		levels[i] = code->delta * (count - 1) + digits[i];
	return 0;
}

int cistern_rewrite_decode(const struct cistern_rewrite *code, u32 count,
			   const u8 *levels, u32 *values)
{
	u32 digits[CISTERN_REWRITE_MAX_CELLS];
	int base;
	u64 rank;

	if (!count || count > code->writes)
		return -EINVAL;
	base = code->delta * (count - 1);
	for (u32 i = 0; i < code->n; i++)
		digits[i] = clamp_t(int, levels[i] - base, 0, code->delta);

	if (code->n == 2)
		rank = spiral_rank(digits, code->delta);
	else
		rank = gray_rank(digits, code->delta + 1, code->n);
	if (rank >= power(code->l, code->k))
		return -EBADMSG;
	gray_digits(rank, code->l, code->k, values);
	return 0;
}
