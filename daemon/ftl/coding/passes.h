/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Choosing water-filled blocks for another pass, in which their invalid frames
 * are written one window higher while the valid ones stay where they are.
 *
 * Each pass disturbs the frames that it keeps. Once a frame has seen as many
 * writes of its neighbours as the part allows, they are left alone and it is
 * moved away.
 */
#ifndef FTL_CODING_PASSES_H
#define FTL_CODING_PASSES_H

#include "ftl/flash/flash.h"
#include "ftl/tables/picker.h"

struct passes {
	struct flash *flash;
	const struct geometry *geo;
	struct blocks *blocks;

	struct picker picker;
	enum coding rate; /* of the pick under way */
};

void passes_init(struct passes *passes);

/*
 * Picks a block at @rate, makes it READY and marks its writable frames: those
 * that are invalid now. The caller has made their successors durable. Sets
 * @block to NO_BLOCK if none is worth a pass.
 */
int passes_next(struct passes *passes, enum coding rate, u32 *block);

/* The frames that are marked: as a count of units, and as disk_open.parts. */
u32 passes_writable_units(const struct blocks *blocks, u32 block);
u64 passes_parts(const struct blocks *blocks, u32 block);

/* Whether a block is better erased than passed over again. */
bool passes_spent(const struct blocks *blocks, const struct block *b);

/* Whether a valid frame must not see its neighbours rewritten again. */
bool passes_endangered(const struct blocks *blocks, u32 block, u32 frame);

#endif
