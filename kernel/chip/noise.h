/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CHIP_NOISE_H
#define CHIP_NOISE_H

#include "chip/planes.h"

enum noise_direction {
	NOISE_DOWN,
	NOISE_UP,
	NOISE_DIRECTIONS
};

/* References cut the voltages into regions, numbered from the bottom. */
struct noise {
	u8 region[PART_MAX_LEVELS]; /* where a stored symbol mostly lies */
	u8 symbol[PART_MAX_LEVELS]; /* that a region reads as */
	u32 limit[NOISE_DIRECTIONS];
	/* By references crossed, less one. The last row stays zero. */
	u32 reach[PART_MAX_LEVELS][NOISE_DIRECTIONS][PART_MAX_LEVELS];
};

/*
 * Sets the chance that a cell which stores @symbol strays past more than @n
 * references. Returns false if that is too rare ever to happen.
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

/* Adds errors to the sensed planes, and returns how many of the wanted bits. */
u32 noise_apply(const struct noise *noise, u64 seed, const struct sensing *s);

#endif
