/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The Poisson processes that pick the cells of a wordline which may stray: one
 * for each segment and direction. Their arrivals follow from the seed alone, on
 * any processor.
 */
#ifndef CHIP_ARRIVALS_H
#define CHIP_ARRIVALS_H

#include "chip/types.h"

#define SEGMENT_BYTES 256
#define SEGMENT_CELLS (8 * SEGMENT_BYTES)
#define ARRIVALS_BATCH 1024

enum noise_direction {
	NOISE_DOWN,
	NOISE_UP,
	NOISE_DIRECTIONS
};

/*
 * Time runs in Q20, at ln 2 arrivals per unit so that gaps are binary
 * logarithms. A cell is picked by time t with chance 1 - 2^(-t / cells).
 */
struct arrival {
	u32 place; /* the cell of the wordline, and its process's direction */
	u32 time;
};

#define PLACE_DIRECTION_SHIFT 20

static inline u32 arrival_cell(struct arrival a)
{
	return a.place % (1U << PLACE_DIRECTION_SHIFT);
}

static inline u32 arrival_direction(struct arrival a)
{
	return a.place >> PLACE_DIRECTION_SHIFT & 1;
}

/* Processes run one after another: all segments downwards, and then upwards. */
struct arrivals {
	u64 seed;
	u32 limit[NOISE_DIRECTIONS]; /* the time at which processes end */
	u32 first_segment, end_segment;
	/* Where the next batch starts. */
	u32 direction, segment, drawn, time;
	u32 count;
	struct arrival batch[ARRIVALS_BATCH];
};

/* Starts on the segments that hold the columns from @first up to @end. */
void arrivals_start(struct arrivals *a, u64 seed, const u32 *limit, u32 first,
		    u32 end);

static inline bool arrivals_ended(const struct arrivals *a)
{
	return a->direction == NOISE_DIRECTIONS;
}

/* Replaces the batch by the next. */
void arrivals_draw(struct arrivals *a);

/* The same without the processor's vector unit, in batches of another size. */
void arrivals_draw_portable(struct arrivals *a);

#endif
