/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Once a week by the medium's clock, reads all data that is older than that.
 * This keeps each block's references tuned, and has a block refreshed before
 * its age or its errors can outgrow the code.
 */
#ifndef FTL_PATROL_H
#define FTL_PATROL_H

#include "ftl/writer.h"

struct patrol {
	struct writer *writer;
	u32 started_h;
	u32 block, slot;
};

void patrol_init(struct patrol *patrol, struct writer *writer);

/* Reads a few units. Returns 1 while a round is under way, 0, or an error. */
int patrol_step(struct patrol *patrol);

#endif
