/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which addresses are hot: those written again within two epochs, an epoch
 * being a share of the valid data. It takes three bits a unit, follows a hot
 * set that moves, and is learned afresh after each mount.
 */
#ifndef FTL_POLICY_HEAT_H
#define FTL_POLICY_HEAT_H

#include "ftl/layout/geometry.h"

struct heat_group;

struct heat {
	struct heat_group *groups;
	u32 epoch, epoch_writes;
	u32 hot_units;		/* last written as hot, and not moved since */
	u32 writes, hot_writes; /* lately: both are halved now and then */
};

int heat_init(struct heat *heat, u32 units);
void heat_exit(struct heat *heat);

/* Notes a host write, and tells whether it is hot. */
bool heat_write(struct heat *heat, lba_t lba, u32 valid_units);

/* The unit outlived its block, or was discarded. */
void heat_cool(struct heat *heat, lba_t lba);

#endif
