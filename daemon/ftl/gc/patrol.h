/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Once a week by the medium's clock, reads all data that is older than that.
 * This keeps each block's references tuned, and has a block refreshed before
 * its age or its errors can outgrow the code.
 */
#ifndef FTL_GC_PATROL_H
#define FTL_GC_PATROL_H

#include "ftl/write/writer.h"

struct patrol {
	struct writer *writer;
	struct log *log;
	struct flash *flash;
	const struct geometry *geo;
	struct blocks *blocks;

	u32 started_h;
	u32 block, slot;
};

void patrol_begin_round(struct patrol *patrol);

/* Reads a few units. Returns 1 while a round is under way, 0, or an error. */
int patrol_step(struct patrol *patrol);

#endif
