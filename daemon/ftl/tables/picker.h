/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finds a block with nearly the best score in constant time. Each pick looks at
 * the next few blocks in a circle, and at the runners-up of earlier picks. So a
 * policy can be any function, and the cost does not grow with the drive.
 */
#ifndef FTL_TABLES_PICKER_H
#define FTL_TABLES_PICKER_H

#include "ftl/layout/geometry.h"

#define PICKER_MEMORY 16

struct picker {
	const struct geometry *geo;
	u32 sample; /* new blocks to look at in a pick */
	u32 die, index;
	u32 kept[PICKER_MEMORY], nr_kept;
};

/* A block that scores 0 is not picked. */
typedef double picker_score_fn(const void *arg, u32 block);

void picker_init(struct picker *picker, const struct geometry *geo, u32 sample);

/*
 * Returns NO_BLOCK if the sample has no candidate; with @persist, only if the
 * whole drive has none.
 */
u32 picker_pick(struct picker *picker, picker_score_fn *score, const void *arg,
		bool persist);

#endif
