// SPDX-License-Identifier: GPL-2.0
/*
 * Bit errors, in time proportional to their number.
 *
 * Think of each cell as having a fixed rank within its level's distribution.
 * The cells that stray past a reference are those of the most extreme ranks, so
 * only those need to be made. In each segment of a wordline, and for each
 * direction, a Poisson process picks cells at random: the earlier the arrival,
 * the more extreme the cell. It crosses a reference if it arrives before the
 * "reach" for its own level, and the process stops at the largest reach of any
 * level.
 *
 * The process depends on the seed alone. Wear, age and references only move the
 * reaches, so errors persist from read to read, and grow by addition.
 */
#include "chip/noise.h"

#include "chip/fixed.h"

#define SEGMENT_BYTES 256
#define SEGMENT_CELLS (8 * SEGMENT_BYTES)

/* A tail beyond the mean holds about half. This keeps a reach in 32 bits. */
#define MAX_CHANCE (ONE_Q32 / 10 * 7)

/*
 * Time runs in Q20, at ln 2 arrivals per unit so that gaps are binary
 * logarithms. A cell is picked by time t with chance 1 - 2^(-t / cells).
 */
bool noise_set(struct noise *noise, enum noise_direction direction, u32 symbol,
	       u32 n, u32 chance)
{
	u64 p = min_t(u64, chance, MAX_CHANCE), hazard_q32;
	u32 reach;

	/* -ln(1 - p), by its series where the logarithm would be too coarse. */
	if (p < ONE_Q32 / 128)
		hazard_q32 = p + (p * p >> 33);
	else
		hazard_q32 = (fixed_ln(ONE_Q32) - fixed_ln(ONE_Q32 - p)) << 8;
	reach = (hazard_q32 * LOG2_E_Q24 >> 24) * (u64)SEGMENT_CELLS >> 12;
	noise->reach[n][direction][symbol] = reach;
	noise->limit[direction] = max_t(u32, noise->limit[direction], reach);
	return reach;
}

/*
 * -log2 of a uniform number, in Q20. With f the mantissa and g = f (1 - f),
 * log2(1 + f) is f + g (0.4427 - 0.1640 f - 0.0833 g) to within 0.0006. The
 * slope is exact at f = 1, which gives the short gaps that low error rates
 * depend on.
 */
static u32 gap(u32 random)
{
	u32 zeros = __builtin_clz(random | 1);
	u64 f = (random << zeros << 1) >> 12;
	u64 g = f * ((1 << 20) - f) >> 20;
	u64 slope = 29013 - ((f * 10751 + g * 5459) >> 20);

	return ((zeros + 1) << 20) - f - (g * slope >> 16);
}

struct segment {
	u32 nr;
	bool touched;
	u32 moved[SEGMENT_CELLS / 32]; /* valid once touched */
};

/* A cell's first arrival is its rank. Later ones mean nothing. */
static bool first_move(struct segment *segment, u32 cell)
{
	u32 *word = &segment->moved[cell / 32], bit = 1U << cell % 32;

	if (!segment->touched)
		memset(segment->moved, 0, sizeof(segment->moved));
	segment->touched = true;
	if (*word & bit)
		return false;
	*word |= bit;
	return true;
}

/* The bits that change in a cell which strays past at least one reference. */
static u32 stray(const struct noise *noise, enum noise_direction direction,
		 u32 symbol, u32 time)
{
	u32 from = noise->region[symbol], crossed = 1;

	while (time < noise->reach[crossed][direction][symbol])
		crossed++;
	return noise->symbol[from] ^
	       noise->symbol[direction == NOISE_UP ? from + crossed
						   : from - crossed];
}

static u32 sweep(const struct noise *noise, enum noise_direction direction,
		 u64 seed, const struct sensing *s, struct segment *segment)
{
	u64 n = (u64)(segment->nr * NOISE_DIRECTIONS + direction) << 32;
	u32 limit = noise->limit[direction], time = 0, errors = 0;

	for (;;) {
		u64 random = draw(seed, n++);
		u32 within = random % (u64)SEGMENT_CELLS, cell, symbol, flips;

		time += gap(random >> 32);
		if (time >= limit)
			return errors;
		cell = segment->nr * SEGMENT_CELLS + within;
		if (cell / 8 - s->first >= s->end - s->first)
			continue;
		cell -= 8 * s->column;
		symbol = cell_symbol(s->stored, cell);
		if (time >= noise->reach[0][direction][symbol] ||
		    !first_move(segment, within))
			continue;
		flips = stray(noise, direction, symbol, time);
		cell_flip(s->sensed, cell, flips);
		errors += symbol_weight(flips & s->wanted);
	}
}

u32 noise_apply(const struct noise *noise, u64 seed, const struct sensing *s)
{
	struct segment segment;
	u32 errors = 0;

	if (s->first >= s->end)
		return 0;
	for (segment.nr = s->first / SEGMENT_BYTES;
	     segment.nr * SEGMENT_BYTES < s->end; segment.nr++) {
		segment.touched = false;
		for (u32 direction = 0; direction < NOISE_DIRECTIONS;
		     direction++)
			if (noise->limit[direction])
				errors += sweep(noise, direction, seed, s,
						&segment);
	}
	return errors;
}
