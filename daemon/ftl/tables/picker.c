// SPDX-License-Identifier: GPL-2.0
/*
 * Ranks a sample of the blocks, and remembers the runners-up for the next pick.
 */
#include "ftl/tables/picker.h"

/* Best first. */
struct ranking {
	u32 blocks[PICKER_MEMORY + 1];
	double scores[PICKER_MEMORY + 1];
	u32 count;
};

void picker_init(struct picker *picker, const struct geometry *geo, u32 sample)
{
	*picker = (struct picker){ .geo = geo, .sample = sample };
}

static void rank(struct ranking *r, u32 block, double score)
{
	u32 at = min_t(u32, r->count, PICKER_MEMORY);

	if (!(score > (r->count > PICKER_MEMORY ? r->scores[at] : 0)))
		return;
	for (u32 i = 0; i < r->count; i++)
		if (r->blocks[i] == block)
			return;
	r->count = at + 1;
	for (; at && r->scores[at - 1] < score; at--) {
		r->blocks[at] = r->blocks[at - 1];
		r->scores[at] = r->scores[at - 1];
	}
	r->blocks[at] = block;
	r->scores[at] = score;
}

/* The circle takes the dies in turn, so that picks are spread over them. */
static u32 next_block(struct picker *picker)
{
	const struct geometry *geo = picker->geo;

	if (++picker->die == geo->dies) {
		picker->die = 0;
		if (++picker->index == geo->die_blocks)
			picker->index = 0;
	}
	return picker->die * geo->die_blocks + picker->index;
}

u32 picker_pick(struct picker *picker, picker_score_fn *score, const void *arg,
		bool persist)
{
	struct ranking r;

	r.count = 0;
	for (u32 i = 0; i < picker->nr_kept; i++)
		rank(&r, picker->kept[i], score(arg, picker->kept[i]));
	for (u32 i = 0; i < picker->geo->blocks; i++) {
		u32 block;

		if (i >= picker->sample && (r.count || !persist))
			break;
		block = next_block(picker);
		rank(&r, block, score(arg, block));
	}

	picker->nr_kept = r.count ? r.count - 1 : 0;
	memcpy(picker->kept, r.blocks + 1, picker->nr_kept * sizeof(u32));
	return r.count ? r.blocks[0] : NO_BLOCK;
}
