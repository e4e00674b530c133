// SPDX-License-Identifier: GPL-2.0
/*
 * Scores blocks by the frames that a pass would win, and marks the frames that
 * it may write without endangering a valid neighbour.
 */
#include "ftl/coding/passes.h"

#include "ftl/flash/reader.h"

#define SAMPLE 32

/* Picks that may turn out spent before a search gives up. */
#define TRIES 8

void passes_init(struct passes *passes)
{
	picker_init(&passes->picker, passes->geo, SAMPLE);
}

bool passes_spent(const struct blocks *blocks, const struct block *b)
{
	return b->sealed ||
	       b->spent * 8U >= blocks->geo->shape[b->coding].frames * 7;
}

/*
 * Writes of its neighbours that a frame can take: one from the pass that wrote
 * it, and the rest as the datasheet says. The wordlines of a longer frame are
 * read at one retry level but hit unevenly, so it takes fewer.
 */
static u32 max_hits(const struct geometry *geo, u32 coding)
{
	const struct frame_shape *shape = &geo->shape[coding];
	u32 kept = geo->life->kept_rewrites;

	if (shape->wordlines > 1)
		return min_t(u32, kept / 2, MAX_HITS);
	/* Neighbours run out of windows before such a frame is in danger. */
	if (kept >= shape->writes - 1)
		return MAX_HITS + 2;
	return min_t(u32, 2 * kept + 1, MAX_HITS);
}

static bool can_take(const struct blocks *blocks, u32 block, u32 frame,
		     u32 hits)
{
	const struct block *b = block_at(blocks, block);

	return blocks_frame_is_invalid(blocks, block, frame) ||
	       block_frames(blocks, block)[frame].hits + hits <=
		       max_hits(blocks->geo, b->coding);
}

bool passes_endangered(const struct blocks *blocks, u32 block, u32 frame)
{
	return !can_take(blocks, block, frame, 2);
}

u32 passes_writable_units(const struct blocks *blocks, u32 block)
{
	const struct frame_shape *shape =
		&blocks->geo->shape[block_at(blocks, block)->coding];
	u32 count = 0;

	for (u32 i = 0; i < shape->frames; i++)
		count += block_frames(blocks, block)[i].writable;
	return count * shape->units;
}

u64 passes_parts(const struct blocks *blocks, u32 block)
{
	u32 frames = blocks->geo->shape[block_at(blocks, block)->coding].frames;
	u64 parts = 0;

	for (u32 i = 0; i < frames; i++)
		if (block_frames(blocks, block)[i].writable)
			parts |= open_part(i, frames);
	return parts;
}

/* The share of the block's room for data that its turn would win. */
static double gain(const struct blocks *blocks, const struct block *b)
{
	u32 frames = blocks->geo->shape[b->coding].frames;

	if (!passes_spent(blocks, b))
		return min_t(double, (double)b->reusable / (frames - b->spent),
			     1);
	if (block_is_doomed(blocks, b))
		return 0;
	return 1 - (double)b->valid / block_units(blocks->geo, b->coding);
}

/* Among equals the least worn goes first, or some would never get a turn. */
static double score(const void *arg, u32 block)
{
	const struct passes *passes = arg;
	const struct blocks *blocks = passes->blocks;
	const struct block *b = block_at(blocks, block);

	if (b->state != BLOCK_FULL || !b->keeps ||
	    block_rate(blocks, b) != passes->rate || b->drained ||
	    b->jobs > JOB_KEPT)
		return 0;
	return gain(blocks, b) / (1 + 1e-3 * block_used(blocks, b));
}

/* Reads the write counts that were lost with the last mount. */
static int learn_counts(struct passes *passes, u32 block)
{
	const struct geometry *geo = passes->geo;
	const struct block *b = block_at(passes->blocks, block);
	const struct frame_shape *shape = &geo->shape[b->coding];
	const struct frame_state *frames = block_frames(passes->blocks, block);

	for (u32 i = 0; i < shape->frames; i++) {
		struct tag tag;

		if (frames[i].writes)
			continue;
		if (reader_read_any(passes->flash,
				    make_ppa(geo, block, i * shape->units),
				    &tag, NULL) == -ESHUTDOWN)
			return -ESHUTDOWN;
		if (frames[i].writes)
			continue;
		/* Blank, torn or half erased: nothing is known of its cells. */
		blocks_add_job(passes->blocks, block, JOB_SPENT);
		break;
	}
	return 0;
}

static void mark_writable(struct blocks *blocks, u32 block)
{
	const struct block *b = block_at(blocks, block);
	const struct frame_shape *shape = &blocks->geo->shape[b->coding];
	const struct frame_state *frames = block_frames(blocks, block);

	for (u32 i = 0; i < shape->frames; i++) {
		windows_set_writable(blocks, block, i, false);
		if (frames[i].writes >= block_windows(blocks, b) ||
		    !blocks_frame_is_invalid(blocks, block, i))
			continue;
		if ((i && !can_take(blocks, block, i - 1,
				    1 + (i > 1 && frames[i - 2].writable))) ||
		    (i + 1 < shape->frames &&
		     !can_take(blocks, block, i + 1, 1))) {
			blocks_add_job(blocks, block, JOB_KEPT);
			continue;
		}
		windows_set_writable(blocks, block, i, true);
	}
}

int passes_next(struct passes *passes, enum coding rate, u32 *block)
{
	struct blocks *blocks = passes->blocks;

	passes->rate = rate;
	for (u32 i = 0; i < TRIES; i++) {
		const struct block *b;
		int ret;

		*block = picker_pick(&passes->picker, score, passes, false);
		if (*block == NO_BLOCK)
			return 0;
		b = block_at(blocks, *block);
		if (passes_spent(blocks, b)) {
			blocks_add_job(blocks, *block, JOB_SPENT);
			continue;
		}
		ret = learn_counts(passes, *block);
		if (ret)
			return ret;
		if (b->jobs > JOB_KEPT)
			continue;
		mark_writable(blocks, *block);
		if (passes_writable_units(blocks, *block)) {
			lifecycle_announce_rewrite(blocks, *block);
			return 0;
		}
		windows_recount_stuck(blocks, *block);
	}
	*block = NO_BLOCK;
	return 0;
}
