// SPDX-License-Identifier: GPL-2.0
/* The frame states, and each block's count of reusable and spent frames. */
#include "ftl/tables/windows.h"

#include "ftl/tables/endurance.h"

static struct frame_state *frames_of(struct blocks *blocks, u32 block)
{
	return &blocks->frames[(size_t)block * blocks->geo->max_frames];
}

static const struct frame_shape *shape_of(const struct blocks *blocks,
					  u32 block)
{
	return &blocks->geo->shape[block_at(blocks, block)->coding];
}

void windows_follow(struct blocks *blocks, u32 block, struct recipe recipe)
{
	struct block *b = &blocks->table[block];
	bool rewrites = coding_rewrites(blocks->geo, b->coding);

	b->unused_windows = shape_of(blocks, block)->writes -
			    max_t(u32, recipe.writes, 1);
	b->lockstep = rewrites && recipe.lockstep;
	b->keeps = rewrites && !recipe.lockstep;
}

/* A block in lockstep stays so: its frames have not been counted. */
void windows_limit(struct blocks *blocks, u32 block)
{
	const struct block *b = block_at(blocks, block);

	windows_follow(blocks, block,
		       menu_limit(blocks->geo, b->coding,
				  block_cycles(blocks, b),
				  b->lockstep ? STYLE_LOCKSTEP : STYLE_ANY));
}

void windows_reset(struct blocks *blocks, u32 block)
{
	windows_limit(blocks, block);
	if (coding_rewrites(blocks->geo, block_at(blocks, block)->coding))
		memset(frames_of(blocks, block), 0,
		       blocks->geo->max_frames * sizeof(struct frame_state));
}

bool windows_can_rise(const struct blocks *blocks, u32 block, enum coding rate)
{
	const struct block *b = block_at(blocks, block);
	const struct frame_state *frames = block_frames(blocks, block);

	if (block_rate(blocks, b) != rate || !b->lockstep || b->sealed)
		return false;
	for (u32 i = 0; i < shape_of(blocks, block)->frames; i++)
		if (!frames[i].writes || frames[i].writes != frames[0].writes)
			return false;
	return frames[0].writes < block_windows(blocks, b);
}

static void hit(struct frame_state *state)
{
	if (state->hits < MAX_HITS)
		state->hits++;
}

u32 windows_raise_frame(struct blocks *blocks, u32 block, u32 frame)
{
	struct frame_state *state = &frames_of(blocks, block)[frame];

	if (frame)
		hit(state - 1);
	if (frame + 1 < shape_of(blocks, block)->frames)
		hit(state + 1);
	*state = (struct frame_state){ .writes = state->writes + 1 };
	return state->writes - 1;
}

void windows_learn(struct blocks *blocks, u32 block, u32 frame,
		   struct frame_state state)
{
	frames_of(blocks, block)[frame] = state;
}

void windows_set_writable(struct blocks *blocks, u32 block, u32 frame,
			  bool writable)
{
	frames_of(blocks, block)[frame].writable = writable;
}

void windows_recount(struct blocks *blocks, u32 block)
{
	struct block *b = &blocks->table[block];
	const struct frame_shape *shape = shape_of(blocks, block);
	struct frame_state *frames = frames_of(blocks, block);

	b->reusable = 0;
	b->spent = 0;
	for (u32 i = 0; i < shape->frames; i++) {
		frames[i].writable = false;
		if (frames[i].writes >= block_windows(blocks, b))
			b->spent++;
		else if (blocks_frame_is_invalid(blocks, block, i))
			b->reusable++;
		else if (frames[i].hits >=
			 min_t(u32, shape->writes + 1, MAX_HITS))
			b->spent++;
	}
}

void windows_recount_stuck(struct blocks *blocks, u32 block)
{
	windows_recount(blocks, block);
	blocks->table[block].reusable = 0;
}

void windows_unit_invalidated(struct blocks *blocks, ppa_t ppa)
{
	u32 block = ppa_block(blocks->geo, ppa);
	u32 frame = ppa_slot(blocks->geo, ppa) / shape_of(blocks, block)->units;
	struct block *b = &blocks->table[block];

	if (block_frames(blocks, block)[frame].writes <
		    block_windows(blocks, b) &&
	    blocks_frame_is_invalid(blocks, block, frame))
		b->reusable++;
}
