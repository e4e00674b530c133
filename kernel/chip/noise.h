/* SPDX-License-Identifier: GPL-2.0 */
/* The bit errors of a read. noise.c says how they are drawn. */
#ifndef CHIP_NOISE_H
#define CHIP_NOISE_H

#include "chip/arrivals.h"
#include "chip/planes.h"

/* References cut the voltages into regions, numbered from the bottom. */
struct noise {
	u8 region[PART_MAX_LEVELS]; /* where a stored symbol mostly lies */
	u8 symbol[PART_MAX_LEVELS]; /* that a region reads as */
	/* By plane: the largest reach of a crossing that flips its bit. */
	u32 limit[PART_MAX_BITS][NOISE_DIRECTIONS];
	/* By references crossed, less one. The last row stays zero. */
	u32 reach[PART_MAX_LEVELS][NOISE_DIRECTIONS][PART_MAX_LEVELS];
};

/*
 * Sets the chance that a cell which stores @symbol strays past more than @n
 * references, once its region and all symbols are known. Returns false if that
 * is too rare ever to happen.
 */
bool noise_set(struct noise *noise, enum noise_direction direction, u32 symbol,
	       u32 n, u32 chance);

/* Some columns of a wordline during a read. The two may be the same planes. */
struct sensing {
	struct planes stored, sensed;
	u32 column;	/* of the planes' first byte */
	u32 first, end; /* the columns that can have errors */
	u32 wanted;	/* a mask of the sensed planes that the reader gets */
};

/* The errors of one span in the making. It is all zero at first. */
struct noise_search {
	const struct noise *noise;
	const struct sensing *sensing;
	struct arrivals arrivals;
	/* A bit for each cell of a wordline; all 0 between reads. */
	u32 moved[(PART_MAX_PAGE_BYTES + PART_MAX_SPARE_BYTES) / 4];
};

/*
 * Draws the first batch of arrivals, from the columns of @s alone. If it is
 * also the last, noise_apply() will look at no other cells.
 */
void noise_begin(struct noise_search *search, const struct noise *noise,
		 u64 seed, const struct sensing *s);

/* Adds errors to the sensed planes, and returns how many of the wanted bits. */
u32 noise_apply(struct noise_search *search);

#endif
