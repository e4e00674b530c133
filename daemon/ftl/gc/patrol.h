/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Once a week by the medium's clock, reads all data that is older than that.
 * This keeps each block's read-retry level tuned, and has a block refreshed
 * before its age or its errors can outgrow the ECC. After the chip has been
 * aged, it also finds the blocks that have become too worn for the coding of
 * their data.
 */
#ifndef FTL_GC_PATROL_H
#define FTL_GC_PATROL_H

#include "ftl/write/writer.h"

struct patrol {
	struct committer *committer;
	const struct room *room;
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
