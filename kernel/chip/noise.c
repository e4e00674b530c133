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
 *
 * Whether a cell crosses is a coin toss that no branch predictor can learn. So
 * arrivals are listed in batches, and the list is thinned by arithmetic.
 */
#include "chip/noise.h"

#include "chip/fixed.h"

/* Once a cell's symbol has been looked up, its place keeps it. */
#define PLACE_SYMBOL_SHIFT 24

/* A tail beyond the mean holds about half. This keeps a reach in 32 bits. */
#define MAX_CHANCE (ONE_Q32 / 10 * 7)

/* The bits that change in a cell which strays past so many references. */
static inline u32 crossing_flips(const struct noise *noise, u32 direction,
				 u32 symbol, u32 crossed)
{
	u32 from = noise->region[symbol];

	return noise->symbol[from] ^
	       noise->symbol[from + crossed * (2 * direction - 1)];
}

/* A reach is the time by which the process picks a cell with that chance. */
bool noise_set(struct noise *noise, enum noise_direction direction, u32 symbol,
	       u32 n, u32 chance)
{
	u64 p = min_t(u64, chance, MAX_CHANCE), hazard_q32;
	u32 flips = crossing_flips(noise, direction, symbol, n + 1), reach;

	/* -ln(1 - p), by its series where the logarithm would be too coarse. */
	if (p < ONE_Q32 / 128)
		hazard_q32 = p + (p * p >> 33);
	else
		hazard_q32 = (fixed_ln(ONE_Q32) - fixed_ln(ONE_Q32 - p)) << 8;
	reach = (hazard_q32 * LOG2_E_Q24 >> 24) * (u64)SEGMENT_CELLS >> 12;
	noise->reach[n][direction][symbol] = reach;
	for (u32 i = 0; i < PART_MAX_BITS; i++)
		if (flips >> i & 1 && reach > noise->limit[i][direction])
			noise->limit[i][direction] = reach;
	return reach;
}

/*
 * Upward arrivals that are too late to flip a wanted bit need not be drawn. The
 * downward ones come first, and any of them may take a cell from the others.
 */
void noise_begin(struct noise_search *search, const struct noise *noise,
		 u64 seed, const struct sensing *s)
{
	u32 limit[NOISE_DIRECTIONS] = { 0 };

	for (u32 i = 0; i < PART_MAX_BITS; i++) {
		limit[NOISE_DOWN] = max_t(u32, limit[NOISE_DOWN],
					  noise->limit[i][NOISE_DOWN]);
		if (s->wanted >> i & 1)
			limit[NOISE_UP] = max_t(u32, limit[NOISE_UP],
						noise->limit[i][NOISE_UP]);
	}
	search->noise = noise;
	search->sensing = s;
	arrivals_start(&search->arrivals, seed, limit, s->first, s->end);
	arrivals_draw(&search->arrivals);
}

/* Keeps the arrivals in the span that come before their cell's own reach. */
static __always_inline void keep_crossings(struct noise_search *search,
					   struct planes stored)
{
	const struct arrival *end = search->arrivals.batch +
				    search->arrivals.count;
	const struct sensing *s = search->sensing;
	const struct noise *noise = search->noise;
	const u32 first = 8 * s->first, cells = 8 * (s->end - s->first);
	struct arrival *kept = search->arrivals.batch;

	stored.buf += s->first - s->column;
	for (const struct arrival *next = kept; next < end; next++) {
		struct arrival a = *next;
		u32 cell = arrival_cell(a) - first, inside = cell < cells;
		u32 symbol = cell_symbol(stored, cell & -inside);

		kept->place = a.place | symbol << PLACE_SYMBOL_SHIFT;
		kept->time = a.time;
		kept += inside &
			(a.time <
			 noise->reach[0][arrival_direction(a)][symbol]);
	}
	search->arrivals.count = kept - search->arrivals.batch;
}

/* The bits that change in a cell which strays past at least one reference. */
static inline u32 stray(const struct noise *noise, struct arrival a)
{
	u32 symbol = a.place >> PLACE_SYMBOL_SHIFT,
	    direction = arrival_direction(a);
	u32 crossed = 1;

	while (a.time < noise->reach[crossed][direction][symbol])
		crossed++;
	return crossing_flips(noise, direction, symbol, crossed);
}

static __always_inline u32 move_cells(struct noise_search *search,
				      struct planes sensed)
{
	const struct arrival *end = search->arrivals.batch +
				    search->arrivals.count;
	const struct noise *noise = search->noise;
	const u32 origin = 8 * search->sensing->column;
	u32 wanted = search->sensing->wanted, errors = 0;

	for (const struct arrival *a = search->arrivals.batch; a < end; a++) {
		u32 cell = arrival_cell(*a), bit = 1U << cell % 32, flips;

		/*
		 * A cell's first arrival is its rank. Later ones mean nothing.
		 */
		if (search->moved[cell / 32] & bit)
			continue;
		search->moved[cell / 32] |= bit;
		flips = stray(noise, *a);
		cell_flip(sensed, cell - origin, flips);
		errors += symbol_weight(flips & wanted);
	}
	return errors;
}

static __always_inline u32 apply_planes(struct noise_search *search,
					u32 stored_count, u32 sensed_count)
{
	struct planes stored = search->sensing->stored;
	struct planes sensed = search->sensing->sensed;

	stored.count = stored_count;
	sensed.count = sensed_count;
	keep_crossings(search, stored);
	return move_cells(search, sensed);
}

/* With a constant number of planes, the loops over them unroll. */
static u32 apply_batch(struct noise_search *search)
{
	const struct sensing *s = search->sensing;

	switch (s->stored.count == s->sensed.count ? s->stored.count : 0) {
	case 1:
		return apply_planes(search, 1, 1);
	case 2:
		return apply_planes(search, 2, 2);
	case 3:
		return apply_planes(search, 3, 3);
	case 4:
		return apply_planes(search, 4, 4);
	default:
		return apply_planes(search, s->stored.count, s->sensed.count);
	}
}

u32 noise_apply(struct noise_search *search)
{
	const struct sensing *s = search->sensing;
	u32 errors = search->arrivals.count ? apply_batch(search) : 0;

	if (arrivals_ended(&search->arrivals)) {
		for (u32 i = 0; i < search->arrivals.count; i++)
			search->moved[arrival_cell(search->arrivals.batch[i]) /
				      32] = 0;
		return errors;
	}
	while (!arrivals_ended(&search->arrivals)) {
		arrivals_draw(&search->arrivals);
		errors += apply_batch(search);
	}
	memset(search->moved + s->first / 4, 0,
	       (DIV_ROUND_UP(s->end, 4) - s->first / 4) * sizeof(u32));
	return errors;
}
