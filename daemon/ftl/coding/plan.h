/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which coding each stream writes in. With --rewrite auto this is the choice
 * that a model of the drive says will wear it least: everything plain,
 * everything water-filled, or only the hot data water-filled, in a share of the
 * blocks.
 */
#ifndef FTL_CODING_PLAN_H
#define FTL_CODING_PLAN_H

#include "ftl/layout/provision.h"
#include "ftl/policy/heat.h"
#include "ftl/tables/map.h"

struct plan {
	const struct geometry *geo;
	const struct blocks *blocks;
	const struct map *map;
	const struct heat *heat;
	const struct provision *prov;

	u8 rewrite;

	enum coding coding; /* of the hot stream */
	bool hot_only;	    /* the other streams are plain */
	u32 quota; /* blocks to hold in @coding, if it is water-filled */

	u32 made_at, made_valid;
	double regret; /* erases that a better plan would have saved */
	u32 staggered[NR_CODINGS]; /* blocks */
};

void plan_init(struct plan *plan, u8 rewrite);

/* Plans again, if the host has written enough since the last time. */
void plan_review(struct plan *plan, u32 host_clock);

/*
 * How many of its @windows a new block should forgo. Blocks that
 * start together would be spent together, and erases would come in waves. So
 * while auto builds up its pool, first cycles are cut short by varying amounts.
 */
u8 plan_stagger(struct plan *plan, u32 windows);

/* Space has run out: goes plain for now. False if that changes nothing. */
bool plan_squeeze(struct plan *plan);

static inline enum coding plan_coding(const struct plan *plan,
				      enum stream stream)
{
	return plan->hot_only && stream != STREAM_HOT ? CODING_PLAIN
						      : plan->coding;
}

#endif
