/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The windows of a water-filled block: how many each frame has used since the
 * erase, and how often its neighbours have been written since it was.
 *
 * A frame's window only ever rises. None of this is logged: after a mount it is
 * read from the cells, so a torn rewrite cannot leave the table wrong.
 */
#ifndef FTL_TABLES_WINDOWS_H
#define FTL_TABLES_WINDOWS_H

#include "ftl/tables/blocks.h"

/* Writes that a frame of a water-filled block gets in this erase cycle. */
static inline u32 block_windows(const struct blocks *blocks,
				const struct block *b)
{
	return blocks->geo->shape[b->coding].writes - b->unused_windows;
}

/*
 * Whether a block may take another pass with valid frames in it. One in
 * lockstep may not, and is garbage-collected like a plain block.
 */
static inline bool block_can_rewrite(const struct block *b)
{
	return b->keeps && !b->sealed;
}

/*
 * Whether an empty block in lockstep can take a pass at @rate, with no erase.
 */
bool windows_can_rise(const struct blocks *blocks, u32 block, enum coding rate);

/* Accounts for the next write of a frame. Returns its window. */
u32 windows_raise_frame(struct blocks *blocks, u32 block, u32 frame);

/* Records the state of a frame, as it was read from its cells. */
void windows_learn(struct blocks *blocks, u32 block, u32 frame,
		   struct frame_state state);

void windows_set_writable(struct blocks *blocks, u32 block, u32 frame,
			  bool writable);

/* Counts a block's reusable and spent frames. None is writable afterwards. */
void windows_recount(struct blocks *blocks, u32 block);

/* The same, for a block whose invalid frames all have endangered neighbours. */
void windows_recount_stuck(struct blocks *blocks, u32 block);

/* Sets the writes and the style of a block that has just been erased. */
void windows_follow(struct blocks *blocks, u32 block, struct recipe recipe);

/* For this folder: limits the windows to what the block's wear allows... */
void windows_limit(struct blocks *blocks, u32 block);
/* ...starts them afresh after an erase... */
void windows_reset(struct blocks *blocks, u32 block);
/* ...and notes that a unit of a block that can be rewritten became invalid. */
void windows_unit_invalidated(struct blocks *blocks, ppa_t ppa);

#endif
