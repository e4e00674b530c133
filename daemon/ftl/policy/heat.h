/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How often each address is written. Time is counted in epochs, each a quarter
 * of the writes that it takes to overwrite the valid data once.
 *
 * An address is hot if it is written again within two epochs. That takes three
 * bits a unit. A drive with more than two groups also counts each address's
 * writes, in four bits that are halved every eight epochs.
 *
 * Both follow a hot set that moves, and are learned afresh after each mount.
 */
#ifndef FTL_POLICY_HEAT_H
#define FTL_POLICY_HEAT_H

#include "ftl/layout/geometry.h"

#define HEAT_MAX_WRITES 15

struct heat_bits;
struct heat_counts;

struct heat {
	struct heat_bits *bits;
	struct heat_counts *counts; /* or NULL */
	u32 epoch, epoch_writes;
	u32 hot_units;		/* last written as hot, and not moved since */
	u32 writes, hot_writes; /* lately: both are halved every epoch */
};

int heat_init(struct heat *heat, u32 units, bool count_writes);
void heat_exit(struct heat *heat);

/* Notes a host write, and tells whether it is hot. */
bool heat_write(struct heat *heat, lba_t lba, u32 valid_units);

/* An address's recent writes; 0 if they are not counted. */
u32 heat_recent_writes(struct heat *heat, lba_t lba);

/* The unit outlived its block, or was discarded. */
void heat_cool(struct heat *heat, lba_t lba);

#endif
