/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Garbage collection: moving the valid units out of blocks, a unit at a time,
 * to win free blocks and for the jobs that others ask for. Which block is
 * collected is the victim policy's advice.
 *
 * The host pays for each unit that it writes with a few moves, so it waits for
 * a whole block only when failures have eaten the margin.
 */
#ifndef FTL_GC_GC_H
#define FTL_GC_GC_H

#include "ftl/write/writer.h"

struct evacuation {
	u32 block; /* or NO_BLOCK */
	u32 slot;
	u8 jobs;
};

struct gc {
	struct writer *writer;
	struct committer *committer;
	struct pool *pool;
	struct plan *plan;
	struct room *room;
	const struct flash *flash;
	const struct geometry *geo;
	const struct provision *prov;
	const struct map *map;
	struct blocks *blocks;
	struct heat *heat;
	const struct policies *policies;

	struct picker picker;
	struct evacuation space, job;
	u32 pace; /* moves for each unit of the host's */
	u32 rest; /* host units before looking for a victim again */

	/* For the pick under way. */
	bool urgent;
	double mean_used, wear_gain;

	u32 groups; /* that moved data was last sorted into */
	u32 level_block, level_credit;
};

void gc_init(struct gc *gc);

/*
 * Before the host writes a unit. Returns -EROFS if no room can be made,
 * or -ENOSPC if that is because more data is valid than still fits.
 */
int gc_pay(struct gc *gc);

/* A few moves, if any are due. Returns 1 if so, else 0 or an error. */
int gc_step(struct gc *gc);

#endif
